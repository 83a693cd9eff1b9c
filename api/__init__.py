"""Lotsmith: a modelling language for lot sizing and scheduling."""
