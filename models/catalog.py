"""The shipped models and what their families add, found by looking: a new folder needs no entry here."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .family import Family, Format

if TYPE_CHECKING:
    from ..dsl.compiled.arrays import Floats
    from ..dsl.compiled.problem import Problem
    from ..reports.content.views import View

_FOLDER = Path(__file__).resolve().parent


@cache
def shipped() -> dict[str, Path]:
    """Each shipped model's file, by name."""
    return dict(sorted((path.stem, path) for path in _FOLDER.glob("*/*.lot")))


def find_model(name: str) -> Path | None:
    return shipped().get(name)


def example_data(model: Path) -> Path | None:
    """The example data of a shipped model's file. Other files have none."""
    model = model.resolve()
    if model not in shipped().values():
        return None
    candidates = (model.with_suffix(".yaml"), model.with_name("example.yaml"))
    return next((path for path in candidates if path.is_file()), None)


def formats() -> dict[str, Format]:
    """Benchmark file layouts, their functions named in full for `resolve`."""
    return {
        layout.name: Format(layout.name, f"{package}.{layout.recognises}", f"{package}.{layout.read}")
        for package, family in _families().items()
        for layout in family.formats
    }


def generators() -> dict[str, str]:
    """Instance generators, each as `package.module:function`."""
    families = _families().items()
    return {name: f"{package}.{at}" for package, family in families for name, at in family.generators.items()}


def strategies() -> dict[str, str]:
    """The families' plug-in strategies, each as `package.module:function`."""
    families = _families().items()
    return {name: f"{package}.{at}" for package, family in families for name, at in family.strategies.items()}


def views(problem: Problem, x: Floats) -> list[View]:
    """The pictures that any family has for this plan."""
    drawers = [f"{package}.{family.views}" for package, family in _families().items() if family.views]
    return [view for drawer in drawers for view in resolve(drawer)(problem, x)]


def resolve(reference: str) -> Callable[..., Any]:
    module, _, name = reference.partition(":")
    function: Callable[..., Any] = getattr(import_module(module), name)
    return function


@cache
def _families() -> dict[str, Family]:
    packages = sorted(f"{__package__}.{path.parent.name}" for path in _FOLDER.glob("*/__init__.py"))
    return {package: getattr(import_module(package), "FAMILY", Family()) for package in packages}
