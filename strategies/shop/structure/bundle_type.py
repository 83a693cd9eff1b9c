"""numba's view of a `Bundle`: one pointer, to each array's address and shape."""

from __future__ import annotations

import hashlib
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.arrayobj import populate_array


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, arrays: dict[str, Any]) -> None:
        self.arrays = {name: typeof(array).copy(layout="C") for name, array in arrays.items()}
        super().__init__("Bundle" + hashlib.sha256(str(self.arrays).encode()).hexdigest()[:12])


@register_model(BundleType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, cgutils.intp_t.as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.arrays.get(name)


@unbox(BundleType)  # type: ignore[untyped-decorator]
def _unbox(kind: BundleType, bundle: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(bundle, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.bitcast(pointer, cgutils.intp_t.as_pointer()))


@lower_getattr_generic(BundleType)  # type: ignore[untyped-decorator]
def _array(context: Any, builder: Any, kind: BundleType, pointer: Any, name: str) -> Any:
    array_type, first = kind.arrays[name], 3 * list(kind.arrays).index(name)
    address, *shape = (
        builder.load(cgutils.gep(builder, pointer, first + k)) for k in range(1 + array_type.ndim)
    )
    for load in (address, *shape):  # No kernel writes these, so they can be hoisted out of loops.
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
    item = context.get_data_type(array_type.dtype)
    size = cgutils.intp_t(context.get_abi_sizeof(item))
    array = context.make_array(array_type)(context, builder)
    strides = [builder.mul(size, shape[1]), size] if len(shape) == 2 else [size]
    data = builder.inttoptr(address, array.data.type)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
