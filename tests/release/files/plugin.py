"""Strategies written against the first release's manual, with every documented member. Do not edit."""

import time
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

import lotsmith


def tour(
    search,
    *,
    count: int = 1,
    share: float = 0.5,
    loud: bool = False,
    word: str = "",
    way: Literal["a", "b"] = "a",
):
    """On `clsp`, as `tour(count=2, share=0.25, loud=true, word=hi, way=b, iterations=3)`."""
    assert isinstance(search, lotsmith.Search)
    assert (count, share, loud, word, way, search.iterations) == (2, 0.25, True, "hi", "b", 3)
    assert search.best is None and search.bound is None
    assert search.remaining() > 0 and not search.done()
    assert search.workers >= 1 and search.threads >= 1 and 0 <= search.rng.random() < 1
    problem, program = search.problem, search.problem.program
    assert (problem.sign, problem.horizon, len(program.no_overlaps or ())) == (1, "Periods", 0)

    make, setup = problem.variables["make"], problem.variables["setup"]
    assert tuple(make.index.names) == ("Items", "Periods")
    assert list(make.index.codes(1)[:5]) == [0, 1, 2, 3, 0]
    assert tuple(make.index.labels(1)) == ("rye", "Feb")
    demand = problem.parameters["demand"]
    assert (demand.values[1], tuple(demand.index.labels(1))) == (60, ("rye", "Feb"))
    columns = np.arange(setup.span.start, setup.span.stop)
    assert list(np.flatnonzero(program.integer)) == list(columns)

    relaxation = search.relaxation(program)
    loose = relaxation.solve(search.remaining())
    assert loose.stop == "optimal"
    search.prove(loose.objective)
    assert search.bound == loose.objective
    relaxation.set_bounds(columns, np.ones(len(columns)), np.ones(len(columns)))
    plan = search.offer(relaxation.solve(10).x)
    assert isinstance(plan, lotsmith.Plan) and search.best.cost == search.incumbent().cost == plan.cost
    assert abs(program.cost @ plan.x + program.constant - plan.cost) < 1e-6
    rows = program.matrix @ plan.x
    assert (program.row_lower - 1e-6 <= rows).all() and (rows <= program.row_upper + 1e-6).all()
    assert (program.lower - 1e-6 <= plan.x).all() and (plan.x <= program.upper + 1e-6).all()

    assert search.offer(np.zeros(len(plan.x))) is None
    shut = search.solve(replace(program, upper=np.where(program.integer, 0, program.upper)))
    assert (shut.stop, shut.x, shut.objective) == ("infeasible", None, None)
    full = search.solve(program, seconds=30, start=plan.x, gap=0, threads=1, enough=30)
    assert full.stop == "optimal" and abs(full.objective - full.bound) < 1e-3

    heard = search.parallel(partial(_greet, others=search.workers - 1))
    assert heard == ([[1], [0]] if search.workers == 2 else [[]])
    search.run(_inner, seconds=20, iterations=7)
    search.run("direct", seconds=30)
    assert abs(search.best.cost - full.objective) < 1e-3
    search.note("the tour is complete")


def _greet(search, k, others):
    search.post("hello", k)
    heard = []
    while len(heard) < others and not search.done():
        heard += search.collect("hello")
        time.sleep(0.01)
    return heard


def _inner(search):
    assert search.iterations == 7 and search.remaining() <= 20 and search.best is not None


def shop_tour(search):
    """On `jobshop`: one task after another, in the order of their index."""
    tasks, program = search.problem.tasks["op"], search.problem.program
    assert len(program.no_overlaps) > 0 and search.problem.horizon is None
    x = np.zeros(len(program.cost))
    x[:] = tasks.durations.sum()
    x[tasks.block.span] = np.cumsum(tasks.durations) - tasks.durations
    assert "Jobs" in tasks.block.index.names
    assert search.offer(x).cost == tasks.durations.sum()
    search.note("the tour is complete")


def agent(search):
    """In a team on one worker: three turns with the memory, and then it retires."""
    turn = search.state["turn"] = search.state.get("turn", 0) + 1
    memory = search.memory
    if turn == 1:
        assert memory.select() is None and memory.pair() is None
        memory.add("late", 1.0, excess=2)
        memory.partials.append("half")
    elif turn == 2:
        memory.add("sound", 5.0)
        assert memory.partials.popleft() == "half"
    else:
        assert turn == 3
        assert {(member.solution, member.cost) for member in memory.pair()} == {("sound", 5), ("late", 1)}
        assert memory.select().solution in ("sound", "late")
        search.note("the tour is complete")
        search.stop()
