"""What changed between two plans, in every form that a plan is stored in."""

import functools
import itertools

import openpyxl
import pytest

import lotsmith
from lotsmith import diff
from support.answers import HOSTILE, lot_for_lot
from support.shared import ROOT
from support.weeks import DEMAND, best, built, last_week, weeks

FORMS = ["plan.json", "plan.xlsx", "plan"]
RELEASED = ROOT / "tests/release/files"


@functools.cache
def this_week():
    return best(built("clsp", weeks(2, 7, rye=[40, 60, 10, 120, 90, 50, 20])))


@pytest.mark.parametrize(("first", "second"), list(itertools.product(FORMS, FORMS)))
def test_the_changes_are_those_of_the_shared_periods(first, second, tmp_path):
    old, new = last_week(), this_week()
    old.save(tmp_path / f"old-{first}")
    new.save(tmp_path / f"new-{second}")
    found = diff(tmp_path / f"old-{first}", tmp_path / f"new-{second}")
    keys = list(itertools.product(DEMAND, ["W2", "W3", "W4", "W5", "W6"]))
    wanted = [
        (name, key, old[name][key], new[name][key]) for name in ("make", "setup", "stock") for key in keys
    ]
    assert found.changes == [change for change in wanted if change[2] != change[3]] != []
    assert found.costs["objective"] == (old.objective, new.objective)
    assert found.costs["holding"] == (old["holding"], new["holding"])
    assert "W1 only in the old plan, and W7 only in the new plan" in found.notes[0]


@pytest.mark.parametrize("name", ["bakery", "shop"])
def test_the_first_releases_forms_of_one_plan_do_not_differ(name):
    for old, new in itertools.permutations([f"{name}.json", f"{name}.xlsx", name], 2):
        found = diff(RELEASED / old, RELEASED / new)
        assert found.changes == [] and not found.notes and "no decision changed" in str(found)


@pytest.mark.parametrize("form", ["bakery.json", "bakery.xlsx", "bakery"])
def test_a_plan_of_the_first_release_against_one_of_today(form):
    old = lotsmith.load("clsp").build()
    new = best(built("clsp", lotsmith.load("clsp").example, {"setup_cost": 1}))
    assert old.verify(RELEASED / form) == []
    found = diff(RELEASED / form, new)
    assert ("make", ("rye", "Feb")) in [change[:2] for change in found.changes]
    assert found.costs["holding"][1] == new["holding"] < found.costs["holding"][0]


def test_tasks_that_moved_came_or_went():
    old = {"tasks": {"job": [["a", 0, 4], ["b", 4, 6], ["c", 6, 7]]}}
    new = {"tasks": {"job": [["a", 0, 4], ["b", 5, 7], ["d", 4, 5]]}}
    assert sorted(diff(old, new).changes) == [
        ("job", ("b",), (4, 6), (5, 7)),
        ("job", ("c",), (6, 7), None),
        ("job", ("d",), None, (4, 5)),
    ]


def test_labels_stay_text_in_the_page_and_the_workbook(tmp_path):
    labels = [*HOSTILE, "<r>x</r>"]
    found = diff(lot_for_lot(labels, [1, 2]), lot_for_lot(labels[::-1], [1, 2]))
    found.save(tmp_path / "d.html")
    found.save(tmp_path / "d.xlsx")
    page, book = (
        (tmp_path / "d.html").read_text(encoding="utf-8"),
        openpyxl.load_workbook(tmp_path / "d.xlsx"),
    )
    assert "<img" not in page and "&lt;script&gt;" in page and "&lt;script&gt;" in found._repr_html_()
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert {row[0] for row in list(book["make"].values)[1:]} == set(labels) - {labels[5]}


def test_the_command(cli):
    last_week().save("old.xlsx")
    this_week().save("new.json")
    best(built("clsp", weeks(1, 6), {"capacity": 1})).save("none.xlsx")
    status, out, _ = cli("diff", "old.xlsx", "new.json", "--output", "d.html")
    assert status == 0 and "values of make" in out and out.endswith("wrote d.html\n")
    for flags, message in [
        (["new.json", "--output", "old.xlsx"], "would overwrite"),
        (["new.json", "--output", "d.json"], ".html or .xlsx"),
        (["none.xlsx"], "holds no plan"),
        (["d.html"], "cannot be read from a report"),
        ([RELEASED / "shop.json"], "shares no variable"),
        ([RELEASED / "template.xlsx"], "not a saved plan"),
    ]:
        status, _, err = cli("diff", "old.xlsx", *flags)
        assert status == 2 and message in err
