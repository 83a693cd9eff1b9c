"""Whether a compiled model is still the flow shop that the special searches know."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...dsl.compile import compile_model
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from ...dsl.data.source import Source
from ...dsl.errors import Error
from ...dsl.load import parse_model
from .layout import Layout, find_layout, misfit

COLUMNS = ("lower", "upper", "integer")
ROWS = ("row_lower", "row_upper")


def fitting_layout(problem: Problem, strategy: str) -> Layout:
    """Compile the shipped model on this problem's data, and refuse unless the two programs are the same.

    Names prove nothing, since any declaration may have been replaced.
    """
    layout = find_layout(problem, strategy)
    try:
        shipped = compile_flowshop(layout)
    except Error as error:
        raise misfit(strategy, f"`flowshop` would refuse its data ({error.message})") from None
    part = _difference(problem, shipped, layout)
    if part:
        raise misfit(strategy, f"its {part} from the shipped `flowshop`")
    return layout


def compile_flowshop(layout: Layout, additions: str = "") -> Problem:
    items, periods, machines = layout.line.unit_cost.shape
    sets = {"Items": items, "Machines": machines, "Periods": periods}
    data = {**layout.data, **sets, "first_item": layout.line.first_item + 1}
    model = parse_model(f"model shipped extends flowshop\n{additions}", folder=Path(__file__).parent)
    return compile_model(model, [Source("the model's parameters", data)])


def _difference(problem: Problem, shipped: Problem, layout: Layout) -> str | None:
    own, theirs = problem.program, shipped.program
    in_place = all(problem.variables[name].start == shipped.variables[name].start for name in layout.columns)
    if not (in_place and _equal(own, theirs, COLUMNS)):
        return "variables differ"
    if not _equal(own, theirs, ("cost", "constant")):
        return "objective differs"
    if own.no_overlaps is not None or not _equal(own, theirs, ROWS) or (own.matrix != theirs.matrix).nnz:
        return "constraints differ"
    return None


def _equal(own: Program, theirs: Program, parts: tuple[str, ...]) -> bool:
    return all(np.array_equal(getattr(own, part), getattr(theirs, part)) for part in parts)
