"""The benchmark readers and Taillard's generator."""

import pytest

import lotsmith
from lotsmith.models.jobshop import orlib, taillard
from support.shared import shared_file

ORLIB = "2 3\n2 3 1 1 0 3\n2 2 0 3 1 1\n"
TAILLARD = "Nb of jobs, Nb of Machines\n2 3 1 1 9 7\nTimes\n3 1 3\n2 3 1\nMachines\n3 2 1\n3 1 2\n"
LIBRARY = "Two shops.\n+++\ninstance one\n+++\nA 1x1 shop\n1 1\n0 5\n"
LIBRARY += f"+++\ninstance two\n+++\nA 2x3 shop\n{ORLIB}+++ EOF\n"


@pytest.fixture
def read(tmp_path):
    def build(text, encoding="utf-8", **options):
        (tmp_path / "shop").write_bytes(text.encode(encoding))
        parameters = lotsmith.load("jobshop").build(tmp_path / "shop", **options)._compiled.parameters
        return (parameters["machine"].values + 1).tolist(), parameters["duration"].values.tolist()

    return build


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ORLIB, {}),
        ("# a comment\n" + ORLIB.replace(" ", "\t").replace("\n", " \r\n\r\n") + "\x1a", {}),
        (ORLIB, {"encoding": "utf-16"}),
        ("A 2x3 shop\n" + ORLIB, {}),
        (LIBRARY, {"instance": "TWO"}),
        (LIBRARY, {"instance": 2, "format": "orlib"}),
        (TAILLARD, {}),
        (TAILLARD.replace("3 1 3", "9 9 9") + TAILLARD, {"instance": 2}),
        ("2 3\n3 1 3\n2 3 1\n3 2 1\n3 1 2\n", {}),
    ],
)
def test_each_layout_gives_the_same_shop(read, text, options):
    assert read(text, **options) == ([3, 2, 1, 3, 1, 2], [3, 1, 3, 2, 3, 1])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LIBRARY, {}, r"(?s)holds 2 instances.*one, two"),
        (LIBRARY, {"instance": "three"}, "no instance `three`"),
        (TAILLARD * 2, {}, "holds 2 instances"),
        (ORLIB[:-12], {}, "ends after 1 of 2 jobs"),
        (ORLIB[:-5], {}, "shop:3.*pairs"),
        (ORLIB + "0 1\n", {}, "shop:4.*more than 2 jobs"),
        (ORLIB.replace("0 3 1", "3 3 1"), {}, "shop:3.*no machine 3"),
        (ORLIB.replace("2 2 0", "2 -2 0"), {}, "shop:3.*`-2`"),
        (TAILLARD[:-6], {}, "ends before"),
        (TAILLARD.replace("2 3 1\n", "2 3\n"), {}, "shop:5.*expected 3 numbers"),
        (TAILLARD.replace("3 1 2", "3 0 2"), {}, "shop:8.*no machine 0"),
        (ORLIB, {"format": "taillard"}, "`Times`"),
    ],
)
def test_a_faulty_file_is_refused_at_its_line(read, text, options, message):
    with pytest.raises(lotsmith.DataError, match=message):
        read(text, **options)


def test_taillards_seeds_give_ta01_as_both_layouts_print_it():
    generated = lotsmith.generate("jobshop", time_seed=840612802, machine_seed=398197754)
    assert generated == orlib.read(shared_file("data/jobshop/ta01").read_text(), "ta01")
    assert generated == taillard.read(shared_file("data/jobshop/tai015_15.txt").read_text(), "tai", 1)


def test_a_generated_shop_follows_its_seed_and_visits_every_machine():
    one, same, other = (lotsmith.generate("jobshop", jobs=2, machines=4, seed=seed) for seed in (1, 1, 2))
    assert one == same != other
    assert sorted(one["machine"][:4]) == sorted(one["machine"][4:]) == [1, 2, 3, 4]
    with pytest.raises(lotsmith.UsageError, match="seeds run from 1"):
        lotsmith.generate("jobshop", time_seed=0)
