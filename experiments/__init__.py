"""Experiments: many runs from one file, saved as they end, and the tables that compare them."""
