"""The few facts that head every report."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.index import Label

_STOPS = {
    "time_limit": "stopped at the time limit",
    "finished": "the strategy ran to its end",
    "interrupt": "interrupted",
    "failure": "ended by a failure",
}


@dataclass(frozen=True)
class Finder:
    """What one strategy or agent added to the run."""

    name: str
    improvements: int
    share: float | None  # Of all that was gained on the first plan; None if nothing was.
    plans: int | None
    seconds: float | None


def verdict(answer: Answer) -> str:
    """What the status means, and why the run ended."""
    if answer.status == "optimal":
        return "no plan is better by more than the gap" if answer.gap else "proved to be the best plan"
    if answer.status == "infeasible":
        return "no plan meets every constraint"
    if answer.status == "unbounded":
        return "the objective improves without limit"
    meaning = "a verified plan, not proved the best" if answer.status == "feasible" else "no plan was found"
    return f"{meaning}; {_STOPS[answer.stopped_by]}" if answer.stopped_by in _STOPS else meaning


def advice(answer: Answer) -> str | None:
    """What to do next when there is no plan."""
    return {
        "infeasible": "`lotsmith explain` with the same model and data names the constraints that conflict",
        "unbounded": "`lotsmith explain` with the same model and data names the variables that run away",
        "no_solution": "try a longer --time-limit or another --strategy, or `lotsmith explain`",
    }.get(answer.status)


def percent(share: float, decimals: int = 1) -> str:
    """A share that is never rounded down to nothing."""
    least = 10.0**-decimals
    if 0 < 100 * share < least / 2:
        return f"<{least:g}%"
    return f"{100 * share + 0.0:,.{decimals}f}%" if share else "0%"


def facts(answer: Answer) -> list[tuple[str, Label | None]]:
    """The head of the result document, under the same names."""
    return [
        ("model", answer.problem.name),
        ("status", answer.status),
        ("stopped_by", answer.stopped_by),
        ("objective", answer.objective),
        ("bound", answer.bound),
        ("gap", answer.gap),
        ("seconds", round(answer.seconds, 3)),
        ("solver", answer.solver),
        ("strategy", answer.strategy),
        ("seed", answer.seed),
        *(("note", note) for note in answer.notes),
    ]


def finders(answer: Answer) -> list[Finder]:
    """Everyone who offered a plan, the largest share first."""
    improvements = Counter(by for _, _, by in answer.history)
    gains = dict.fromkeys([*improvements, *(name for name, work in answer.agents.items() if work.plans)], 0.0)
    for (_, before, _), (_, after, by) in pairwise(answer.history):
        gains[by] += abs(before - after)
    total = sum(gains.values())
    rows = []
    for name in sorted(gains, key=lambda name: (-gains[name], -improvements[name])):
        work = answer.agents.get(name)
        share = gains[name] / total if total else None
        plans, seconds = (work.plans, work.seconds) if work else (None, None)
        rows.append(Finder(name, improvements[name], share, plans, seconds))
    return rows
