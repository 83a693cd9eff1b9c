"""A returned plan has no paid setup that makes nothing, and no task later than it need be."""

import numpy as np
import pytest

import lotsmith


def returned(text, x):
    def given(search):
        assert search.offer(np.append(x, np.zeros(search.problem.program.columns - len(x))))

    return lotsmith.parse(text).build().solve(strategy=given, workers=1)


def test_idle_setups_go_unless_a_rule_needs_them():
    text = """model m set T = 1..5 var on[T] binary var line[T] binary var make[T] >= 0
        minimize cost: sum(t * on[t] + 10 * line[t] for t in T)
        constraint lot[t in T]: make[t] <= 9 * on[t]
        constraint staffed[t in T]: on[t] <= line[t]
        constraint demand: make[1] >= 4
        constraint practice: on[2] + on[3] >= 1"""
    result = returned(text, [1] * 10 + [4, 0, 0, 0, 0])
    assert (
        [result["on"][t] for t in range(1, 6)] == [result["line"][t] for t in range(1, 6)] == [1, 1, 0, 0, 0]
    )
    assert result.objective == result.to_dict()["history"][-1][1] == 23


SHOP = """model m task long lasts 20 task a lasts 2 task b lasts 3 task c lasts 1 task d lasts 1
    constraint machine: no_overlap(a, b)
    constraint release: start(a) >= 5
    constraint no_wait: start(d) == end(c)
    minimize cost: end(long) + """


@pytest.mark.parametrize(
    ("more", "starts"),
    [("0", [0, 5, 0, 0, 1]), ("abs(start(b) - 12) + max(9 - end(d), 0)", [0, 5, 12, 7, 8])],
    ids=["free", "earliness costs"],
)
def test_tasks_start_as_early_as_costs_nothing(more, starts):
    result = returned(SHOP + more, [0, 8, 12, 14, 15])
    assert result._answer.x[:5].tolist() == starts and result.objective == 20
