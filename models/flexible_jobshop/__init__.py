"""The job shop in which a step has a choice of machines."""

from ..family import Family, Format

FAMILY = Family(formats=(Format("fjsp", "fjsp:recognises", "fjsp:read"),))
