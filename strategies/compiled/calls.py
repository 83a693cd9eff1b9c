"""Cheap calls between many small kernels.

numba passes a tuple by value, at seven words for each array, so `by_reference` makes it one pointer. And it
compiles a kernel again for each literal and each width of integer that it is called with, so these decorators
widen them.
"""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model

from . import kernels
from .kernels import Function


def inner_kernel(function: Function) -> Function:
    return _widening(kernels.inner_kernel(function))


def inlined(function: Function) -> Function:
    return _widening(kernels.inlined(function))


def _widening(kernel: Function) -> Function:
    dispatcher: Any = kernel

    def template(arguments: Any, keywords: Any) -> Any:
        wide = [
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind) for kind in arguments
        ]
        return type(dispatcher).get_call_template(dispatcher, wide, keywords)

    dispatcher.get_call_template = template
    return kernel


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.target


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)]


def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


def _refer(typing_context: Any, arrays):  # type: ignore[no-untyped-def]
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(arrays)(arrays), generate


register_model(Reference)(_Pointer)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_field)
# For lean kernels alone, and valid until the kernel that calls it returns.
by_reference = intrinsic(_refer)
