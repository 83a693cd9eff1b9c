"""Binding data to a model's sets and parameters."""
