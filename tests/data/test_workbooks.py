import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from lotsmith.dsl.data.source import Source
from lotsmith.dsl.errors import DataError
from lotsmith.tables import workbook
from lotsmith.tables.template import write_template
from support.binding import PLANT, SHOP, bind

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["Items", "Periods", "demand"], ["a", 1, 5], ["a", 2, 6]]


def book(path, rows, change=None, title="demand"):
    made = openpyxl.Workbook()
    made.active.title = title
    for row in rows:
        made.active.append(row)
    if change:
        change(made.active)
    made.save(path)
    return path


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_planners_sheet(tmp_path, from_1904):
    def dress(sheet):
        sheet.merge_cells("B1:D1")
        sheet["B5"].number_format = "000"
        sheet["C4"].number_format = '#,##0.0 "days"'
        sheet.parent.create_sheet("# notes").append(["anything"])
        sheet.parent.create_sheet("Sheet3")
        if from_1904:
            sheet.parent.epoch = CALENDAR_MAC_1904

    rows = [
        [None, "Orders"],
        [],
        [None, "Items", datetime.date(2026, 4, 3), datetime.date(2026, 3, 4)],
        [None, 12, 1.5, "2,5"],
        [None, 7, None, 3],
    ]
    found = bind(PLANT, book(tmp_path / "a.xlsx", rows, dress))
    assert found["Periods"] == ["2026-03-04", "2026-04-03"]
    assert found["demand"] == {(12, "2026-04-03"): 1.5, (12, "2026-03-04"): 2.5, ("007", "2026-03-04"): 3}


def test_a_lone_sheet_may_be_named_by_its_file(tmp_path):
    assert bind(PLANT, book(tmp_path / "demand.xlsx", [["Items", 1], ["a", 5]], title="Sheet1"))[
        "demand"
    ] == {("a", 1): 5}


def test_a_merged_label_applies_to_its_rows(tmp_path):
    path = book(tmp_path / "a.xlsx", ROWS, lambda sheet: sheet.merge_cells("A2:A3"))
    assert bind(PLANT, path)["demand"] == {("a", 1): 5, ("a", 2): 6}


def test_a_formula_gives_its_saved_value(tmp_path):
    path = book(tmp_path / "a.xlsx", [*ROWS[:2], ["a", 2, "=C2+1"]])
    assert bind(PLANT, rewrite(path, SHEET, b"</f><v />", b"</f><v>6</v>"))["demand"]["a", 2] == 6
    with pytest.raises(DataError, match="no saved value"):  # What a writer that cannot calculate leaves.
        bind(PLANT, rewrite(path, SHEET, b"</f><v>6</v>", b"</f><v>0</v>"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sheet: sheet.cell(3, 3, "=C2+1"), "no saved value"),
        (lambda sheet: sheet.cell(3, 3, "#DIV/0!"), "#DIV/0!"),
        (lambda sheet: sheet.merge_cells("C2:C3"), "merged"),
        (lambda sheet: sheet.cell(3, 3, datetime.time(1, 30)), "`01:30`"),
        (lambda sheet: sheet.cell(3, 3, "1,234"), "--decimal"),
    ],
)
def test_cells_that_are_not_guessed(tmp_path, change, message):
    path = book(tmp_path / "a.xlsx", ROWS, change)
    with pytest.raises(DataError, match=message) as caught:
        bind(PLANT, path)
    assert caught.value.place == f"{path}, sheet demand, cell C3 (row 3, column demand)"


def test_a_stray_cell_in_the_far_corner_is_named(tmp_path):
    path = book(tmp_path / "a.xlsx", ROWS)
    rewrite(
        path, SHEET, b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    )
    with pytest.raises(DataError, match="XFD1048576"):
        bind(PLANT, path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 6_000_000, "times its size"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "damaged"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["bomb", "entities", "cut short"],
)
def test_harmful_and_damaged_workbooks(tmp_path, old, new, message):
    with pytest.raises(DataError, match=message):
        bind(PLANT, rewrite(book(tmp_path / "a.xlsx", ROWS), SHEET, old, new))


def test_oversized_and_other_files(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1000)
    with pytest.raises(DataError, match="over the limit"):
        bind(PLANT, book(tmp_path / "a.xlsx", ROWS))
    for name in ("b.xlsx", "b.xls"):
        (tmp_path / name).write_text("Items")
        with pytest.raises(DataError, match=r"save it as \.xlsx"):
            bind(PLANT, tmp_path / name)


@pytest.mark.parametrize(
    ("inputs", "data"),
    [
        (
            PLANT,
            {
                "Items": ["=1+1", "007", "a\x01_x0041_", 5],
                "Periods": 2,
                "demand": {5: [1, 2]},
                "change": {"=1+1": 0, "007": {"007": 0, 5: 1.25}, "a\x01_x0041_": 0, 5: 0},
                "capacity": float("inf"),
                "budget": 3,
            },
        ),
        (PLANT, {"Items": ["budget", "#a"], "Periods": ["Dec", "Jan"], "change": [[1, 2], [3, 4]]}),
        (
            SHOP,
            {
                "machine": {"b": {2: "saw", 1: "drill"}, "a": {1: "saw"}},
                "duration": 4,
                "rate": [[1, 2], [3, 4], [5, 6]],
            },
        ),
    ],
)
def test_a_template_loads_back(tmp_path, inputs, data):
    write_template(tmp_path / "a.xlsx", inputs, Source("example", data))
    assert bind(inputs, tmp_path / "a.xlsx") == bind(inputs, data)


def test_an_empty_template_describes_its_data_and_can_be_filled_in(tmp_path):
    write_template(tmp_path / "a.xlsx", PLANT)
    filled = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert filled["demand"]["C2"].value == "Units ordered. If empty: 0."
    filled["demand"].append(["a", "Jan", 5])
    filled.save(tmp_path / "a.xlsx")
    assert bind(PLANT, tmp_path / "a.xlsx") == {
        "Items": ["a"],
        "Periods": ["Jan"],
        "demand": {("a", "Jan"): 5},
    }
