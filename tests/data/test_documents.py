import numpy as np
import pytest

from lotsmith.dsl.compiled.index import Index
from lotsmith.dsl.data.given import Given
from lotsmith.dsl.errors import DataError, Error, UsageError
from lotsmith.tables.load import load_document, load_source
from lotsmith.tables.save import write_data
from lotsmith.tables.settings import parse_assignment
from support.binding import PLANT, bind

BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12)
)


def saved(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def test_values_are_read_by_declared_type(tmp_path):
    text = "Items: [007, NO, 1e3, 1.10, 12:30, 7]\nPeriods: 1\n"
    text += "setup_cost: {007: 1e3, NO: 010, 1e3: 1.50, 7: true}"
    found = bind(PLANT, saved(tmp_path, "plant.yaml", text))
    assert found["Items"] == ["007", "NO", "1e3", "1.10", "12:30", 7]
    assert found["setup_cost"] == {"007": 1000, "NO": 10, "1e3": 1.5, 7: 1}


def test_anchors_and_merges(tmp_path):
    text = "Items: [a, b]\ndemand:\n  a: &usual {1: 5, 2: 6}\n  b: {<<: *usual, 2: 7}\n"
    assert bind(PLANT, saved(tmp_path, "plant.yml", text))["demand"] == {
        ("a", 1): 5,
        ("a", 2): 6,
        ("b", 1): 5,
        ("b", 2): 7,
    }


def test_json_keys_are_labels(tmp_path):
    found = bind(PLANT, saved(tmp_path, "plant.JSON", '{"demand": {"007": {"10": 1, "9": 2}}}'))
    assert (found["Items"], found["Periods"]) == (["007"], [9, 10])


@pytest.mark.parametrize(
    ("name", "text", "place", "message"),
    [
        ("a.yaml", "budget: 1\nbudget: 2", "a.yaml:2:1", "given twice"),
        ("a.yaml", "capacity:\n  1: 1\n  '1': 2", "a.yaml:3:3", "given twice"),
        ("a.yaml", "Items: 1\nPeriods: 2\ncapacity:\n  - 1\n  - .nan", "a.yaml:5:5", "NaN"),
        ("a.yaml", "Items: 1\nPeriods: 1\ndemand:\n  1:\n    2: 5", "a.yaml:5:5", "`2` is not in `Periods`"),
        ("a.yaml", "capacity:\n  '': 1", "a.yaml:2:3", "blank"),
        ("a.yaml", "Items: 1\n\nbugdet: 1", "a.yaml:3:1", "did you mean `budget`"),
        ("a.yaml", "budget: !!python/object/apply:os.getcwd []", "a.yaml:1:9", "not supported"),
        ("a.yaml", "budget: 1\n---\nbudget: 2", "a.yaml:3:1", "second document"),
        ("a.yaml", "capacity:\n\t1: 1", "a.yaml:2:1", "not tabs"),
        ("a.yaml", "budget: 1\nItems: \x07", "a.yaml:2", "control character"),
        ("a.yaml", "Items: &a [*a]", "a.yaml:1:12", "no finished anchor"),
        ("a.yaml", BOMB, "a.yaml:", "aliases expand"),
        ("a.yaml", "Items: " + "[" * 99 + "]" * 99, "a.yaml:1", "nested beyond"),
        ("a.yaml", "# nothing", "a.yaml", "empty"),
        ("a.yaml", "[1, 2]", "a.yaml", "expected names and values"),
        ("a.json", '{"budget": 1,\n"budget": 2}', "a.json:2:1", "given twice"),
        ("a.json", '{"Items":1,"Periods":1,\n\t"capacity":[NaN]}', "a.json:2:14", "NaN"),
        ("a.json", '{"Periods": 1,\n"setup_cost": {"": 1}}', "a.json:2:16", "blank"),
        ("a.json", '{"budget": 1,\n}', "a.json:", "remove the comma"),
        ("a.dat", "1 2\n3 4", "a.dat", "--format"),
        ("a.json", "[" * 99999, "a.json", "nested beyond"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_the_line(tmp_path, name, text, place, message):
    with pytest.raises(DataError, match=message) as caught:
        bind(PLANT, saved(tmp_path, name, text))
    assert place in caught.value.place


def test_the_place_of_a_value(tmp_path):
    path = saved(tmp_path, "a.yaml", "Items: [a, b]\nPeriods: 2\ndemand:\n  b: [1, -2]\n  a: 3\n")
    given = Given(PLANT, [load_source(path, PLANT)])
    axes = given.axis("Items"), given.axis("Periods")
    given.values("demand", [Index((axis,)) for axis in axes], Index(axes))
    assert [given.place("demand", at) for at in (1, 3)] == [f"{path}:5:3", f"{path}:4:10"]


def test_documents_that_no_model_describes(tmp_path):
    path = saved(tmp_path, "a.yaml", "a: [1e3, 0.10, 007, NO, true, null, '5', 2026-01-05]")
    assert load_document(path) == {"a": [1000.0, 0.1, "007", "NO", True, None, "5", "2026-01-05"]}


def test_assignments():
    assert parse_assignment("capacity = {Jan: 1, 2: 2.5}").values == {"capacity": {"Jan": 1, 2: 2.5}}
    for text in ("capacity", "capacity=", "=1", "capacity=[1"):
        with pytest.raises(Error):
            parse_assignment(text)


@pytest.mark.parametrize("name", ["a.yaml", "a.json"])
def test_written_data_loads_back(tmp_path, name):
    data = {
        "Items": ["007", "null", "pão", 1],
        "Periods": 2,
        "demand": np.arange(8).reshape(4, 2) * 1e-7,
        "change": {("007", 1): np.int64(4)},
    }
    write_data(tmp_path / name, data)
    assert bind(PLANT, tmp_path / name) == bind(PLANT, data)
    with pytest.raises(UsageError):
        write_data(tmp_path / "a.txt", data)
