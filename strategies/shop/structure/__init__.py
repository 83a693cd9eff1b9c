"""Shops, found in the rows of a model with tasks."""
