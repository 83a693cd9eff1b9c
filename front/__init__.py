"""Lotsmith: a modelling language for lot sizing and scheduling.

Every worker process runs this file, so a name's module is imported only when the name is first used.
"""

from importlib import import_module as _import

from lotsmith.api import __version__ as __version__

TYPE_CHECKING = False  # Type checkers take it as true, and `typing` is slow to import.
if TYPE_CHECKING:
    from lotsmith.api.diff import diff
    from lotsmith.api.instances import generate
    from lotsmith.api.model import Model, load, parse
    from lotsmith.api.problem import Problem
    from lotsmith.api.result import Result
    from lotsmith.dsl.compiled.verify import Violation
    from lotsmith.dsl.errors import DataError, Error, ModelError, UsageError
    from lotsmith.strategies.engine.search import Plan, Search
del TYPE_CHECKING

__all__ = [
    "DataError",
    "Error",
    "Model",
    "ModelError",
    "Plan",
    "Problem",
    "Result",
    "Search",
    "UsageError",
    "Violation",
    "diff",
    "generate",
    "load",
    "parse",
]

_HOMES = {
    "dsl.errors": ("DataError", "Error", "ModelError", "UsageError"),
    "dsl.compiled.verify": ("Violation",),
    "api.diff": ("diff",),
    "api.instances": ("generate",),
    "api.model": ("Model", "load", "parse"),
    "api.problem": ("Problem",),
    "api.result": ("Result",),
    "strategies.engine.search": ("Plan", "Search"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
