"""From subscripts to positions in a declaration, with no reference that falls off unnoticed."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..compiled.arrays import Bools
from ..compiled.index import Axis, Index
from ..data import labels
from ..errors import DataError, Error, did_you_mean, printable
from ..ir.model import Declaration, Quantity, Var
from ..ir.terms import Expr, Ref
from .arithmetic import settled
from .frame import Frame, Values, holding, shown
from .positions import by_codes, by_indices

if TYPE_CHECKING:
    from .evaluate import Evaluator


class Early(NamedTuple):
    """The references that reach before the first period, as tuples of the declaration's own indices."""

    mask: Bools
    frame: Frame


def locate(values: Evaluator, node: Ref, frame: Frame, index: Index) -> tuple[Values, Early | None]:
    """The position in `index` of each reference that is not early."""
    if not node.subscripts:
        return np.asarray(0), None
    if (positions := by_indices(values.store, node, frame, index)) is not None:
        return positions, None
    codes = [values.codes(part, frame, axis) for part, axis in zip(node.subscripts, index.axes, strict=True)]
    inside = all(c.min() >= 0 and c.max() < size for c, size in zip(codes, index.shape, strict=True))
    if inside and not index.listed:
        key = codes[0].astype(np.int32, copy=False)
        for column, size in zip(codes[1:], index.shape[1:], strict=True):
            key = key * size + column
        return np.asarray(key), None
    codes = [frame.full(column) for column in codes]
    positions = by_codes(values.store, codes, index)
    absent = positions < 0
    if not absent.any():
        return positions, None
    declared = values.store.model.declarations[node.name]
    codes = [column[absent] for column in codes]
    timed = [k for k, name in enumerate(index.names) if name == values.store.model.horizon]
    early = _early(codes, index, timed or list(range(len(codes))))
    if not (early.all() and isinstance(declared, Quantity) and declared.initial):
        first = int(np.argmin(early)) if isinstance(declared, Quantity) and declared.initial else 0
        place = frame.at(int(np.flatnonzero(absent)[first]))
        wrong = [int(column[first]) for column in codes]
        raise _fallen(node, declared, index, wrong, place, timed, bool(early[first]))
    return positions[~absent], Early(absent, _own_frame(declared, index, codes))


def _early(codes: list[Values], index: Index, timed: list[int]) -> Bools:
    """Which tuples are before the start on an axis in `timed`, and would otherwise be in the index."""
    before = np.array([(column < 0) & (k in timed) for k, column in enumerate(codes)])
    early = np.zeros(before.shape[1], dtype=bool)
    patterns = (1 << np.arange(len(codes))) @ before
    for pattern in np.unique(patterns[patterns > 0]):
        rows = patterns == pattern
        others = [k for k in range(len(codes)) if not pattern >> k & 1]
        listed = tuple(index.listed[k] for k in others) if index.listed else None
        rest = Index(tuple(index.axes[k] for k in others), listed)
        early[rows] = rest.find([codes[k][rows] for k in others]) >= 0
    return early


def _own_frame(declared: Declaration, index: Index, codes: list[Values]) -> Frame:
    names = [name for b in declared.domain.bindings for name in b.names or [None] * len(b.axes)]
    columns, axes = {}, {}
    for name, typed, axis, column in zip(names, declared.domain.axes, index.axes, codes, strict=True):
        if name:
            columns[name] = column if typed or not len(axis) else column + int(axis.labels[0])
            axes[name] = axis if typed else None
    return holding(columns, axes, len(codes[0]))


def _fallen(
    node: Ref,
    declared: Declaration,
    index: Index,
    codes: list[int],
    place: str,
    timed: list[int],
    early: bool,
) -> Error:
    for k, (code, axis) in enumerate(zip(codes, index.axes, strict=True)):
        past = code >= len(axis)
        if past or (code < 0 and (early or k not in timed)):
            end = ("past the last " if past else "before the first ") + (
                "period" if k in timed else f"of `{axis.name}`"
            )
            guard = f"`where {node.subscripts[k].span.text} in {axis.name}`"
            remedy = f"leave that case out, as in {guard}, or use `if`"
            if early and isinstance(declared, Quantity):
                remedy = f"give `{node.name}` a starting value, as in `{_with_initial(declared)}`"
            return node.span.error(f"{node.span.quoted} reaches {end}{place}", remedy)
    entry = ", ".join(shown(axis, code) for axis, code in zip(index.axes, codes, strict=True))
    return node.span.error(
        f"{node.span.quoted} is outside the domain of `{node.name}`: there is no {node.name}[{entry}]{place}",
        f"keep to that domain, which is at {declared.span.place}, "
        f"with a `where`{_guard(node, declared)} or an `if`",
    )


def _guard(node: Ref, declared: Declaration) -> str:
    subscripts = [part.span.text for part in node.subscripts]
    for binding in declared.domain.bindings:
        own, subscripts = subscripts[: len(binding.axes)], subscripts[len(binding.axes) :]
        if binding.axes != (binding.set.span.text,):
            members = own[0] if len(own) == 1 else f"({', '.join(own)})"
            return f" (such as `where {members} in {binding.set.span.text}`)"
    return ""


def _with_initial(declared: Quantity) -> str:
    sets = ", ".join(binding.span.text for binding in declared.domain.bindings)
    where = f" where {declared.domain.where.span.text}" if declared.domain.where else ""
    words = [f"{bound.operator} {bound.value.span.text}" for bound in declared.bounds]
    words += ["integer"] * declared.integer + ["binary"] * declared.binary
    keyword = "var" if isinstance(declared, Var) else "param"
    return " ".join([keyword, f"{declared.name}[{sets}{where}]", *words, "initial 0"])


def whole(node: Expr, values: Values, frame: Frame, fault: str = "is not a whole number") -> Values:
    values = settled(values)
    if (broken := (values != np.floor(values)) | np.isinf(values)).any():
        value = frame.full(values)[np.argmax(broken)]
        message = f"{node.span.quoted} {fault}: {value:g}{frame.at(broken)}"
        raise node.span.error(message, "round it with `floor` or `ceil`", DataError)
    return np.asarray(np.clip(values, -(2**60), 2**60)).astype(np.int64)


def codes_of_label(node: Expr, label: str, axis: Axis, strict: bool) -> Values:
    code = labels.find(axis, [label])[0]
    if code < 0 and strict:
        close = did_you_mean(label, map(str, axis.labels[:10_000]))
        raise node.span.error(
            f"{node.span.quoted} is not in `{axis.name}`", close and printable(close), DataError
        )
    return np.asarray(code)


def codes_of_values(
    node: Expr, values: Values, frame: Frame, axis: Axis, origin: int | None, strict: bool
) -> Values:
    """Numbers are looked up by value. On consecutive integers they may run off either end."""
    values = settled(values)
    codes: Values
    if origin is not None:
        unknown = values != np.floor(values)
        codes = np.asarray(np.where(unknown, -1, np.clip(values - origin, -(2**30), 2**30))).astype(np.int32)
    else:
        distinct, copies = np.unique(values, return_inverse=True)
        sought = [int(value) if value.is_integer() else value for value in distinct.tolist()]
        codes = labels.find(axis, sought)[copies].reshape(values.shape)
        unknown = codes < 0
    if strict and unknown.any():
        value = f"{frame.full(values)[np.argmax(unknown)]:.15g}"
        subject = (
            f"{node.span.quoted} is"
            if node.span.text == value
            else f"{node.span.quoted} is {value}, which is"
        )
        remedy = (
            f"a number is looked up by its value; to go by position, use `first({axis.name}) + k`, "
            f"or a range of members such as `first({axis.name})..t`"
        )
        raise node.span.error(f"{subject} not in `{axis.name}`{frame.at(unknown)}", remedy, DataError)
    return np.asarray(codes)
