"""`glsp`, `clsd` and `dlsp` against enumeration and each other, and their readers and generators."""

import itertools
from functools import cache

import numpy as np
import pytest

import lotsmith
from lotsmith.dsl.io.text import read_text
from lotsmith.models import catalog
from lotsmith.models.changeovers import glsppl, psp
from support.shared import public_file

GLSPPL = """2 2 4 2
30
01 02
02
5 6
7
20 21
22 23
1 2
0.5
3 0
0 4
10 12
14 16
0 1
2 0
0
1.5 2.5
15 25
0.1 0.2
0.3
0 40
50 0
0
"""
PSP = "5\n2\n0 1 0 0 1\n1 0 0 0 1\n2\n\n0 5\n3 0\n\n10\n"


def solver(model, *data):
    highs = lotsmith.load(model).build(*data).to_highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    return highs


def optimum(model, *data):
    highs = solver(model, *data)
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    return highs.getInfo().objective_function_value


def best_sequence(data, opening=None, stock=None):
    """Dynamic programming over the period, the batches made so far and the machine's state."""
    due = np.cumsum(data["demand"], axis=1)
    costs, items = data["changeover_cost"], range(len(due))

    @cache
    def rest(t, made, state):
        if t == due.shape[1]:
            return 0
        choices = []
        for item in (None, *items):
            after = tuple(count + (i == item) for i, count in enumerate(made))
            held = np.array(after) - due[:, t]
            if held.min() >= 0 and held.max() <= max(stock or [0]) + due.shape[1] - t:
                change = 0 if None in (item, state) else costs[state][item]
                following = rest(t + 1, after, state if item is None else item)
                choices.append(change + data["holding_cost"] * held.sum() + following)
        return min(choices, default=np.inf)

    return rest(0, tuple(stock or [0] * len(due)), opening)


@pytest.mark.parametrize("seed", range(3))
def test_dlsp_against_dynamic_programming(seed):
    data = lotsmith.generate("dlsp", items=3, periods=7, seed=seed)
    assert optimum("dlsp", data) == pytest.approx(best_sequence(data))
    state = {"opening_setup": [0, 0, 1], "opening_stock": [1, 0, 0]}
    assert optimum("dlsp", data, state) == pytest.approx(best_sequence(data, 2, [1, 0, 0]))


def test_a_published_pigment_file_has_its_published_optimum():
    data = psp.read(read_text(public_file("psp/pigment15a.psp")), "pigment15a")
    assert best_sequence(data) == 1195


@pytest.mark.parametrize("opening", [None, 2])
def test_one_period_of_clsd_is_the_shortest_path(opening):
    data = lotsmith.generate("clsd", items=5, periods=1, load=0.5, seed=4)
    costs = data["changeover_cost"]
    orders = [order for order in itertools.permutations(range(5)) if opening in (None, order[0])]
    shortest = min(sum(costs[i][j] for i, j in itertools.pairwise(order)) for order in orders)
    state = {} if opening is None else {"opening_setup": {opening + 1: 1}}
    assert optimum("clsd", data, state) == pytest.approx(shortest)


@pytest.mark.parametrize("seed", range(2))
def test_slots_and_paths_agree(seed):
    data = lotsmith.generate("clsd", items=3, periods=2, load=0.6, seed=seed)
    data |= {"opening_stock": [70, 0, 5], "opening_setup": {2: {1: 1}}}
    slots = {name: np.array(data[name])[..., None] for name in ("changeover_time", "changeover_cost")}
    slots |= {"Links": [[1, 1], [2, 1], [3, 1]], "slots": 4, "backlog_cost": 1e5}
    assert optimum("glsp", data | slots) == pytest.approx(optimum("clsd", data))


@pytest.mark.parametrize("model", ["glsp", "clsd", "dlsp"])
def test_a_machine_starts_on_one_item_at_most(model):
    with pytest.raises(lotsmith.Error, match="starts on one item at most"):
        lotsmith.load(model).build(lotsmith.load(model).example, {"opening_setup": 1})


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("glsp", {"items": 1, "machines": 3, "periods": 1, "slots": 1, "load": 50}),
        ("glsp", {"items": 5, "machines": 2, "periods": 2, "slots": 2}),
        ("clsd", {"items": 5, "machines": 2, "periods": 3, "load": 5}),
        ("clsd", {"items": 1, "machines": 2, "periods": 1}),
        ("dlsp", {"items": 2, "periods": 12, "load": 1}),
        ("dlsp", {"items": 1, "periods": 1}),
    ],
)
def test_generated_instances_repeat_and_have_a_plan(model, options):
    for seed in range(3):
        data = lotsmith.generate(model, seed=seed, **options)
        assert data == lotsmith.generate(model, seed=seed, **options)
        highs = solver(model, data)
        highs.setOptionValue("mip_max_improving_sols", 1)
        highs.run()
        assert highs.getInfo().primal_solution_status == 2


@pytest.mark.parametrize("options", [{"items": 0}, {"periods": -1}, {"load": float("nan")}, {"items": 9999}])
@pytest.mark.parametrize("model", ["glsp", "clsd", "dlsp"])
def test_impossible_sizes_are_refused(model, options):
    with pytest.raises(lotsmith.UsageError):
        lotsmith.generate(model, **options)


def test_each_table_of_a_plant_file_goes_to_its_place():
    assert glsppl.read(GLSPPL, "plant") == {
        **{"Items": 2, "Machines": 2, "Periods": 2, "slots": 2, "warehouse": 30},
        **{"Links": [[1, 1], [2, 1], [2, 2]], "capacity": [[20, 21], [22, 23]]},
        **{"least_lot": [5, 6, 7], "unit_time": [1, 2, 0.5], "unit_cost": [0.1, 0.2, 0.3]},
        **{"opening_stock": [3, 0], "opening_backlog": [0, 4], "demand": [[10, 12], [14, 16]]},
        **{"holding_cost": [1.5, 2.5], "backlog_cost": [15, 25]},
        "changeover_time": {(1, 2, 1): 1, (2, 1, 1): 2},
        "changeover_cost": {(1, 2, 1): 40, (2, 1, 1): 50},
    }


def test_a_pigment_file_is_recognised_and_solved(tmp_path):
    (tmp_path / "small.psp").write_bytes(PSP.replace("\n", "\r\n").encode())
    assert optimum("dlsp", tmp_path / "small.psp") == pytest.approx(10)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (glsppl, GLSPPL.replace("2 2 4 2", "2 2 5 2"), "x:1.*5 slots"),
        (glsppl, GLSPPL.replace("01 02", "01 03"), "x:3.*from 1 to 2"),
        (glsppl, GLSPPL.replace("01 02", "01 01"), "x:3.*each once"),
        (glsppl, GLSPPL.replace("14 16", "14"), "x:14.*2 numbers for the demand for item 2"),
        (glsppl, GLSPPL.replace("0.5", "0,5"), "x:10.*found `0,5`"),
        (glsppl, GLSPPL[:-3], "ends before machine 2's changeover costs"),
        (glsppl, GLSPPL + "1 2", "x:25.*numbers follow"),
        (psp, PSP.replace("0 5\n3 0", "0 5 1\n3 0 1\n1 1 0"), "x:7.*declares 2 items, but.* for 3"),
        (psp, PSP.replace("1 0 0 0 1", "1 0 0 0"), "x:4.*5 numbers"),
        (psp, PSP + "7\n", "x:11.*more than the optimum"),
    ],
)
def test_a_broken_file_names_its_line(reader, text, message):
    with pytest.raises(lotsmith.DataError, match=message):
        reader.read(text, "x")


@pytest.mark.parametrize("folder", ["glsppl", "psp", "trigeiro", "multilsb"])
def test_published_files_are_taken_for_their_own_format_alone(folder):
    for path in public_file(folder).iterdir():
        if path.suffix != ".csv":
            text = read_text(path)
            formats = catalog.formats().items()
            assert [name for name, each in formats if catalog.resolve(each.recognises)(text)] == [folder]


def test_a_published_plant_has_its_published_size():
    problem = lotsmith.load("glsp").build(public_file("glsppl/P1.txt"))
    assert "(2,016 integer)" in repr(problem)  # 18 links by 112 slots.
