"""Lot sizing with changeovers that depend on the sequence: in slots, as paths, and one item a period."""

from ..family import Family, Format

FAMILY = Family(
    formats=(
        Format("glsppl", "glsppl:recognises", "glsppl:read"),
        Format("psp", "psp:recognises", "psp:read"),
    ),
    generators={"glsp": "generate:glsp", "clsd": "generate:clsd", "dlsp": "generate:dlsp"},
)
