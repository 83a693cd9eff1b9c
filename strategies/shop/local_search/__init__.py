"""Local search on the disjunctive graph."""
