"""Models, problems and results, as Python programs use them."""

__version__ = "0.1.0"
