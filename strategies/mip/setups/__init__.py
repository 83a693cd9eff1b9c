"""Simulated annealing on the setups of a lot-sizing model, with each move priced by column generation."""
