"""The head of what `solve` prints: the verdict, what was read, the cost split and the load."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from ...dsl.compiled.account import Account
from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.errors import printable
from ...dsl.io.display import counted, figure
from ..content.costs import cost_split, other_figures
from ..content.loads import loads
from ..content.pivots import member_name
from ..content.summary import advice, data_files, finders, percent, verdict
from .console import GUTTER, Line, aligned, heading, short, width
from .screen import wrapped

Fact: TypeAlias = tuple[str, Line]

_COLOURS = {"optimal": "bold green", "feasible": "bold yellow"}


def labelled(facts: list[Fact], room: int | None) -> list[list[Line]]:
    """The lines of each fact, wrapped if there is a screen to fit."""
    margin = max(width(name) for name, _ in facts) + GUTTER
    labels = [f"  {name}{' ' * (margin - width(name))}" for name, _ in facts]
    return [
        [[(label, ""), *value]] if room is None else wrapped(label, value, room)
        for label, (_, value) in zip(labels, facts, strict=True)
    ]


def outcome(answer: Answer, terse: bool = False) -> list[Fact]:
    status = (answer.status, _COLOURS.get(answer.status, "bold red"))
    facts: list[Fact] = [("status", [status, (f" ({verdict(answer)})", "dim")])]
    bound = [] if answer.bound is None else [("bound", figure(answer.bound))]
    bound += [] if answer.gap is None else [("gap", percent(answer.gap, 2))]
    if answer.objective is not None:
        beside = f" ({', '.join(map(' '.join, bound))})" if terse and bound else ""
        facts.append(
            (printable(answer.problem.objective), [(figure(answer.objective), "bold"), (beside, "dim")])
        )
    if not terse or answer.objective is None:
        facts += [(name, [(value, "")]) for name, value in bound]
    if changes := answer.changes:
        apart = f" (costing {figure(changes.cost)}, apart from {printable(answer.problem.objective)})"
        facts.append(("changes", [(str(changes.count), ""), (apart, "dim")]))
    how = printable(f" ({' '.join(answer.strategy.split())} on {answer.solver}, seed {answer.seed})")
    return [*facts, ("time", [(f"{answer.seconds:.2f} s", ""), (how, "dim")])]


def remarks(answer: Answer) -> list[Fact]:
    facts: list[Fact] = [("note", [(printable(note), "yellow")]) for note in answer.notes]
    return facts + [("help", [(hint, "cyan")]) for hint in [advice(answer)] if hint]


def read_in_brief(problem: Problem) -> list[Fact]:
    account = problem.account
    sizes = ", ".join(f"{each.size:,} {each.name}" for each in account.sets)
    passed = sum(not each.used for each in account.files)
    files = [name.replace("\\", "/").rpartition("/")[2] for name in data_files(problem)]
    parts = [
        sizes,
        f"from {', '.join(files) if len(files) < 4 else counted(len(files), 'table')}" * bool(files),
        f"({passed:,} passed over)" * bool(passed),
        f"({len(account.changes):,} replaced)" * bool(account.changes),
    ]
    return [("read", [(printable(" ".join(filter(None, parts))), "dim")])] if any(parts) else []


def figures_in_brief(problem: Problem, x: Floats) -> list[Fact]:
    parts = cost_split(problem, x)
    texts = {
        "split": [f"{part.name} {figure(part.value)}" for part in parts],
        "also": [f"{each.name} {figure(each.values[0])}" for each in other_figures(problem, x, parts)],
        "load": [f"{name} {used}" + f", {most}" * bool(most) for name, used, most in _usage(problem, x)],
    }
    return [(name, [(printable("; ".join(each)), "")]) for name, each in texts.items() if each]


def read(account: Account) -> Iterator[list[Line]]:
    rows = [
        ["used" if each.used else "passed over", f"{each.place}: {each.detail}"] for each in account.files
    ]
    rows += [
        [each.name, f"{each.size:,} from {each.source}, {each.order}: {each.members}"]
        for each in account.sets
    ]
    for each in account.parameters:
        counts = [f"{each.given:,} from {each.source}"] * bool(each.given)
        counts += [f"{each.defaulted:,} by default"] * bool(each.defaulted)
        rows.append(
            [
                each.name,
                ", ".join([*counts, *([] if each.total is None else [f"total {figure(each.total)}"])]),
            ]
        )
    rows += [["replaced", f"{each.name} by {each.source}: {each.detail}"] for each in account.changes]
    if rows:
        facts: list[Fact] = [(printable(name), [(printable(text), "dim")]) for name, text in rows]
        yield [heading("what was read"), *(line for lines in labelled(facts, None) for line in lines)]


def figures(problem: Problem, x: Floats) -> Iterator[list[Line]]:
    parts = cost_split(problem, x)
    if parts:
        rows = [
            [
                (printable(part.name), ""),
                (figure(part.value), ""),
                ("" if part.share is None else percent(part.share), "dim"),
            ]
            for part in parts
        ]
        yield [heading(f"{problem.objective} split"), *aligned(rows, 1)]
    if others := other_figures(problem, x, parts):
        rows = [[(printable(each.name), ""), (figure(each.values[0]), "")] for each in others]
        remarks = [(f"  {printable(each.description or '')}", "dim") for each in others]
        lines = [[*line, remark] for line, remark in zip(aligned(rows, 1), remarks, strict=True)]
        yield [heading("figures"), *lines]
    if rows := [[(name, ""), (used, ""), (most, "dim")] for name, used, most in _usage(problem, x)]:
        yield [heading("load against capacity"), *aligned(rows, 3)]


def found_by(answer: Answer) -> Iterator[list[Line]]:
    found = [finder for finder in finders(answer) if finder.improvements]
    if len(found) > 1:
        rows = [[("", ""), ("better plans", "dim"), ("share of gain", "dim")]]
        for finder in found:
            share = "" if finder.share is None else percent(finder.share)
            rows.append([(short(finder.name), ""), (str(finder.improvements), ""), (share, "")])
        last = f"the best plan by {answer.history[-1][2]}" if answer.history else None
        yield [heading("found by", last), *aligned(rows, 1)]


def _usage(problem: Problem, x: Floats) -> Iterator[tuple[str, str, str]]:
    for load in loads(problem, x):
        if load.capacity.sum() > 0:
            fullest = int(load.shares.round(6).argmax())
            where = short(member_name(load.index, fullest))
            most = f"at most {percent(load.shares[fullest])} ({where})" if where else ""
            yield printable(load.name), f"{percent(load.used.sum() / load.capacity.sum())} used", most
