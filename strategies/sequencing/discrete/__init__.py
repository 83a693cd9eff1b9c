"""Discrete lot sizing on one machine: a beam search that Lagrangian decomposition guides."""
