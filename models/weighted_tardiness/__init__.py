"""One machine with changeovers and due dates."""

from ..family import Family, Format

FAMILY = Family(formats=(Format("cicirello", "cicirello:recognises", "cicirello:read"),))
