from types import SimpleNamespace

import numpy as np
import pytest

import lotsmith
from lotsmith.models.glass.generate import generate
from lotsmith.strategies.annealers.campaigns.recognise import find_plant
from lotsmith.strategies.annealers.recognition import find

GROUPS = [(furnaces, 6) for furnaces in range(1, 8)] + [(4, months) for months in range(3, 10)]


@pytest.mark.parametrize(("furnaces", "months"), GROUPS)
def test_both_groups_have_the_papers_sizes_and_a_plants_ranges(furnaces, months):
    data = generate(furnaces=furnaces, months=months, seed=furnaces + months)
    plant = SimpleNamespace(**{name: np.array(values) for name, values in data.items()})
    found = find(lotsmith.load("glass").build(data)._compiled, find_plant)
    assert found.furnaces.days.tolist() == [[15] * months] * furnaces
    assert plant.change_days.shape == (3, 3, furnaces)
    for values, low, high in [
        (plant.melt_capacity, 130, 365),
        (np.bincount(plant.furnace - 1, minlength=furnaces), 2, 5),
        (plant.min_cavities, 6, 16),
        (plant.max_cavities, 12, 20),
        (plant.cavity_rate, 1.1, 9.7),
    ]:
        assert low <= values.min() <= values.max() <= high
    assert plant.demand.sum() == pytest.approx(0.8 * plant.melt_capacity.sum() * 15 * months, rel=0.01)
    assert found.furnaces.can_melt.any(axis=(0, 2)).all()


def test_the_seed_decides_the_instance():
    assert generate(seed=1) == generate(seed=1) != generate(seed=2)


@pytest.mark.parametrize(
    "options", [{"furnaces": 0}, {"months": -1}, {"products": 10**7}, {"days": 0}, {"load": float("nan")}]
)
def test_senseless_options_are_refused_by_name(options):
    with pytest.raises(lotsmith.Error, match=f"`{next(iter(options))}`"):
        generate(**options)


def test_a_generated_file_serves_both_models(cli):
    assert cli("generate", "glass", "--furnaces", 1, "--months", 2, "--output", "plant.yaml")[0] == 0
    assert [cli("check", name, "plant.yaml")[0] for name in ("glass", "glass_daily")] == [0, 0]
