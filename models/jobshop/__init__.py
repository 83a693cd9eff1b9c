"""The job shop with minimum makespan."""

from ..family import Family, Format

FAMILY = Family(
    formats=(
        Format("orlib", "orlib:recognises", "orlib:read"),
        Format("taillard", "taillard:recognises", "taillard:read"),
    ),
    generators={"jobshop": "generate:generate"},
)
