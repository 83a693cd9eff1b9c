"""Whether a compiled model is still one of the shipped glass models."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...dsl.compile import compile_model
from ...dsl.compiled.problem import Problem
from ...dsl.data.source import Source
from ...dsl.errors import Error
from ...dsl.load import parse_model
from .arrays import Misfit, given
from .plant import LABELS, PARAMETERS

PARTS = {
    "its variables differ": ("lower", "upper", "integer"),
    "its objective differs": ("cost", "constant"),
    "its constraints differ": ("row_lower", "row_upper"),
}


def difference(problem: Problem) -> str | None:
    """Compares with the shipped model on the same data. Names prove nothing: any may have been replaced."""
    name = "glass_daily" if "runs" in problem.variables else "glass"
    own, shipped = problem.program, _compiled(name, problem).program
    for fault, parts in PARTS.items():
        if not all(np.array_equal(getattr(own, part), getattr(shipped, part)) for part in parts):
            return f"{fault} from the shipped `{name}`"
    if (own.matrix != shipped.matrix).nnz:
        return f"its constraints differ from the shipped `{name}`"
    return None


def _compiled(name: str, problem: Problem) -> Problem:
    data: dict[str, object] = {}
    for parameter, axes in PARAMETERS.items():
        values = given(problem, parameter, *axes)
        data[parameter] = (values.astype(int) + 1).tolist() if parameter in LABELS else values
        data |= dict(zip(axes, values.shape, strict=True))
    model = parse_model(f"model shipped extends {name}", folder=Path(__file__).parent)
    try:
        return compile_model(model, [Source("the model's parameters", data)])
    except Error as error:
        raise Misfit(f"`{name}` would refuse its data ({error.message})") from None
