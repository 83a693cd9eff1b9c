"""Changes to some entries of a parameter, as in `demand[rye, W3]=15` and `capacity*=0.9`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..compiled.arrays import Bools
from ..compiled.index import Axis, Index
from ..errors import DataError
from ..ir.inputs import Input
from .labels import Unfit, describe, find, not_in
from .numbers import as_number
from .source import Edit

Default: TypeAlias = Callable[[Bools], NDArray[Any]]  # The model's default, at the marked entries.


def apply_edit(
    edit: Edit,
    wanted: Input,
    index: Index,
    member_of: Axis | None,
    values: NDArray[Any],
    present: Bools,
    default: Default | None,
) -> Bools:
    """Change `values` and `present` in place, and mark the entries that were changed."""
    try:
        chosen = _chosen(edit, wanted, index)
        if member_of is not None:
            values[chosen] = _member(edit, member_of)
        elif math.isnan(number := as_number(edit.value)):
            raise Unfit("expected a number, but found nothing")
        elif edit.operator == "=":
            values[chosen] = number
        else:
            if default is None:
                chosen &= present  # What is missing stays so, and is reported as such.
            elif (absent := chosen & ~present).any():
                values[absent] = default(absent)
            values[chosen] = values[chosen] * number if edit.operator == "*=" else values[chosen] + number
            if np.isnan(values[chosen]).any():
                raise Unfit("this has no result for an infinite value", "give the new value with `=`")
    except Unfit as unfit:
        raise DataError(f"in `{wanted.name}`, {unfit.message}", edit.place, unfit.help) from None
    present |= chosen
    return chosen


def _chosen(edit: Edit, wanted: Input, index: Index) -> Bools:
    chosen = np.ones(len(index), dtype=bool)
    if edit.subscripts is None:
        return chosen
    if len(edit.subscripts) != len(index.axes):
        form = f"{wanted.name}[{', '.join(wanted.axes)}]" if wanted.axes else wanted.name
        help = f"write it as `{form}`" + ", with `*` for every member" * bool(wanted.axes)
        raise Unfit(f"expected {len(index.axes)} subscripts, but found {len(edit.subscripts)}", help)
    for at, (axis, label) in enumerate(zip(index.axes, edit.subscripts, strict=True)):
        if label is not None:
            if (code := find(axis, [label])[0]) < 0:
                raise not_in(axis, label)
            chosen &= index.codes(at) == code
    if not chosen.any():
        key = ", ".join("*" if label is None else str(label) for label in edit.subscripts)
        raise Unfit(f"there is no entry {describe(f'[{key}]')}", "it lies outside the parameter's domain")
    return chosen


def _member(edit: Edit, axis: Axis) -> int:
    if edit.operator != "=":
        raise Unfit(
            f"the values are members of `{axis.name}`, which `{edit.operator}` cannot change", "use `=`"
        )
    if (code := int(find(axis, [edit.value])[0])) < 0:
        raise not_in(axis, edit.value)
    return code
