"""Colour campaigns and lot sizing in a glass container plant."""

from ..family import Family

FAMILY = Family(
    generators={"glass": "generate:generate"},
    strategies={"anneal_campaigns": "anneal:anneal_campaigns"},
    views="views:views",
)
