"""The default strategy: a portfolio of the others."""
