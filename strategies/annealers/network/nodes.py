"""Find the lots of a fixed-charge network, and the rows that are its nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...mip.sparse import firsts
from ..chains import find_chains
from ..graphs import multipliers
from ..rows import Rows, require


@dataclass(frozen=True, eq=False)
class Gated:
    """Lots: columns with `least * setup <= make <= most * setup`."""

    make: Ints
    setup: Ints
    least: Floats
    most: Floats
    rows: Bools


@dataclass(frozen=True, eq=False)
class Nodes:
    balance: Ints  # [item, period]: rows.
    place: Ints  # [column]: `item * periods + period` of a lot's balance.
    capacity: Ints  # [lot]: its row, or -1.
    carriers: Bools  # [column]: it joins two periods of an item.


def find_lots(rows: Rows) -> Gated:
    program = rows.program
    pair = (rows.size == 2) & ~rows.equation & (rows.limit == 0)
    quantity = ~program.integer & (program.lower >= 0)
    (make, per_unit), (setup, room) = rows.one(quantity), rows.one(rows.binary)
    pair &= (make >= 0) & (setup >= 0) & (per_unit * room < 0)
    gates = np.flatnonzero(pair & (per_unit > 0) & (rows.uses(rows.equation) > 0)[make])
    require(len(gates), "no quantity needs a setup", near=False)
    shared = np.bincount(setup[gates], minlength=program.columns)
    gates = gates[firsts(make[gates], shared[setup[gates]])]
    gates = gates[shared[setup[gates]] == 1]
    require(len(gates), "its lots share their setups", near=False)

    lot = np.full(program.columns, -1)
    lot[make[gates]] = np.arange(len(gates))
    minima = np.flatnonzero(pair & (per_unit < 0) & (lot[make] >= 0) & (setup[gates][lot[make]] == setup))
    least = program.lower[make[gates]].copy()
    np.maximum.at(least, lot[make[minima]], -room[minima] / per_unit[minima])
    most = np.minimum(-room[gates] / per_unit[gates], program.upper[make[gates]])
    return Gated(make[gates], setup[gates], least, most, rows.mark_rows(gates, minima))


def find_nodes(rows: Rows, lots: Gated) -> Nodes:
    program, is_lot = rows.program, rows.mark(lots.make)
    plain = ~program.integer & ~is_lot
    carrying = rows.equation & (rows.count(plain & (rows.uses(rows.equation) > 1)) > 0)
    balances = carrying if carrying.any() else rows.equation & (rows.count(is_lot) > 0)
    uses = rows.uses(balances)
    require((uses[lots.make] == 1).all(), "a lot is not in exactly one stock balance")

    carriers = plain & (uses == 2)
    balance = find_chains(rows, balances, carriers)
    periods, place = balance.shape[1], _places(rows, balance)
    loads = _loads(rows, is_lot, ~balances & ~lots.rows, place // periods)
    turned = _reversed(rows, loads, is_lot, place // periods, place % periods, periods)[: len(balance)]
    balance = np.where(turned[:, None], balance[:, ::-1], balance)
    place = _places(rows, balance)
    return Nodes(balance, place, _capacities(rows, loads, is_lot, place % periods)[lots.make], carriers)


def _places(rows: Rows, balance: Ints) -> Ints:
    node, place = np.full(rows.program.rows, -1), np.full(rows.program.columns, -1)
    node[balance.ravel()] = np.arange(balance.size)
    at = rows.entries(node >= 0)
    place[rows.column[at]] = node[rows.row[at]]
    return place


def _loads(rows: Rows, is_lot: Bools, others: Bools, item: Ints) -> Bools:
    """The rows that could be a machine's: they add up lots of different items."""
    up, down = rows.count(is_lot, 1), rows.count(is_lot, -1)
    loads = others & np.where(rows.equation, (up > 0) != (down > 0), (up > 0) & (down == 0))
    loads &= (rows.size > 2) | (rows.limit != 0)
    at = rows.entries(loads, is_lot)
    pairs = np.unique(rows.row[at] * (item.max() + 1) + item[rows.column[at]]) // (item.max() + 1)
    return np.asarray(loads & (np.bincount(pairs, minlength=len(loads)) == up + down))


def _neighbours(rows: Rows, loads: Bools, is_lot: Bools) -> tuple[Ints, Ints, Ints]:
    """Each two lots that follow one another in such a row, and the row."""
    at = rows.entries(loads, is_lot)
    same = rows.row[at[:-1]] == rows.row[at[1:]]
    return rows.column[at[:-1][same]], rows.column[at[1:][same]], rows.row[at[1:][same]]


def _reversed(rows: Rows, loads: Bools, is_lot: Bools, item: Ints, period: Ints, periods: int) -> Bools:
    """The items to count from their other end, so that those on one machine agree."""
    one, two, _ = _neighbours(rows, loads, is_lot)
    alike, mirrored = period[one] == period[two], period[one] == periods - 1 - period[two]
    telling = alike != mirrored
    signs = np.where(alike[telling], 1.0, -1.0)
    return multipliers(rows.program.rows, item[one[telling]], item[two[telling]], signs) < 0


def _capacities(rows: Rows, loads: Bools, is_lot: Bools, period: Ints) -> Ints:
    """For each column, the longest row within one period that all its lots prefer; or -1."""
    one, two, row = _neighbours(rows, loads, is_lot)
    at = rows.entries(loads & ~rows.mark_rows(row[period[one] != period[two]]), is_lot)
    count = rows.count(is_lot)
    at = at[firsts(rows.column[at], -count[rows.row[at]], -rows.size[rows.row[at]], rows.row[at])]
    at = at[(np.bincount(rows.row[at], minlength=len(count)) == count)[rows.row[at]]]
    capacity = np.full(rows.program.columns, -1)
    capacity[rows.column[at]] = rows.row[at]
    return capacity
