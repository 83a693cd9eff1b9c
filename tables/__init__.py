"""Data files as users save them."""
