"""Small random lot-sizing models, each with its own mix of features and its own way to spell them."""

import dataclasses
import math

import numpy as np
import scipy.sparse as sp

import lotsmith
from lotsmith.backends.base import Settings
from lotsmith.backends.highs import Highs
from lotsmith.strategies.engine.search import Search

FEATURES = (
    "backlog", "lost_sales", "minimum_lot", "opening", "lead_time", "maximise", "machines", "levels", "decay",
    "carry_over", "safety", "overtime", "returns", "whole_lots",
)  # fmt: skip
BALANCES = ("plain", "flipped", "halves", "first_apart", "total", "no_stock")
SWITCHES = (
    "make[i, m, t] <= 500 * {on}",
    "0.5 * {on} - make[i, m, t] / 1000 >= 0",
    "not setup[i, m, t] implies make[i, m, t] <= 0",
)


def model_text(has, balance="plain", switch=0):
    def when(feature, text, otherwise=""):
        return text if feature in has else otherwise

    def inflow(t):
        made = f"{t}-1" if "lead_time" in has else t
        return (
            f"sum(make[i, m, {made}] for m in M) - demand[i, {t}]"
            + when("lost_sales", f" + lost[i, {t}]")
            + when("levels", f" - sum(2 * make[j, m, {t}] for j in I, m in M where j == i + 1)")
        )

    owed, owed_before = when("backlog", " - owed[i, t]"), when("backlog", " - owed[i, t-1]")
    comes = f"{when('decay', '0.9 * ')}stock[i, t-1]{owed_before} + {inflow('t')}"
    so_far = f"opening[i] + sum({inflow('u')} for u in T where u <= t)"
    stays = f"stock[i, t]{owed}"
    rows = {
        "plain": [("", f"{comes} == {stays}")],
        "flipped": [("", f"3 * ({stays}) - 3 * ({comes}) == 0")],
        "halves": [("", f"{comes} >= {stays}"), ("", f"2 * ({stays}) >= 2 * ({comes})")],
        "first_apart": [(" where t > 1", f"{comes} == {stays}"), (" where t == 1", f"{stays} == {comes}")],
        "total": [("", f"{stays} == {so_far}")],
        "no_stock": [("", "stock[i, t] >= floor_[i]")],
    }[balance]
    stock = "var stock[i in I, T] >= floor_[i] initial opening[i]"
    if balance == "no_stock":
        stock = f"let stock[i in I, t in T] = {so_far}{when('backlog', ' + owed[i, t]')}"
    on = when("carry_over", "(setup[i, m, t] + kept[i, m, t])", "setup[i, m, t]")
    cost = (
        "sum(fixed[i] * setup[i, m, t] + unit[i, m, t] * make[i, m, t] for i in I, m in M, t in T)"
        f" + sum(holding[i] * stock[i, t]{when('backlog', ' + 4 * owed[i, t]')}"
        f"{when('lost_sales', ' + 9 * lost[i, t]')} for i in I, t in T)"
        + when("overtime", " + sum(3 * extra[t] for t in T)")
    )
    lines = [
        "model random set I set M horizon T",
        "param demand[I, T] param opening[I] param floor_[I] param fixed[I] param holding[I]",
        "param unit[I, M, T] param capacity[M, T]",
        f"var make[I, M, T] >= 0 <= 500 {when('whole_lots', 'integer')} initial 25",
        "var setup[I, M, T] binary initial 0",
        when("carry_over", "var kept[I, M, T] binary"),
        when("backlog", "var owed[I, T] >= 0 initial 0"),
        when("lost_sales", "var lost[i in I, t in T] >= 0 <= max(demand[i, t], 0)"),
        when("overtime", "var extra[T] >= 0 <= 30"),
        stock,
        when("maximise", f"maximize profit: 5000 - ({cost})", f"minimize cost: {cost}"),
        *(f"constraint balance{k}[i in I, t in T{where}]: {row}" for k, (where, row) in enumerate(rows)),
        "constraint switch[i in I, m in M, t in T]: "
        + SWITCHES[0 if "carry_over" in has else switch].format(on=on),
        "constraint use[m in M, t in T]: sum(make[i, m, t] + 5 * setup[i, m, t] for i in I) <= capacity[m, t]"
        + when("overtime", " + extra[t]"),
        when("minimum_lot", "constraint least[i in I, m in M, t in T]: make[i, m, t] >= 22 * setup[i, m, t]"),
        when("carry_over", "constraint was[i in I, m in M, t in T]: kept[i, m, t] <= setup[i, m, t-1]"),
        when("carry_over", "constraint one[m in M, t in T]: sum(kept[i, m, t] for i in I) <= 1"),
    ]
    return "\n".join(lines)


def plant(has=(), balance="plain", switch=0, seed=0, items=3, periods=6, room=1.6):
    rng = np.random.default_rng(seed)
    machines = 2 if "machines" in has else 1
    demand = rng.integers(0, 26, (items, periods)) * (rng.random((items, periods)) < 0.8)
    if "returns" in has:
        demand[rng.random(demand.shape) < 0.15] = -12
    load = (16 * items * (3 if "levels" in has else 1)) / machines
    data = {
        "I": items,
        "M": machines,
        "T": periods,
        "demand": demand,
        "opening": rng.integers(0, 70, items) * ("opening" in has),
        "floor_": rng.integers(0, 8, items) * ("safety" in has),
        "fixed": rng.integers(20, 120, items),
        "holding": rng.integers(1, 4, items),
        "unit": rng.integers(0, 3, (items, machines, periods)),
        "capacity": np.round(load * room * rng.uniform(0.8, 1.2, (machines, periods))),
    }
    return lotsmith.parse(model_text(has, balance, switch)).build(data)._compiled


def random_plant(seed):
    rng = np.random.default_rng(seed)
    has = {feature for feature in FEATURES if rng.random() < 0.25}
    problem = plant(has, str(rng.choice(BALANCES)), int(rng.integers(3)), seed, room=rng.uniform(0.9, 2.2))
    return respelt(problem, rng) if seed % 2 else problem


def respelt(problem, rng):
    """Every row times a factor of either sign, and the rows of one family of constraints in any order."""
    program = problem.program
    factors = rng.choice([-1, 1], program.rows) * 10 ** rng.uniform(-1, 1, program.rows)
    order = np.arange(program.rows)
    rng.shuffle(order[problem.constraints[rng.integers(len(problem.constraints))].span])
    ends = (program.row_lower * factors)[order], (program.row_upper * factors)[order]
    matrix = sp.csr_array(sp.diags_array(factors) @ program.matrix)[order]
    matrix.sort_indices()
    rows = {"matrix": matrix, "row_lower": np.minimum(*ends), "row_upper": np.maximum(*ends)}
    return dataclasses.replace(problem, program=dataclasses.replace(program, **rows), derived=None)


def optimum(problem):
    """By the solver alone, on the rows as written. Infinite if there is no plan."""
    outcome = Highs().solve(problem.program, Settings(gap=0))
    assert outcome.stop in ("optimal", "infeasible")
    return outcome.objective if outcome.stop == "optimal" else math.inf


def searched(problem, strategy, backend=None, seconds=600):
    search = Search.alone(problem, backend or Highs(), seconds, gap=1e-7)
    search.run(strategy)
    return search
