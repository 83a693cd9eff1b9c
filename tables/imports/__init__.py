"""Exports read as they come, by the `import` list of a data file."""
