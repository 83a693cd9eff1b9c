"""The same plant in many spellings, against brute force."""

import dataclasses

import numpy as np
import pytest

import lotsmith
from lotsmith.strategies.mip.changeovers import with_paths
from lotsmith.strategies.sequencing.layout import layout_of
from lotsmith.strategies.sequencing.structure.recognise import find_sequences
from support import changeovers
from support.annealing import optimum, scrambled, searched
from support.changeovers import IN_SLOTS, RULES, SPELLINGS, brute_force, plant, rescaled

CASES = [(spelling, list(RULES)[seed % 4], seed) for seed, spelling in enumerate(2 * list(SPELLINGS))]


def case(spelling, rule, seed):
    """A problem in other units, which every third seed maximises, and its least cost to a search."""
    data, rng, maximised = plant(seed), np.random.default_rng(seed), seed % 3 == 0
    quantity, money = 10.0 ** rng.integers(-3, 5), 10.0 ** rng.integers(-1 if maximised else -5, 7)
    problem = changeovers.model(spelling, rule, maximised).build(rescaled(data, quantity, money))._compiled
    return problem, money * brute_force(data, spelling, rule) - 1000 * maximised


def with_rows_scrambled(problem, seed):
    """Each is also scaled, and perhaps turned."""
    program, rng = problem.program, np.random.default_rng(seed)
    order, factor = rng.permutation(program.rows), rng.choice([-60, -1, 0.25, 1, 7], program.rows)
    matrix = program.matrix[order]
    matrix.data = matrix.data * np.repeat(factor, np.diff(matrix.indptr))
    ends = np.sort([program.row_lower[order] * factor, program.row_upper[order] * factor], axis=0)
    program = dataclasses.replace(program, matrix=matrix, row_lower=ends[0], row_upper=ends[1])
    return dataclasses.replace(problem, program=program, constraints=scrambled(problem).constraints)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_machines_and_periods_are_found(spelling):
    problem = changeovers.model(spelling).build(plant(1, items=5, lines=2, weeks=4, per_week=4))._compiled
    found = find_sequences(with_rows_scrambled(problem, 0))
    assert found.kind == ("states" if spelling in IN_SLOTS else "arcs")
    assert (len(found.items), len(found.lanes), len(set(found.periods))) == (5, 2, 4)


@pytest.mark.parametrize(("spelling", "rule", "seed"), CASES)
def test_sequence_search_reaches_the_optimum(spelling, rule, seed):
    problem, least = case(spelling, rule, seed)
    search = searched(with_rows_scrambled(problem, seed), "sequence_search(iterations=30000)")
    assert (search.best.cost if search.best else np.inf) == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(("spelling", "rule", "seed"), CASES)
def test_tightening_keeps_the_optimum(spelling, rule, seed):
    problem, least = case(spelling, rule, seed + 100)
    problem = with_rows_scrambled(problem, seed)
    search = searched(problem, "direct(tighten=true)")
    assert (search.best.cost if search.best else np.inf) == pytest.approx(least, rel=1e-6)
    assert search.bound == pytest.approx(least, rel=1e-5)
    assert searched(problem, "relaxation(tighten=true)").bound <= least + 1e-6 * abs(least)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_auto_proves_the_optimum(spelling):
    data = plant(7, weeks=3, per_week=2)
    result = changeovers.model(spelling).build(data).solve(workers=1, gap=0)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force(data, spelling))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_first_plan_needs_no_search(spelling):
    data = plant(2, items=8, lines=2, weeks=6, per_week=6, late=0)
    search = searched(changeovers.model(spelling).build(data)._compiled)
    assert search.incumbent().by == "nearest_neighbour"
    sequences = layout_of(search).sequences
    spelt = sequences.encode(sequences.decode(search.best.x), len(search.best.x))
    assert np.allclose(spelt[sequences.columns], search.best.x[sequences.columns])


TOURS = f"""{changeovers.PATHS}var rank[Items, Lines, Weeks] >= 0
constraint ready[a in Items, {changeovers.CELL}]: made[a, l, w] <= hours[l, w] * into[a, l, w]
constraint path[a in Items, {changeovers.CELL}]: into[a, l, w] == out[a, l, w]
constraint once[a in Items, {changeovers.CELL}]: into[a, l, w] <= 1
constraint order[(a, b) in Pairs, {changeovers.CELL} where b != 3]:
    rank[b, l, w] >= rank[a, l, w] + 1 - size(Items) * (1 - changes[a, b, l, w])
minimize total: cost
"""


@pytest.mark.parametrize("seed", range(3))
def test_tours_from_a_depot_against_the_solver(seed):
    problem = lotsmith.parse(changeovers.PLANT + TOURS).build(plant(seed, items=5, weeks=3))._compiled
    assert find_sequences(problem).allowed[0].tolist() == [False, False, True, False, False]
    assert searched(problem, "sequence_search(iterations=60000)").best.cost == pytest.approx(optimum(problem))


BATCHES = f"""var batches[Items, Lines, Weeks] integer >= 0
constraint whole[a in Items, {changeovers.CELL}]: made[a, l, w] == 7 * batches[a, l, w]"""


@pytest.mark.parametrize(("spelling", "seed"), [("ranks", 0), ("ranks", 2)])
def test_room_is_left_for_whole_batches(spelling, seed):
    data = plant(seed, items=4, weeks=4, per_week=4, late=0)
    problem = changeovers.model(spelling, BATCHES).build(data)._compiled
    found = searched(problem, "sequence_search(iterations=30000)").best
    assert found.cost <= 1.1 * optimum(problem)


FAMILIES = f"""var family[1..2, Lines, Weeks] binary
constraint first_two[a in Items, {changeovers.CELL}]:
    made[a, l, w] <= 10 * hours[l, w] * family[if a <= 2 then 1 else 2, l, w]
minimize total: cost + sum(400 * family[f, l, w] for f in 1..2, l in Lines, w in Weeks)"""


@pytest.mark.parametrize("seed", range(2))
def test_fixed_charges_outside_the_sequence_count_in_full(seed):
    data = plant(seed, items=4, weeks=3, late=20)
    data["hours"] *= 2
    model = lotsmith.parse("\n".join([changeovers.PLANT, SPELLINGS["ranks"], FAMILIES]))
    problem = model.build(data)._compiled
    assert searched(problem, "sequence_search(iterations=50000)").best.cost <= 1.03 * optimum(problem)


@pytest.mark.parametrize(("spelling", "seed"), [("ranks", 0), ("commodity", 1), ("visits", 2)])
def test_the_bound_without_rows_against_subtours_is_true(spelling, seed):
    data = plant(seed, weeks=3)
    problem = changeovers.model(spelling).build(data)._compiled
    search = searched(problem)
    formulation = with_paths(search, layout_of(search).reduction.deferred, 1.0)
    least = optimum(problem)
    assert searched(problem, "relaxation").bound < search.bound <= least + 1e-6
    assert search.solve(formulation.program, gap=0).objective == pytest.approx(least)
