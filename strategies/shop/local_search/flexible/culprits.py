"""Which further rule a schedule breaks, and who could help by starting sooner or changing mode."""

from __future__ import annotations

import numpy as np

from .....dsl.compiled.arrays import Ints
from ....compiled.kernels import inlined, inner_kernel
from ...builders.appraisal import appraise, is_broken, shortfall
from ...chance import draw
from ...structure.records import Costs, Record, Tables

DEPTH = 4  # The most columns that lie between a rule and an operation.


@inner_kernel
def broken_rule(t: Tables, c: Costs, order: Ints, seed: Ints) -> int:
    """One at random of those that the nodes' starts and modes break, or -1."""
    appraise(t, c, order)
    found, count = -1, 0
    for k in range(t.facts[0].checks, len(c.rules)):
        if is_broken(c.rules[k], shortfall(t, c, c.rules[k])):
            count += 1
            found = k if draw(seed, count) == 0 else found
    return found


@inlined
def helps(c: Costs, node: Record, table: int, mode: int) -> bool:
    """Whether the term with this table of factors would be worth more in another mode."""
    now, then = c.factors[table + node.mode], c.factors[table + mode]
    return bool((then.slope - now.slope) * node.start + then.level > now.level)


@inlined
def pushing_rule(t: Tables, c: Costs, node: int) -> int:
    """The rule that holds a derived column furthest from its ideal, or -1."""
    found, most = -1, -np.inf
    for column in c.derived:
        for k in range(column.first, column.last if column.node == node else 0):
            short, own = shortfall(t, c, c.rules[k]), c.rules[k].own
            if short - own * column.ideal > c.rules[k].noise and short / abs(own) > most:
                found, most = k, short / abs(own)
    return found


@inner_kernel
def culprit(t: Tables, c: Costs, rule: int, seed: Ints) -> int:
    """At random, an operation's term that holds the rule down, also through derived columns; or -1."""
    for _ in range(DEPTH):
        found, count = -1, 0
        for k in range(c.rules[rule].first, c.rules[rule].last):
            term = c.terms[k]
            node = t.nodes[term.node]
            if term.node > t.facts[0].operations:
                guilty = pushing_rule(t, c, term.node) >= 0
            else:
                guilty = c.factors[term.table + node.mode].slope < 0
                for mode in range(node.first, node.last):
                    guilty |= helps(c, node, term.table, mode)
            count += guilty
            found = k if guilty and draw(seed, count) == 0 else found
        if found < 0 or c.terms[found].node < t.facts[0].operations:
            return found
        rule = pushing_rule(t, c, c.terms[found].node)
    return -1
