"""Solved problems for the tests of reports."""

import functools
from dataclasses import replace

import numpy as np

import lotsmith
from lotsmith.dsl.compiled.answer import Answer
from lotsmith.dsl.compiled.verify import satisfies

HOSTILE = [
    "=1+1",
    "<script>",
    "a_b & 100%",
    "[red]",
    "007",
    "</script><img src=x>",
    "-2+3",
    "@a",
    'x","y',
    "$a$ é 漢",
]
BAKERY = {
    "Items": ["rye", "spelt", "007"],
    "Periods": ["Jan", "Feb", "Mar", "Apr"],
    "capacity": 200,
    "demand": [[40, 60, 0, 80], [30, 0, 70, 50], [20, 20, 90, 60]],
    "setup_time": [20, 30, 10],
    "setup_cost": [150, 200, 90],
    "holding_cost": [1, 2, 1.5],
}


def solved(model, *data):
    model = lotsmith.parse(model) if model.lstrip().startswith("model ") else lotsmith.load(model)
    return model.build(*data).solve(strategy="direct", workers=1, time_limit=120)


@functools.cache
def first_plan(name):
    """Any plan for a shipped model's example: a report does not need the best."""
    model = lotsmith.load(name)
    return model.build(model.example).solve(strategy="direct", workers=1, gap=0.9, time_limit=120)


def lot_for_lot(items, periods):
    """A result of any size without a solver. Item k wants k + t + 1 in period t, counting from 0."""
    demand = np.add.outer(np.arange(len(items)), np.arange(len(periods))) + 1.0
    data = {"Items": items, "Periods": periods, "demand": demand, "setup_cost": 10, "holding_cost": 1}
    problem = lotsmith.load("clsp").build(data, {"capacity": demand.sum(axis=0).max()})._compiled
    x = np.zeros(problem.program.columns)
    x[problem.variables["make"].span], x[problem.variables["setup"].span] = demand.ravel(), 1
    assert satisfies(problem.program, x)
    cost = problem.program.value(x)
    history = ((1.0, cost + 40, "first"), (2.0, cost + 10, "<b>"), (3.0, cost, "[red]"))
    answer = Answer(problem, "highs", "direct", 0, "feasible", "time_limit", x, cost, 0.9 * cost, 4.0)
    return lotsmith.Result(replace(answer, history=history, bounds=((1.5, 0.8 * cost),)))


@functools.cache
def hostile():
    return lot_for_lot(HOSTILE, ["=A1", "<i>", "007"])


@functools.cache
def bakery():
    return solved("clsp", BAKERY)
