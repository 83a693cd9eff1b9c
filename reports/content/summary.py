"""The few facts that head every report."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.index import Label
from ...dsl.compiled.problem import Problem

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
        plan = "plan" + " that keeps what is frozen" * (answer.frozen is not None)
        proof = f"no {plan} is better by more than the gap" if answer.gap else f"proved to be the best {plan}"
        return proof + ", changes counted" * bool(answer.changes)
    if answer.status == "infeasible":
        return "no plan meets every constraint" + " and keeps what is frozen" * (answer.frozen is not None)
    if answer.status == "unbounded":
        return "the objective improves without limit"
    meaning = "a verified plan, not proved the best" if answer.status == "feasible" else "no plan was found"
    return f"{meaning}; {_STOPS[answer.stopped_by]}" if answer.stopped_by in _STOPS else meaning


def advice(answer: Answer) -> str | None:
    """What to do next when there is no plan."""
    if answer.status == "infeasible" and answer.frozen is not None:
        return "`lotsmith explain` with the same data, --start and --freeze names the part that cannot hold"
    if answer.status == "no_solution" and answer.stopped_by == "finished":
        if answer.strategy.partition("(")[0].strip() == "relaxation" and answer.bound is not None:
            return "`relaxation` gives only a bound; for a plan, use another --strategy"
        return "try another --strategy, or `lotsmith explain`"
    return {
        "infeasible": "`lotsmith explain` with the same model and data names the constraints that conflict",
        "unbounded": "`lotsmith explain` with the same model and data names the variables that have no limit",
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
    changes = answer.changes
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
        *([("frozen", answer.frozen)] if answer.frozen is not None else []),
        *([("changes", changes.count), ("change_cost", changes.cost)] if changes else []),
        *(("data", file) for file in data_files(answer.problem)),
        *(("note", note) for note in answer.notes),
    ]


def data_files(problem: Problem) -> list[str]:
    return [file.place for file in problem.account.files if file.used]


def periods(problem: Problem) -> list[Label]:
    return [] if problem.horizon is None else list(problem.sets[problem.horizon].axes[0].labels)


def subscripts(problem: Problem) -> dict[str, tuple[str, ...]]:
    """The sets of each variable and task."""
    blocks = [*problem.variables.values(), *(tasks.block for tasks in problem.tasks.values())]
    return {block.name: block.index.names for block in blocks}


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
