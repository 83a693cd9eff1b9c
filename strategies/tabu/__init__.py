"""Tabu search over a model's binaries."""

from .strategy import tabu

__all__ = ["tabu"]
