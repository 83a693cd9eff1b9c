"""Arrays that kernels hand to each other as one pointer.

numba passes a tuple of arrays as seven words for each, to every function, which slows both the compiler and
the calls.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np


class Bundle:
    """The base of a frozen dataclass of contiguous arrays, of one or two dimensions."""

    @property
    def arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # type: ignore[attr-defined]

    @cached_property
    def _words(self) -> Any:
        assert all(array.flags.c_contiguous for array in self.arrays.values())
        words = [(array.ctypes.data, array.shape[0], array.shape[-1]) for array in self.arrays.values()]
        return np.array(words, dtype=np.intp)

    @cached_property
    def address(self) -> int:
        return int(self._words.ctypes.data)

    @cached_property
    def _numba_type_(self) -> Any:
        from .bundle_type import BundleType

        return BundleType(self.arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self.arrays.values())  # A copy has addresses of its own.
