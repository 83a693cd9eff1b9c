"""Lower bounds and proofs of optimality for shops."""
