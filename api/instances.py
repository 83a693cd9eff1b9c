"""Instances by the papers' recipes."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from ..dsl.errors import UsageError
from ..models import catalog


def generate(family: str, /, *arguments: object, **options: object) -> dict[str, Any]:
    """Data for `Model.build`, from the generator of that name. The same seed gives the same data."""
    function = generator(family)
    signature = inspect.signature(function)
    try:
        signature.bind(*arguments, **options)
    except TypeError as error:
        help = f"it takes {', '.join(signature.parameters)}"
        raise UsageError(f"the generator `{family}` {error}", help=help) from None
    seed = options.get("seed", 0)
    if not hasattr(seed, "__index__") or seed.__index__() < 0:
        raise UsageError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    return function(*arguments, **options)


def generator(family: str) -> Callable[..., dict[str, Any]]:
    generators = catalog.generators()
    if family not in generators:
        help = f"the generators are {', '.join(generators)}"
        raise UsageError(f"there is no generator called `{family}`", help=help)
    return catalog.resolve(generators[family])
