"""The job shop with minimum makespan."""

from ..family import Family, Format

FAMILY = Family(
    formats=(
        Format("taillard", "taillard:recognises", "taillard:read"),
        Format("orlib", "orlib:recognises", "orlib:read"),
    ),
    generators={"jobshop": "generate:generate"},
)
