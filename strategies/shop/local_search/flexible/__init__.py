"""Searches for flexible shops: one for any model, and three for the common kinds."""
