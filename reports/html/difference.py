"""What changed between two plans, as sections of a page."""

from __future__ import annotations

from collections.abc import Iterator

from ..content.difference import Difference
from ..spreadsheet.sheets import view_sheet
from .markup import section, text, title
from .tables import listing


def sections(difference: Difference, full: bool) -> Iterator[str]:
    notes = "".join(f'<p class="note">{text(note)}</p>' for note in difference.notes)
    plans = f"From {difference.old} to {difference.new}: {difference.verdict}."
    yield f"<header>{title(1, 'What changed')}<p>{text(plans)}</p>{notes}</header>"
    if difference.costs.rows:
        yield section(title(2, "Costs"), listing(view_sheet(difference.costs), full))
    tables = [
        f"<div>{title(3, each.name)}{listing(view_sheet(each), full)}</div>" for each in difference.decisions
    ]
    if tables:
        yield section(title(2, "Decisions"), '<div class="tables">', *tables, "</div>")
    yield '<p class="aside">Made with Lotsmith.</p>'
