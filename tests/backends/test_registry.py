import pytest

from lotsmith import UsageError
from lotsmith.backends import registry
from lotsmith.backends.registry import get_backend, list_backends


@pytest.mark.parametrize("name", ["gurobi", "cvxpy:NO_SUCH", "cvxpy:", "cvxpy:OSQP", "highs:fast", ""])
def test_an_unknown_solver_gets_what_is_there_and_how_to_add_more(name):
    with pytest.raises(UsageError, match=r"highs, cvxpy, .*cvxpy:HIGHS.*pip install"):
        get_backend(name)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(registry, "find_spec", lambda name: None)
    with pytest.raises(UsageError, match=r"(?s)needs OR-Tools.*pip install ortools"):
        get_backend("cpsat")


def test_letter_case_does_not_matter():
    assert get_backend("cvxpy:highs").name == "cvxpy:HIGHS"


def test_a_package_adds_a_backend_by_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "their_solver.py").write_text("class Theirs:\n    name = 'theirs'\n")
    info = tmp_path / "their_solver-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: their_solver\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[lotsmith.backends]\ntheirs = their_solver:Theirs\nbroken = their_solver:Gone\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert get_backend("theirs").name == "theirs"
    assert "theirs" in [listing.name for listing in list_backends()]
    with pytest.raises(UsageError, match="could not be loaded"):
        get_backend("broken")
