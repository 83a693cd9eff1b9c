"""Heuristics and bounds for models with tasks."""
