"""The tightened relaxation of a model with many items, by column generation."""

from .items import Items, find_items
from .master import generate_columns

__all__ = ["Items", "find_items", "generate_columns"]
