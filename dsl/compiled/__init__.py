"""A model compiled with its data, and what is worked out from its rows."""
