"""Capacitated lot sizing with setup times, on one machine."""

from ..family import Family, Format

FAMILY = Family(
    formats=(Format("trigeiro", "trigeiro:recognises", "trigeiro:read"),),
    generators={"clsp": "generate:generate"},
)
