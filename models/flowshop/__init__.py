"""Lot sizing and sequencing on a permutation flow shop."""

from ..family import Family

FAMILY = Family(
    generators={"flowshop": "generate:generate"},
    strategies={
        "flowshop_auto": "anneal:flowshop_auto",
        "flowshop_anneal": "anneal:flowshop_anneal",
        "flowshop_team": "ateam:flowshop_team",
        "flowshop_neh": "neh:flowshop_neh",
    },
    views="gantt:views",
)
