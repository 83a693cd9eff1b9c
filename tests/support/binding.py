"""Data bound to declarations without a compiler, as plain values that tests can compare."""

import itertools

import numpy as np

from lotsmith.dsl.compiled.index import Index
from lotsmith.dsl.data.given import Given
from lotsmith.dsl.data.source import Source
from lotsmith.dsl.ir.inputs import Input
from lotsmith.tables.load import TableOptions, load_source


def parameter(name, *sets, **more):
    return Input(name, "param", sets, more.pop("axes", sets), **more)


PLANT = (
    Input("Items", "set"),
    Input("Periods", "horizon"),
    parameter("demand", "Items", "Periods", default="0", description="units ordered"),
    parameter("capacity", "Periods"),
    parameter("setup_cost", "Items"),
    parameter("change", "Items", "Items"),
    parameter("budget"),
)
SHOP = (
    Input("Jobs", "set"),
    Input("Steps", "set"),
    Input("Machines", "set"),
    Input("Operations", "within", ("Jobs", "Steps"), ("Jobs", "Steps")),
    parameter("machine", "Operations", axes=("Jobs", "Steps"), member_of="Machines"),
    parameter("duration", "Operations", axes=("Jobs", "Steps")),
    parameter("rate", "Operations", "Machines", axes=("Jobs", "Steps", "Machines")),
)


def product(factors):
    rows = itertools.product(*(zip(*map(each.codes, range(len(each.axes))), strict=True) for each in factors))
    axes = tuple(axis for each in factors for axis in each.axes)
    codes = np.array([sum(row, ()) for row in rows], dtype=int)
    return Index(axes, tuple(codes.reshape(len(codes), len(axes)).T) or None)


def bind(inputs, *data, **options):
    """Each set as a list, and each parameter that is given as a dict by labels."""
    sources = [
        Source("<data>", each)
        if isinstance(each, dict)
        else load_source(each, inputs, TableOptions(**options))
        for each in data
    ]
    given, sets, found = Given(inputs, sources), {}, {}
    for each in inputs:
        factors = [sets[name] for name in each.domain]
        if each.kind != "param":
            index = given.tuples(each.name, factors) if factors else Index((given.axis(each.name),))
            sets[each.name] = index
            found[each.name] = [_key(index, at) for at in range(len(index))]
            continue
        index, axis = product(factors), sets[each.member_of].axes[0] if each.member_of else None
        values, present = given.values(each.name, factors, index, axis)
        if present.any():
            values = [axis.labels[value] if axis else value for value in values.tolist()]
            found[each.name] = {_key(index, at): values[at] for at in np.flatnonzero(present)}
    return found


def _key(index, position):
    labels = index.labels(position)
    return labels[0] if len(labels) == 1 else labels
