"""A run on worker processes, here or on a Dask cluster."""
