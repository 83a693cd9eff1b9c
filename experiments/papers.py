"""An experiment's tables as files: CSV, Markdown and LaTeX, beside the plot."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..dsl.errors import printable
from ..dsl.io.files import writing
from ..reports.latex.escape import escaped
from ..reports.spreadsheet.folder import _write as write_csv
from .profile import draw_profile
from .scores import Score
from .store import Store
from .tables import Table, by_instance, by_method, every_run


def write_tables(title: str, scores: Sequence[Score], store: Store) -> None:
    shown = [by_instance(scores), by_method(scores)]
    for name, table in zip(("runs", "table", "summary"), (every_run(scores, store), *shown), strict=True):
        columns = table.columns
        with writing(store.folder / f"{name}.csv") as draft:
            write_csv(draft, columns, [[row.get(column) for column in columns] for row in table.rows])
    facts = protocol(scores)
    for name, text in (
        ("table.md", markdown(title, shown, facts)),
        ("table.tex", latex(title, shown, facts)),
    ):
        with writing(store.folder / name) as draft:
            draft.write_text(text, "utf-8")
    with writing(store.folder / "profile.png") as draft:
        draw_profile(scores, draft)


def protocol(scores: Sequence[Score]) -> list[str]:
    def listed(values: set[float]) -> str:
        return ", ".join(f"{value:.10g}" for value in sorted(values)) or "none"

    limits = listed({each.trial.time_limit for each in scores})
    workers = listed({each.run.workers for each in scores if each.run.workers})
    seeds = listed({each.trial.seed for each in scores})
    machines = (", ".join(map(" ".join, each.run.environment.items())) for each in scores)
    return [
        f"Time limit {limits} s; workers {workers}; seeds {seeds}.",
        *(f"Run on {machine}." for machine in dict.fromkeys(machines) if machine),
    ]


def markdown(title: str, tables: Sequence[Table], facts: Sequence[str]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))

    lines = [f"# {plain(title)}"]
    for table in tables:
        words, rows = table.for_reading()
        cells = [[plain(cell) for cell in row] for row in rows]
        cells.insert(1, ["---" if k < words else "---:" for k in range(len(rows[0]))])
        lines += ["", f"## {table.title}", "", *(f"| {' | '.join(row)} |" for row in cells)]
    return "\n".join([*lines, "", *map(plain, facts), ""])


def latex(title: str, tables: Sequence[Table], facts: Sequence[str]) -> str:
    def plain(text: str) -> str:
        return escaped(printable(text))

    lines = [r"% To \input in a document that has \usepackage{booktabs,longtable}."]
    lines += [f"% {printable(fact)}" for fact in facts]
    for table in tables:
        words, rows = table.for_reading()
        head, *body = (" & ".join(map(plain, row)) + r" \\" for row in rows)
        lines += [
            "",
            r"{\footnotesize\setlength{\tabcolsep}{3pt}",
            r"\begin{longtable}{" + "l" * words + "r" * (len(rows[0]) - words) + "}",
            rf"\caption{{{plain(title)}. {table.title}.}} \\",
            *(r"\toprule", head, r"\midrule", r"\endfirsthead"),
            *(r"\toprule", head, r"\midrule", r"\endhead"),
            *body,
            r"\bottomrule",
            r"\end{longtable}}",
        ]
    return "\n".join([*lines, ""])
