"""What a schedule costs on the user's full model, and by how much it breaks the remaining rows."""

from __future__ import annotations

import math

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..structure.records import Costs, Record, Tables
from .serial import FAULT
from .timeline import USE


@inlined
def succeed(t: Tables, c: Costs, machine: Record, slot: int, start: float) -> tuple[float, float]:
    """Take the machine on to `slot`. Gives the price of that changeover, and its violation."""
    at = machine.base + machine.slot * machine.side + slot
    if len(c.tallies):
        for k in range(c.tally_offsets[at], c.tally_offsets[at + 1]):
            t.nodes[c.tallies[k].node].start += c.tallies[k].weight
    broken = t.gaps[at] >= t.facts[0].never or machine.free + t.gaps[at] > start + t.facts[0].noise
    machine.slot = slot
    return c.prices[at] if len(c.prices) else 0.0, 1.0 if broken else 0.0


@inlined
def advance(t: Tables, c: Costs, machine: Record, slot: int, start: float) -> tuple[float, float]:
    """Through the breaks before `start`, and on to `slot`."""
    cost = violation = 0.0
    while machine.pause < machine.breaks_end and t.breaks[machine.pause].start < start:
        stop = t.breaks[machine.pause]
        price, broken = succeed(t, c, machine, stop.slot, stop.start)
        cost, violation, machine.free = cost + price, violation + broken, stop.end
        machine.pause += 1
    if slot != machine.slot:
        price, broken = succeed(t, c, machine, slot, start)
        cost, violation = cost + price, violation + broken
    return cost, violation


@inner_kernel
def changeovers(t: Tables, c: Costs, order: Ints) -> tuple[float, float]:
    cost = violation = 0.0
    for machine in t.machines:
        machine.free, machine.slot, machine.pause = machine.opening, machine.depot, machine.breaks
    for op in order:
        node = t.nodes[op]
        for at in range(t.modes[node.mode].seats, t.modes[node.mode].seats_end):
            machine = t.machines[t.seats[at].machine]
            price, broken = advance(t, c, machine, t.seats[at].slot, node.start)
            cost, violation, machine.free = cost + price, violation + broken, node.end
            node.late |= broken > 0
    for machine in t.machines:
        price, broken = advance(t, c, machine, machine.depot, math.inf)
        cost, violation = cost + price, violation + broken
    return cost, violation


@inlined
def shortfall(t: Tables, c: Costs, rule: Record) -> float:
    short: float = rule.limit
    for k in range(rule.first, rule.last):
        node = t.nodes[c.terms[k].node]
        factor = c.factors[c.terms[k].table + node.mode]
        short -= factor.slope * node.start + factor.level
    return short


@inlined
def is_broken(rule: Record, short: float) -> bool:
    return bool(short > rule.noise + 1e-10 * rule.scale)


@inlined
def blame(t: Tables, c: Costs, rule: Record) -> None:
    for k in range(rule.first, rule.last):
        t.nodes[c.terms[k].node].late = 1


@lean_kernel
def appraise(t: Tables, c: Costs, order: Ints) -> tuple[float, float]:
    """The cost and the violation, after `schedule`. Sets the other columns, and marks who is `late`."""
    nodes, facts = t.nodes, t.facts[0]
    cost, violation = facts.constant, 0.0
    for column in c.derived:
        nodes[column.node].start = 0.0 if column.integer < 0 else column.ideal
    if facts.tallied:
        price, violation = changeovers(t, c, order)
        cost += price
    for r in range(len(t.resources)):
        if t.resources[r].node >= 0:
            peak = nodes[t.resources[r].node]
            for k in range(facts.steps):
                peak.start = max(peak.start, t.profile[k, USE + r])
    for op in range(len(order) if facts.priced else 0):
        mode = t.modes[nodes[op].mode]
        cost += mode.cost + mode.slope * nodes[op].start
        nodes[op].late |= mode.slope > 0
    for column in c.derived:
        value, binding = nodes[column.node].start, -1
        for k in range(column.first, column.last):
            rule = c.rules[k]
            short = shortfall(t, c, rule)
            if short - rule.own * value > rule.noise:
                value, binding = short / rule.own, k
        if binding >= 0:
            blame(t, c, c.rules[binding])
            if column.integer:
                rising, slack = c.rules[binding].own > 0, c.rules[binding].noise / abs(c.rules[binding].own)
                value = math.ceil(value - slack) if rising else math.floor(value + slack)
        value = max(value, column.lower)
        nodes[column.node].start = value if column.integer < 0 else min(value, column.upper)
        cost += column.cost * nodes[column.node].start
    for k in range(facts.checks, len(c.rules)):
        short = shortfall(t, c, c.rules[k])
        if is_broken(c.rules[k], short):
            violation += FAULT + short / c.rules[k].scale
            blame(t, c, c.rules[k])
    return cost, violation
