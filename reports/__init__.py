"""Results and formulations for people to read."""
