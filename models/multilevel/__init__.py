"""Lot sizing through a bill of materials."""

from ..family import Family, Format

FAMILY = Family(formats=(Format("multilsb", "multilsb:recognises", "multilsb:read"),))
