"""The resource-constrained project (RCPSP)."""

from ..family import Family, Format

FAMILY = Family(formats=(Format("psplib", "psplib:recognises", "psplib:read"),))
