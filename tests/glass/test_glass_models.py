import numpy as np
import pytest

import lotsmith
from support.glass import brute_force, plant
from support.parallel import optimum, searched

ONE_FURNACE = [
    *(plant(seed) for seed in range(4)),
    *(plant(seed, change_days=(0.5, 1, 1.5)) for seed in range(4, 7)),
    *(plant(seed, colour=(1, 1, 2), furnace=(1, 1), days=(2, 2), colours=2) for seed in range(7, 9)),
    plant(9, colour=(1, 3), days=(2, 3, 1)),
]


@pytest.mark.parametrize("data", ONE_FURNACE)
def test_both_models_cost_what_brute_force_says(data):
    least = brute_force(data)
    assert optimum("glass", data) == pytest.approx(least)
    assert optimum("glass_daily", data) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(2))
def test_glass_equals_glass_daily_with_several_furnaces(seed):
    data = plant(seed, colour=(1, 2, 3, 1), furnace=(1, 2, 2), days=(2, 2))
    assert optimum("glass", data) == pytest.approx(optimum("glass_daily", data))


def trap(colours):
    """Changes cost 1, but 1000 out of the opening colour. Each other colour has a day's demand."""
    others = list(range(2, colours + 1))
    return plant(0, colour=others, days=[2 * colours], colours=colours) | {
        "first_colour": 1,
        "melt_capacity": 10,
        "efficiency": 1,
        "cavity_rate": 10,
        "min_cavities": 1,
        "max_cavities": 1,
        "demand": 10,
        "opening_stock": 0,
        "shortage_cost": 500,
        "change_days": 1,
        "change_cost": [[[1000]] * colours] + [[[1]] * colours] * len(others),
    }


@pytest.mark.parametrize("name", ["glass", "glass_daily"])
@pytest.mark.parametrize("colours", [3, 4])
def test_no_cycle_of_changes_is_cut_off_from_the_opening_colour(name, colours):
    assert optimum(name, trap(colours)) == pytest.approx(1000 + colours - 2)
    as_printed = lotsmith.parse(f"model printed extends {name} drop connected")
    assert optimum(as_printed, trap(colours)) == pytest.approx(colours - 1)


def test_a_colour_may_come_twice_in_a_month():
    through_the_second = np.array([[0, 1, 99, 99], [99, 0, 1, 1], [99, 1, 0, 99], [99, 1, 99, 0]])[..., None]
    assert optimum("glass", trap(4) | {"change_cost": through_the_second}) == pytest.approx(4)


def test_a_month_with_half_a_day_of_changing_is_the_furnaces_last():
    data = trap(2) | {"Months": 2, "days": 4, "demand": [[30, 40]], "holding_cost": 0}
    assert optimum("glass", data) == pytest.approx(1000)
    data["change_days"] = [[[0], [0.5]], [[1], [0]]]
    assert optimum("glass", data) == pytest.approx(1000 + 40 * 500)


def test_fewer_cavities_at_most_than_at_least_are_refused():
    with pytest.raises(lotsmith.Error, match="max_cavities"):
        lotsmith.load("glass").build(plant(0) | {"max_cavities": 0})


@pytest.mark.parametrize("name", ["glass", "glass_daily"])
def test_the_papers_methods(name):
    data = plant(1, colour=(1, 2), furnace=(1, 2), days=(2, 2), colours=2)
    least = optimum("glass", data)
    assert searched(name, data, "rf").best.cost >= least - 1e-6
    assert searched(name, data, "rf_fo").best.cost == pytest.approx(least)
