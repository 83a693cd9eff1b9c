"""The rows that are neither windows nor lags, and the columns that follow from a schedule by them.

Such a column, a tardiness or a flag for overtime, takes its cheapest value that meets its rows, given the
columns before it. A row that this may leave broken is checked, and its shortfall penalised.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.program import Program
from .modes import Modes
from .precedence import topological_order
from .records import DERIVED, FACTOR, RULE, TERM, Records, records
from .terms import Lags, Terms, spread


@dataclass(frozen=True, eq=False)
class Rules:
    columns: Ints  # Of the nodes after "none".
    derived: Records
    rules: Records
    checks: int
    terms: Records
    factors: Records


def read_rules(
    program: Program, modes: Modes, terms: Terms, rows: Ints, measured: Bools, least: Bools, cost: Floats,
    unit: float,
) -> Rules:  # fmt: skip
    """`measured` columns are set by the schedule itself: peaks, and sums over successions."""
    rest = terms.rest[rows].tocoo()
    used = np.zeros(program.columns, dtype=bool)
    used[rest.col] = True
    columns = np.flatnonzero(~modes.known & (used | (cost != 0) | ~measured))
    column, value, count = np.searchsorted(columns, rest.col), rest.data, len(columns)
    lower, upper, integer = terms.lower[columns], terms.upper[columns], program.integer[columns]
    lower = np.where(integer, np.ceil(lower - 1e-9), lower)
    upper = np.where(integer, np.floor(upper + 1e-9), upper)

    # A column that costs nothing leans the way from which the tasks push it.
    timed = np.diff(terms.offsets)[rows][rest.row] > 0
    leaning = np.bincount(column, np.sign(value) * timed, count)
    rises = np.where(cost[columns] != 0, cost[columns] > 0, leaning >= 0) | least[columns]
    helps = ((value > 0) == rises[column]) & ~measured[columns[column]]
    ideal = np.where(rises, lower, upper)
    pushed = np.bincount(column, helps, count) > 0
    ideal = np.where(np.isfinite(ideal) | pushed, np.clip(ideal, -1e30, 1e30), np.clip(0.0, lower, upper))
    order = _pushers_first(rest.row, column, helps, count, len(rows))
    rank = np.argsort(order)

    last = np.full(len(rows), -1)
    np.maximum.at(last, rest.row, rank[column])
    endless = np.isinf(np.where(rises, upper, lower))[column]
    # Where a lone column meets its bound, the row has become a time window.
    endless |= ((np.diff(terms.offsets) == 1) & (np.diff(terms.rest.indptr) == 1))[rows][rest.row]
    safe = np.zeros(len(rows), dtype=bool)
    safe[rest.row[helps & endless & (rank[column] == last[rest.row])]] = True
    duties = np.flatnonzero(helps)
    duties = duties[np.argsort(rank[column[duties]], kind="stable")]
    listed = np.append(rest.row[duties], np.flatnonzero(~safe))
    own = np.append(duties, np.full(len(listed) - len(duties), -1))

    rule, number = spread(np.diff(terms.offsets)[rows[listed]])
    term = terms.offsets[rows[listed]][rule] + number
    lengths = np.bincount(rest.row, minlength=len(rows))
    other_rule, number = spread(lengths[listed])
    entry = (lengths.cumsum() - lengths)[listed][other_rule] + number
    other_rule, entry = other_rule[entry != own[other_rule]], entry[entry != own[other_rule]]
    owners = np.append(rule, other_rule)
    nodes = np.append(terms.operation[term], modes.operations + 1 + column[entry])
    shifted = terms.table[term] - modes.offsets[terms.operation[term]]
    tables = np.append(shifted, len(terms.slope) + entry)
    by_rule = np.argsort(owners, kind="stable")
    ends = np.searchsorted(owners[by_rule], np.arange(len(listed) + 1))
    spans = np.searchsorted(rank[column[duties]], np.arange(count + 1))
    return Rules(
        columns,
        records(
            DERIVED, count, ideal=ideal[order], lower=lower[order], upper=upper[order],
            cost=cost[columns[order]], node=modes.operations + 1 + order, first=spans[:-1], last=spans[1:],
            integer=np.where(measured[columns[order]], -1, integer[order]),
        ),
        records(
            RULE, len(listed), limit=terms.limit[rows[listed]], own=np.append(value, 0.0)[own],
            scale=_scales(terms, rows, unit)[listed], noise=terms.noise[rows[listed]],
            first=ends[:-1], last=ends[1:],
        ),
        len(duties),
        records(TERM, len(nodes), node=nodes[by_rule], table=tables[by_rule]),
        records(
            FACTOR, len(terms.slope) + len(value), slope=np.append(terms.slope, value),
            level=np.append(terms.level, 0 * value),
        ),
    )  # fmt: skip


def outlasted(terms: Terms, modes: Modes, lags: Lags, forward: Bools) -> Bools:
    """The rows `column >= start + offset` that such a row of a successor implies: most of a makespan's."""
    implied, sizes = np.zeros(len(terms.limit), dtype=bool), np.diff(modes.offsets).tolist()
    rows = np.flatnonzero((np.diff(terms.offsets) == 1) & (np.diff(terms.rest.indptr) == 1))
    held: dict[int, dict[int, tuple[int, Floats]]] = {}
    for row in rows.tolist() if forward.any() else []:
        term, at = terms.offsets[row], terms.rest.indptr[row]
        span, own = slice(terms.table[term], terms.table[term + 1]), terms.rest.data[at]
        if own > 0 and (terms.slope[span] == -own).all():
            offsets = (terms.limit[row] - terms.level[span]) / own
            held.setdefault(int(terms.operation[term]), {})[int(terms.rest.indices[at])] = row, offsets
    for a, b, at in np.stack([lags.source, lags.target, lags.table], axis=1)[forward].tolist():
        for column in held.get(a, {}).keys() & held.get(b, {}).keys():
            table = lags.values[at : at + sizes[a] * sizes[b]].reshape(sizes[a], sizes[b])
            row, offsets = held[a][column]
            implied[row] |= (table + held[b][column][1] >= offsets[:, None]).all()
    return implied


def _pushers_first(row: Ints, column: Ints, helps: Bools, columns: int, rows: int) -> Ints:
    """In the graph of columns and rows, a column leads to the rows it strains, and a row to its helpers."""
    sources, targets = np.where(helps, columns + row, column), np.where(helps, column, columns + row)
    order = topological_order(columns + rows, sources, targets)
    first: Ints = order[order < columns]
    return first


def _scales(terms: Terms, rows: Ints, unit: float) -> Floats:
    """What a typical change does to each row: a delay by one duration, or else another mode."""
    slopes, levels = np.zeros(len(terms.limit)), np.zeros(len(terms.limit))
    row = spread(np.diff(terms.offsets))[0][spread(np.diff(terms.table))[0]]
    np.maximum.at(slopes, row, np.abs(terms.slope) * unit)
    np.maximum.at(levels, row, np.abs(terms.level))
    rest = np.zeros(len(terms.limit))
    np.maximum.at(rest, spread(np.diff(terms.rest.indptr))[0], np.abs(terms.rest.data))
    rest = np.maximum(rest, np.abs(terms.limit) / 20)
    scales: Floats = np.where(slopes > 0, slopes, np.where(levels > 0, levels, rest + (rest == 0)))[rows]
    return scales
