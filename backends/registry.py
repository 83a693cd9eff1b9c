"""Backends by the names that `--solver` takes."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..dsl.errors import UsageError
from .base import Backend, BackendFactory

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "lotsmith.backends"
_OPEN_SOURCE = {"SCIP": "pyscipopt", "CBC": "cylp", "GLPK_MI": "cvxopt"}
_OTHERS = "cvxpy finds others by their own packages, as `pip install gurobipy` adds cvxpy:GUROBI"


@dataclass(frozen=True)
class Listing:
    name: str
    installed: bool
    summary: str  # For one that is missing, how to install it.


def get_backend(name: str) -> Backend:
    """Never another solver than the one that was named."""
    if not isinstance(name, str):
        raise UsageError(f"a solver is given by its name, such as `highs`, not as {name!r}")
    kind, colon, solver = name.partition(":")
    if name.lower() == "highs":
        from .highs import Highs

        return Highs()
    if name.lower() == "cpsat":
        if not find_spec("ortools"):
            raise _refusal("the solver `cpsat` needs OR-Tools, which is not installed")
        from .cpsat import CpSat

        return CpSat()
    if kind.lower() == "cvxpy":
        from .cvxpy import Cvxpy, installed_solvers

        if not colon:
            return Cvxpy()
        solver = "GLPK_MI" if solver.upper() == "GLPK" else solver  # cvxpy's GLPK takes no integers.
        if solver.upper() not in installed_solvers():
            raise _refusal(f"cvxpy has no installed mixed-integer solver called `{solver}`")
        return Cvxpy(solver.upper())
    entry = _entry_points().get(name)
    if entry is None:
        raise _refusal(f"there is no solver called `{name}`")
    try:
        factory: BackendFactory = entry.load()
        return factory()
    except Exception as error:
        message = f"the solver `{name}` ({entry.value}) could not be loaded: {error}"
        raise UsageError(message, help="install its package again") from error


def list_backends() -> list[Listing]:
    from .cvxpy import installed_solvers

    solvers = installed_solvers()
    listings = [
        Listing("highs", True, "HiGHS, called directly (the default)"),
        Listing("cvxpy", True, "HiGHS through cvxpy"),
        *(Listing(f"cvxpy:{solver}", True, f"{solver} through cvxpy") for solver in solvers),
    ]
    for solver, package in _OPEN_SOURCE.items():
        if solver not in solvers:
            listings.append(Listing(f"cvxpy:{solver}", False, f"pip install {package}"))
    if find_spec("ortools"):
        listings.append(Listing("cpsat", True, "OR-Tools CP-SAT, for tasks and integer models"))
    else:
        listings.append(Listing("cpsat", False, "pip install ortools"))
    return listings + [Listing(name, True, f"from {entry.module}") for name, entry in _entry_points().items()]


def _entry_points() -> dict[str, EntryPoint]:
    from importlib.metadata import entry_points  # Slow to import, and the built-in names do without it.

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINTS)}


def _refusal(message: str) -> UsageError:
    listings = list_backends()
    names = ", ".join(listing.name for listing in listings if listing.installed)
    more = [f"`{listing.summary}` adds {listing.name}" for listing in listings if not listing.installed]
    return UsageError(message, help="; ".join([f"the solvers here are {names}", *more, _OTHERS]))
