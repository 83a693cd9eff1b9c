"""What a folder of shipped models may add to its `.lot` files: `FAMILY`, in its `__init__.py`.

Functions are named as `"module:function"`, the module being in that folder, so that listing them imports
nothing heavy.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Format:
    """A benchmark file layout, by the name that `--format` takes.

    `recognises(text) -> bool` and `read(text, place, instance) -> dict[str, object]` get decoded text with
    plain line ends. `instance` picks one of a file's several instances, or is None.
    """

    name: str
    recognises: str
    read: str


@dataclass(frozen=True)
class Family:
    formats: tuple[Format, ...] = ()
    # `generate(*, seed, ...) -> dict[str, object]`: its keyword arguments become the flags of `generate`.
    generators: Mapping[str, str] = field(default_factory=dict)
    # Plug-in strategies, `strategy(search, ...)`. Any model may name them, so each checks that it fits.
    strategies: Mapping[str, str] = field(default_factory=dict)
    # `views(problem, x) -> list[View]`, empty for a problem that is not of this family.
    views: str | None = None
