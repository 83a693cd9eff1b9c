from collections import Counter

import numpy as np
import pytest

from lotsmith.strategies.engine.memory import Memory


def filled(costs, **options):
    memory = Memory(len(costs), **options)
    assert all(memory.add(("old", cost), cost) for cost in costs)
    return memory


def costs(memory):
    return [member.cost for member in memory.members]


def test_members_are_ranked_by_excess_then_cost_without_duplicates():
    memory = Memory(5)
    assert (
        memory.add(np.array([1, 2]), 5, excess=1) and memory.add(np.array([2, 1]), 9) and memory.add("c", 7)
    )
    assert not memory.add(np.array([2, 1]), 9)
    assert costs(memory) == [7, 9, 5]
    assert memory.select(kind=str).solution == "c"
    assert memory.pair(kind=str) is None


@pytest.mark.parametrize(
    ("policy", "accepted"),
    [("D1", [102.5]), ("D2", [102.5, 109, 111]), ("D3", [102.5]), ("D4", [102.5, 109])],
)
def test_what_each_policy_accepts(policy, accepted):
    tried = [102.5, 109, 111]
    assert [c for c in tried if filled([100, 101, 102, 103], destruction=policy).add("new", c)] == accepted


@pytest.mark.parametrize(
    ("policy", "shares"),
    [("D1", [0, 0, 0, 6]), ("D2", [0, 2, 2, 2]), ("D3", [0, 1, 2, 3]), ("D4", [0, 1, 2, 3])],
)
def test_what_each_policy_destroys(policy, shares):
    victims = Counter()
    for seed in range(1800):
        memory = filled([0, 1, 2, 3], destruction=policy, seed=seed)
        memory.add("new", 0.5)
        victims.update({0, 1, 2, 3} - set(costs(memory)))
    assert victims[0] == 0
    assert [victims[rank] / 300 for rank in range(4)] == pytest.approx(shares, abs=0.25)


@pytest.mark.parametrize("policy", ["D1", "D2", "D3", "D4"])
def test_a_memory_of_one_keeps_the_best(policy):
    memory = filled([100], destruction=policy)
    assert not memory.add("worse", 101)
    assert memory.add("better", 99) and costs(memory) == [99]


@pytest.mark.parametrize(("selection", "shares"), [("uniform", [4, 4, 4, 4]), ("tournament", [7, 5, 3, 1])])
def test_selection(selection, shares):
    memory = filled([0, 1, 2, 3], selection=selection)
    drawn = Counter(memory.select().cost for _ in range(16000))
    assert [drawn[rank] / 1000 for rank in range(4)] == pytest.approx(shares, abs=0.25)
    pairs = {tuple(member.cost for member in memory.pair()) for _ in range(500)}
    assert pairs == {(a, b) for a in range(4) for b in range(a + 1, 4)}
