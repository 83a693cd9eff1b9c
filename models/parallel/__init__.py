"""Lot sizing on parallel machines with limited flexibility."""

from ..family import Family

FAMILY = Family(
    generators={"parallel": "generate:generate"},
    strategies={"anneal_lots": "anneal:anneal_lots"},
    views="views:views",
)
