"""Evaluation of a model on its data, a column of tuples at a time."""
