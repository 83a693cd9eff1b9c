"""Unrelated parallel machines with changeovers."""

from ..family import Family, Format

FAMILY = Family(formats=(Format("vallada", "vallada:recognises", "vallada:read"),))
