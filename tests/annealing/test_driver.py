"""The annealing driver, with a walk that only writes down what it is asked."""

import math

import numpy as np
import pytest

from lotsmith.backends.registry import get_backend
from lotsmith.strategies.compiled.annealing import REFUSALS, Schedule, anneal, geometric
from lotsmith.strategies.engine.search import Search
from support.engine import knapsack


def first(count):
    return (np.arange(10) < count).astype(float)


class Diary:
    def __init__(self, plans=lambda diary: ()):
        self.rounds, self.starts, self.plans = [], [], plans

    def restart(self, incumbent):
        self.starts.append(incumbent and incumbent.cost)
        self.rounds.append([])

    def step(self, moves, progress, record):
        self.rounds[-1].append((moves, progress))
        return self.plans(self)


def run(walk, schedule, iterations=None, seconds=1000):
    search = Search.alone(knapsack()._compiled, get_backend("highs"), seconds)
    search.run(lambda search: anneal(search, walk, schedule), iterations=iterations)
    return search


def test_rounds_grow_and_each_cools_to_the_end():
    run(walk := Diary(), Schedule(first_round=1000, batch=10), iterations=5000)
    assert [sum(moves for moves, _ in steps) for steps in walk.rounds] == [1000, 2000, 2000]
    for steps in walk.rounds:
        progress = [each for _, each in steps]
        assert progress == sorted(progress) and progress[0] <= 0.02 and progress[-1] == 1


def test_patience_counts_rounds_without_a_better_plan():
    search = run(walk := Diary(lambda walk: [first(min(len(walk.rounds), 3))]), Schedule(50, patience=2))
    assert walk.starts == [None, -1, -3, -6, -6]
    assert search.best.cost == -6


def test_only_the_plans_of_others_interrupt_a_round():
    def work(search):
        def plans(walk):
            if len(walk.rounds) == 1 and len(walk.rounds[0]) == 10:
                search.offer(first(5))
            return [first(2)]

        anneal(search, (walk := Diary(plans)), Schedule(100, adopt_after=0.5))
        assert walk.starts == [None, -15]
        assert len(walk.rounds[0]) == 24

    Search.alone(knapsack()._compiled, get_backend("highs"), 1000).run(work, iterations=100)


def test_an_endless_round_is_ended_by_the_clock():
    search = run(Diary(lambda _: [first(1)]), Schedule(math.inf), seconds=0.2)
    assert search.done()


def test_rejected_plans_are_reported(monkeypatch):
    notes = []
    monkeypatch.setattr(Search, "note", lambda _, text: notes.append(text))
    run(Diary(lambda _: [first(10)]), Schedule(100), iterations=2 * REFUSALS)
    assert len(notes) == 1 and "break a rule" in notes[0]


def test_temperatures_fall_geometrically():
    assert geometric({0: 100, 0.5: 1, 1: 1e-4}, 0.25) == pytest.approx(10)
    assert geometric({0: 100, 0.5: 1, 1: 1e-4}, 0.75) == pytest.approx(0.01)
