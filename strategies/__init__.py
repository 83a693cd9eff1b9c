"""Ways to solve a problem that know no model and no solver."""
