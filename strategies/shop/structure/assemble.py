"""From operations with modes, and the rows on them, to a flexible shop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.program import NoOverlaps, Program
from . import records as layouts
from .flexible import FlexibleShop
from .modes import Modes, with_definitions
from .network import NotAShop
from .precedence import Precedence, read_precedence
from .records import Costs, Records, Tables, records
from .rules import outlasted, read_rules
from .terms import Lags, Terms, read_lags, read_terms, read_windows
from .ties import read_ties, with_ties

NEVER = 20  # A forbidden succession is given so many times the longest operation and changeover.


def assemble(
    program: Program,
    modes: Modes,
    switched: Ints,
    least: Bools,
    relaxes: bool = True,
    finish: Callable[[Floats], Floats] = lambda x: x,
) -> FlexibleShop:
    """`switched` lists the rows whose big-M was derived. `least` columns are as low as rows allow."""
    tasks = program.no_overlaps
    assert tasks is not None
    peaks = tasks.cumulatives.peaks if tasks.cumulatives is not None else np.zeros(0, dtype=np.int64)
    sums = tasks.sequences.columns if tasks.sequences is not None else peaks[:0]
    measured = np.isin(np.arange(program.columns), np.append(peaks, sums))
    modes, fixed, at = _settled(program, with_definitions(modes, program, measured | least), peaks)
    terms = with_ties(read_terms(program, modes), modes)
    tie = read_ties(terms, modes)
    earliest, latest, allowed = read_windows(terms, modes)
    present = modes.clock >= 0
    if not allowed.all() or not np.isfinite(earliest[present]).all():
        raise NotAShop("a task has no earliest start, or no room")
    earliest[~present] = earliest[present].min(initial=0.0)
    lags, covered = read_lags(terms, modes, earliest, latest, np.isin(terms.source, switched), tie)
    precedence = read_precedence(lags, tie)
    unit = float(modes.duration[modes.duration > 0].mean())

    cost = np.where(np.isin(np.arange(program.columns), sums), 0.0, program.cost)
    rows = _open_rows(terms, covered | outlasted(terms, modes, lags, precedence.forward), sums)
    terms.lower[sums] = -np.inf  # A peak may be raised to its bound, but a sum is what it is.
    rules = read_rules(program, modes, terms, rows, measured, least, cost, unit)
    node = np.full(program.columns, -1)
    node[rules.columns] = modes.operations + 1 + np.arange(len(rules.columns))
    machines, gaps, never = _machines(tasks, unit + modes.duration.max())
    breaks = _breaks(fixed, at, machines)
    seats, mode_records = _modes(modes, machines)
    mode_records["earliest"], mode_records["latest"] = earliest, latest
    mode_records["cost"], mode_records["slope"] = cost @ modes.levels, cost @ modes.slopes
    nodes, arcs = _graph(modes, lags, precedence, len(rules.columns))
    booked = fixed.needs.tocoo()
    starts, ends = at[booked.row], (at + fixed.duration)[booked.row]
    prices, offsets, tallies = _successions(program, node)
    facts = records(
        layouts.FACTS, 1, constant=program.constant + cost @ modes.fixed, unit=unit, never=never,
        noise=1e-10 * unit + 1e-14 * np.abs(earliest).max(), operations=modes.operations, checks=rules.checks,
        tallied=len(prices) or len(tallies) or gaps.max() >= never or (len(breaks) and len(gaps) > 1),
        cyclic=not precedence.forward.all(), limited=np.isfinite(latest).any(),
        priced=mode_records["cost"].any() or mode_records["slope"].any(),
        patience=6 + np.bincount(precedence.cycle).max(),
    )  # fmt: skip
    tables = Tables(
        facts, nodes, mode_records, arcs, lags.values, seats, machines, breaks, gaps,
        records(layouts.NEED, modes.needs.nnz, amount=modes.needs.data, resource=modes.needs.indices),
        records(layouts.BOOKING, booked.nnz, start=starts, end=ends, amount=booked.data, resource=booked.col),
        records(layouts.RESOURCE, len(peaks), capacity=terms.upper[peaks] * (1 + 1e-10), node=node[peaks]),
        np.zeros((6 * modes.operations * bool(len(peaks)) + 2 * booked.nnz + 8, 2 + len(peaks))),
    )  # fmt: skip
    costs = Costs(prices, offsets, tallies, rules.derived, rules.rules, rules.terms, rules.factors)
    return FlexibleShop(modes, lags, precedence, tables, costs, rules.columns, relaxes, finish)


def _settled(program: Program, modes: Modes, peaks: Ints) -> tuple[Modes, Modes, Floats]:
    """The modes left to choose; and the breaks, which are tasks that cannot move, with their starts."""
    breaks, at = modes, np.full(len(modes), np.nan)
    original = np.arange(len(modes))
    while True:
        terms = with_ties(read_terms(program, modes), modes)
        earliest, latest, allowed = read_windows(terms, modes)
        needs = modes.needs.tocoo()
        allowed[needs.row[needs.data > terms.upper[peaks][needs.col] * (1 + 1e-9)]] = False
        choices = np.bincount(modes.operation, allowed)[modes.operation]
        if not choices.all():
            raise NotAShop("a task fits nowhere")
        still = allowed & (choices == 1) & ((earliest == latest) | (modes.clock < 0))
        if not (modes.duration[allowed & ~still] > 0).any():
            raise NotAShop("no task can move")
        if allowed.all() and not still.any():
            fixed = np.flatnonzero(~np.isnan(at))
            return modes, breaks.only(fixed), at[fixed]
        starts = np.where(still & (modes.clock >= 0), earliest, 0.0)
        at[original[still]], original = starts[still], original[allowed & ~still]
        values = modes.fixed + modes.slopes @ starts + modes.levels @ still.astype(np.float64)
        modes = replace(modes, fixed=values).only(np.flatnonzero(allowed & ~still))


def _open_rows(terms: Terms, covered: Bools, sums: Ints) -> Ints:
    """The rows that windows, lags and the columns' bounds do not say all of."""
    operations, others = np.diff(terms.offsets), np.diff(terms.rest.indptr)
    holds = (operations == 0) & (others == 0) & (terms.limit <= terms.noise)
    on_sums = abs(terms.rest[:, sums]).sum(axis=1) > 0
    is_bound = (operations == 0) & (others == 1) & ~on_sums
    return np.flatnonzero(~(covered | holds | is_bound | ((operations == 1) & (others == 0))))


def _machines(tasks: NoOverlaps, longest: float) -> tuple[Records, Floats, float]:
    """A machine without changeovers has one slot, and the last of the gaps, which is 0."""
    sequences, sizes = tasks.sequences, np.diff(tasks.offsets)
    gaps = np.zeros(1) if sequences is None else np.append(sequences.times, 0.0)
    ordered = np.zeros(len(tasks), dtype=bool) if sequences is None else sequences.starts >= 0
    never = NEVER * (longest + gaps.max(where=np.isfinite(gaps), initial=0.0))
    machines = records(
        layouts.MACHINE, len(tasks), opening=np.where(ordered, 0.0, -np.inf), side=ordered * (sizes + 1),
        base=np.where(ordered, -1 if sequences is None else sequences.starts, len(gaps) - 1),
        depot=ordered * sizes,
    )  # fmt: skip
    return machines, np.clip(gaps, 0.0, never, out=gaps), float(never)


def _breaks(fixed: Modes, at: Floats, machines: Records) -> Records:
    seats = fixed.seats.tocoo()
    order = np.lexsort((at[seats.row], seats.col))
    mode, machine = seats.row[order], seats.col[order]
    offsets = np.searchsorted(machine, np.arange(len(machines) + 1))
    machines["breaks"], machines["breaks_end"] = offsets[:-1], offsets[1:]
    slot = (seats.data[order] - 1) * (machines["side"][machine] > 0)
    return records(layouts.BREAK, len(mode), start=at[mode], end=(at + fixed.duration)[mode], slot=slot)


def _modes(modes: Modes, machines: Records) -> tuple[Records, Records]:
    """A mode's first seat is on the machine that matters most: one with changeovers, or else the busiest."""
    seats, needs = modes.seats.tocoo(), modes.needs.tocoo()
    share = modes.duration / np.diff(modes.offsets)[modes.operation]
    load = np.bincount(seats.col, share[seats.row], len(machines))
    order = np.lexsort((-load[seats.col], machines["side"][seats.col] == 0, seats.row))
    machine = seats.col[order].astype(np.int64)
    slot = (seats.data[order] - 1) * (machines["side"][machine] > 0)
    uses = np.zeros(len(modes), dtype=np.int64)
    np.bitwise_or.at(uses, seats.row[order], 1 << machine % 63)
    np.bitwise_or.at(uses, needs.row, 1 << (len(machines) + needs.col.astype(np.int64)) % 63)
    offsets = modes.seats.indptr
    first = np.where(np.diff(offsets) > 0, offsets[:-1], len(machine))
    return records(layouts.SEAT, len(machine), machine=machine, slot=slot), records(
        layouts.MODE, len(modes), duration=modes.duration, operation=modes.operation, uses=uses,
        present=modes.clock >= 0, machine=np.append(machine, -1)[first], slot=np.append(slot, 0)[first],
        seats=offsets[:-1], seats_end=offsets[1:], needs=modes.needs.indptr[:-1],
        needs_end=modes.needs.indptr[1:],
    )  # fmt: skip


def _graph(modes: Modes, lags: Lags, precedence: Precedence, others: int) -> tuple[Records, Records]:
    size, count, first = modes.operations, len(lags.source), modes.offsets
    kinds = np.append(4 * lags.target + precedence.forward, 4 * lags.source + 3 - precedence.forward)
    order = np.argsort(kinds, kind="stable")
    ones, widths = np.ones(count, dtype=np.int64), np.diff(first)[lags.target]
    arcs = records(
        layouts.ARC, 2 * count, other=np.append(lags.source, lags.target), table=np.tile(lags.table, 2),
        own_step=np.append(ones, widths), other_step=np.append(widths, ones),
        twin=np.roll(np.argsort(order), count),
    )[order]  # fmt: skip
    nodes = records(layouts.NODE, size + 1 + others, machine=-1, wish=-np.inf, before=size, after=size)
    nodes["mode"][:size], nodes["first"][:size], nodes["last"][:size] = first[:-1], first[:-1], first[1:]
    nodes["last"][size:] = 1
    for kind, field in enumerate(("back_in", "inward", "outward", "back_out", "stop")):
        nodes[field][:size] = np.searchsorted(kinds[order], 4 * np.arange(size) + kind)
    return nodes, arcs


def _successions(program: Program, node: Ints) -> tuple[Floats, Ints, Records]:
    """Each changeover's price, and what it adds to the sums that rows depend on."""
    assert program.no_overlaps is not None
    sequences = program.no_overlaps.sequences
    prices, offsets, tallies = np.zeros(0), np.zeros(0, dtype=np.int64), records(layouts.TALLY, 0)
    if sequences is not None and program.cost[sequences.columns].any():
        prices = np.append(program.cost[sequences.columns] @ sequences.weights, 0.0)
    if sequences is not None and len(used := np.flatnonzero(node[sequences.columns] >= 0)):
        by_arc = sequences.weights[used].tocsc()
        offsets = np.append(by_arc.indptr, by_arc.nnz).astype(np.int64)
        owners = node[sequences.columns[used]][by_arc.indices]
        tallies = records(layouts.TALLY, by_arc.nnz, weight=by_arc.data, node=owners)
    return prices, offsets, tallies
