"""Lot sizing on parallel machines as a fixed-charge network: annealing on setups, priced by a flow."""
