"""The result document, format 1."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from ...dsl.compiled.answer import Answer
from ..values import Values, rows

FORMAT = 1


def document(answer: Answer) -> dict[str, Any]:
    problem, x = answer.problem, answer.x
    plan: dict[str, dict[str, object]] = {"expressions": {}, "variables": {}, "tasks": {}}
    if x is not None:
        for name, expression in problem.expressions.items():
            values = Values.of(problem, x, name)
            plan["expressions"][name] = rows(values) if expression.index.axes else values[()]
        plan["variables"] = {name: rows(Values.of(problem, x, name)) for name in problem.variables}
        plan["tasks"] = {name: rows(Values.of(problem, x, name)) for name in problem.tasks}
    return {
        "format": FORMAT,
        "model": problem.name,
        "solver": answer.solver,
        "strategy": answer.strategy,
        "seed": answer.seed,
        "status": answer.status,
        "stopped_by": answer.stopped_by,
        "objective": _known(answer.objective),
        "bound": _known(answer.bound),
        "gap": _known(answer.gap),
        "seconds": round(answer.seconds, 3),
        **plan,
        "history": [[round(seconds, 3), objective + 0.0, by] for seconds, objective, by in answer.history],
        "agents": {
            name: asdict(share) | {"seconds": round(share.seconds, 3)}
            for name, share in answer.agents.items()
        },
        "notes": list(answer.notes),
        **_context(answer),
        **_asked_for(answer),
    }


def _context(answer: Answer) -> dict[str, object]:
    """What lets the plan be compared and rolled on without its model."""
    from ...reports.content.costs import cost_split
    from ...reports.content.summary import data_files, periods, subscripts

    problem = answer.problem
    parts = [] if answer.x is None else cost_split(problem, answer.x)
    return {
        "data": data_files(problem),
        "horizon": problem.horizon,
        "periods": periods(problem),
        "subscripts": {name: list(sets) for name, sets in subscripts(problem).items()},
        "split": {part.name: part.value for part in parts},
    }


def _asked_for(answer: Answer) -> dict[str, object]:
    found: dict[str, object] = {} if answer.frozen is None else {"frozen": answer.frozen}
    if answer.changes:
        found |= {"changes": answer.changes.count, "change_cost": answer.changes.cost}
    if answer.duals is not None:
        prices = {each.name: Values(each.name, each.index, {each.name: each.values}) for each in answer.duals}
        found["duals"] = {name: rows(each) if each._index.axes else each[()] for name, each in prices.items()}
    return found


def as_json(answer: Answer) -> str:
    """A line for each key and each variable. All in ASCII, so that no console or pipe can garble a label."""

    def text(value: object, indent: str) -> str:
        if not isinstance(value, dict) or not value or len(indent) > 1:
            return json.dumps(value, allow_nan=False)
        lines = [f"{indent} {json.dumps(key)}: {text(part, indent + ' ')}" for key, part in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return text(document(answer), "") + "\n"


def _known(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
