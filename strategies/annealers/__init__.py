"""Annealers for three structures that are found in a model's rows: a flow line, campaigns and a network."""

from .recognition import Structure, recognise
from .strategy import solve

__all__ = ["Structure", "recognise", "solve"]
