"""Sixteen single-precision numbers as one value within a kernel, so that sixteen problems take one pass.

numba vectorises long loops, but not a few operations between two indirect look-ups. LLVM turns these vectors
into whatever the processor has. A table of lanes is a C-ordered `float32` array with `LANES` columns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

LANES = 16
Table = NDArray[np.float32]

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def table(rows: int) -> Table:
    """Zeros, with each row on a cache line of its own."""
    room = np.zeros((rows + 1) * LANES, dtype=np.float32)
    skipped = -room.ctypes.data // room.itemsize % LANES
    return room[skipped : skipped + rows * LANES].reshape(rows, LANES)


def _operation(build: Callable[..., Any]) -> Any:
    """An operation on lanes, for which a plain number counts as the same in each."""

    def typed(context: Any, a: Any, b: Any, c: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return build(
                builder,
                *(_spread(context, builder, *each) for each in zip(values, signature.args, strict=True)),
            )

        return _LANES(a, b, c), emit

    return intrinsic(typed)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    single, blank = context.cast(builder, value, kind, types.float32), ir.Constant(_VECTOR, ir.Undefined)
    first = builder.insert_element(blank, single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


def _load(context: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return _LANES(rows, row), emit


def _store(context: Any, rows: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _spread(context, builder, values[2], signature.args[2])
        builder.store(lanes, _row(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(rows, row, value), emit


load: Any = intrinsic(_load)  # load(table, row)
store: Any = intrinsic(_store)  # store(table, row, value)
# multiply_add(a, b, c) is a * b + c.
multiply_add = _operation(lambda build, a, b, c: build.fadd(build.fmul(a, b, flags=_FUSED), c, flags=_FUSED))
# if_negative(a, b, c) is b where a < 0, and c elsewhere.
if_negative = _operation(lambda build, a, b, c: build.select(build.fcmp_ordered("<", a, _VECTOR(None)), b, c))
