"""Tightening: lot-sizing structure found from the rows, and the inequalities that it allows."""

from .structure import Structure, describe, find_structure

__all__ = ["Structure", "describe", "find_structure"]
