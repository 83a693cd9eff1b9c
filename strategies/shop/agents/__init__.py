"""The shop heuristics as strategies: each runs alone, or as an agent of a team."""
