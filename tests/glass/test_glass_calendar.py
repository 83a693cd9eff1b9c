import itertools

import numpy as np
import openpyxl
import pytest

import lotsmith
from lotsmith.models import catalog
from lotsmith.models.glass.arrays import Misfit
from lotsmith.models.glass.views import colour_order, views
from support.glass import plant, stock_cost
from support.parallel import searched


def replay(data, campaigns, runs):
    """The cost of working to the calendar, having checked that a plant could."""
    opens = np.cumsum([0, *data["days"]])
    assert [time for time, _ in campaigns.marks] == list(opens[:-1])
    made, cost = np.zeros((data["Products"], data["Months"])), 0
    for y, lane in enumerate(campaigns.lanes):
        colour, clock = data["first_colour"][y], 0
        for bar in (bar for bar in campaigns.bars if bar.lane == lane):
            month = np.searchsorted(opens, bar.start, "right") - 1
            assert bar.start == pytest.approx(clock) or bar.start == bar.end
            assert bar.start == bar.end or bar.end <= opens[month + 1]
            clock = bar.end
            if bar.setup:
                assert bar.end - bar.start == data["change_days"][colour - 1][int(bar.group) - 1][y]
                cost += data["change_cost"][colour - 1][int(bar.group) - 1][y]
                colour = int(bar.group)
                continue
            assert int(bar.group) == colour
            glass = 0
            for k in (k for k, furnace in enumerate(data["furnace"]) if furnace == y + 1):
                own = [
                    run for run in runs.bars if run.lane == runs.lanes[k] and bar.start <= run.start < bar.end
                ]
                assert [run.start for run in own] + [bar.end] == [bar.start] + [run.end for run in own]
                for run in own:
                    i, cavities = int(run.group) - 1, int(run.text.split()[1])
                    assert data["colour"][i] == colour
                    assert data["min_cavities"][i][k] <= cavities <= data["max_cavities"][i][k]
                    drawn = data["cavity_rate"][i][k] * cavities * (run.end - run.start)
                    glass += drawn
                    made[i, month] += drawn * data["efficiency"][k]
            assert glass <= data["melt_capacity"][y] * (bar.end - bar.start)
    return cost + stock_cost(data, made)


@pytest.mark.parametrize("name", ["glass", "glass_daily"])
@pytest.mark.parametrize(("seed", "change_days"), [(0, (1, 2)), (1, (0, 1)), (2, (0.5, 1.5)), (3, (1,))])
def test_working_to_the_calendar_costs_what_the_plan_does(name, seed, change_days):
    data = plant(seed, colour=(1, 2, 3, 1), furnace=(1, 1, 2), days=(4, 3), change_days=change_days)
    search = searched(name, data, "anneal_campaigns(iterations=60)")
    campaigns, runs = views(search.problem, search.best.x)
    assert any(bar.setup for bar in campaigns.bars)
    assert replay(data, campaigns, runs) == pytest.approx(search.best.cost)


def test_the_solvers_own_plan_of_days_has_a_calendar_too():
    data = plant(2, colour=(1, 2, 3, 1), days=(5, 4))
    search = searched("glass_daily", data, "direct")
    assert replay(data, *views(search.problem, search.best.x)) == pytest.approx(search.best.cost)


def changes_of(*walks):
    changes = np.zeros((4, 4), dtype=int)
    for walk in walks:
        for change in itertools.pairwise(walk):
            changes[change] = 1
    return changes


@pytest.mark.parametrize("walk", [[2], [0, 1, 0], [1, 3, 1, 0], [3, 1, 2, 1, 0]])
def test_a_months_changes_are_put_in_order(walk):
    assert colour_order(walk[0], changes_of(walk)) == walk


@pytest.mark.parametrize("walks", [[[1, 2, 1]], [[0, 1], [0, 2]], [[0, 1], [2, 3, 2]]])
def test_changes_that_are_no_walk_are_not_drawn(walks):
    with pytest.raises(Misfit):
        colour_order(0, changes_of(*walks))


def test_other_models_and_impossible_plans_have_no_calendar():
    clsp = lotsmith.load("clsp").build(catalog.example_data(catalog.find_model("clsp")))._compiled
    assert views(clsp, np.zeros(clsp.program.columns)) == []
    search = searched(lotsmith.parse("model loose extends glass drop needs_colour"), plant(0), "direct")
    assert views(search.problem, search.best.x) == []


def test_the_calendar_is_in_the_terminal_the_workbook_and_the_report(cli, tmp_path):
    files = ("--output", "plan.xlsx", "--output", "plan.html")
    status, out, _ = cli("solve", "glass", "--strategy", "direct", "--workers", 1, *files)
    assert status == 0
    assert "Colour campaigns" in out
    assert "Colour campaigns" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["colour_campaigns_by_day"]
    assert next(sheet.values)[2:] == ("north", "south")
    assert sheet.max_row == 1 + 18
