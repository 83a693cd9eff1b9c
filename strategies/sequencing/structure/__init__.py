"""States, changeover arcs and positions, found in the rows. Nothing here imports numba."""
