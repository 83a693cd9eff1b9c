"""A dual simplex method for trials: change some bounds, solve up to a cost limit, and keep or undo.

The objective of the dual method only rises. So a trial ends as soon as it passes the limit, and most end
before their first pivot. A solver's interface has neither that nor the undoing, and one call to it costs a
hundred trials.
"""

from __future__ import annotations

from ...compiled.calls import inlined, inner_kernel
from .basis import NONBASIC, Basis, load_column, refactorise
from .factor import Factor, add, backward, forward, has_room, replace_column

FEASIBLE = 1e-8
PIVOT = 1e-9
STALE = 10  # Updates after which the basis is factorised again.


@inlined
def set_limit(basis: Basis, limited: int, value: float) -> None:
    """`limited` is 2 * variable for its lower bound, and one more for its negated upper bound."""
    _save(basis, limited >> 1)
    variable = basis.variables[limited >> 1]
    if limited & 1:
        variable.ceiling = -value
    else:
        variable.lower = value
    variable.upper = max(variable.lower, variable.ceiling)


@inner_kernel
def reoptimise(basis: Basis, factor: Factor, limit: float, pivots: int) -> bool:
    """False if the optimum is above the limit, or takes more pivots."""
    variables, state = basis.variables, basis.state[0]
    moved = 0
    for k in range(state.variables):
        j = basis.saved[k].variable
        variable = variables[j]
        if variable.place == NONBASIC:
            cost = _reduced_cost(basis, j)
            nearer_upper = variable.upper - variable.x < variable.x - variable.lower
            high = nearer_upper if abs(cost) <= 1e-11 * abs(variable.cost) + 1e-300 else cost < 0
            variable.ratio = (variable.upper if high else variable.lower) - variable.x
            if variable.ratio != 0:
                state.objective += cost * variable.ratio
                basis.candidates[moved] = j
                moved += 1
    if state.objective > limit:
        return False
    _shift(basis, factor, moved)
    for _ in range(pivots):
        leaving, worst = -1, FEASIBLE
        for k in range(state.variables):
            variable = variables[basis.saved[k].variable]
            excess = max(variable.lower - variable.x, variable.x - variable.upper)
            if excess > worst and variable.place != NONBASIC:
                leaving, worst = basis.saved[k].variable, excess
        if leaving < 0:
            return True
        if not has_room(factor) or not _pivot(basis, factor, leaving, worst, limit):
            return False
    return False


@inner_kernel
def _pivot(basis: Basis, factor: Factor, leaving: int, slope: float, limit: float) -> bool:
    """One iteration, with the bound-flipping ratio test."""
    variables, places, candidates, state = basis.variables, factor.places, basis.candidates, basis.state[0]
    out = variables[leaving]
    at, rising = out.place, out.x < out.lower
    add(places, factor.pending, at, 1.0)
    reached, count = backward(factor), 0
    for k in range(reached):
        place = places[factor.found[k]]
        for e in range(basis.rows[place.row].begin, basis.rows[place.row].end):
            variable = variables[basis.by_row[e].index]
            if variable.place == NONBASIC and variable.lower < variable.upper:
                if variable.alpha == 0:
                    candidates[count], variable.alpha = basis.by_row[e].index, 1e-300
                    count += 1
                variable.alpha = (variable.alpha + basis.by_row[e].value * place.work) or 1e-300
    eligible = 0
    for k in range(count):
        j = candidates[k]
        variable = variables[j]
        low = variable.x - variable.lower < variable.upper - variable.x
        if abs(variable.alpha) > PIVOT and (variable.alpha < 0) == (low == rising):
            cost = _reduced_cost(basis, j)
            variable.ratio = max(cost if low else -cost, 0.0) / abs(variable.alpha)
            candidates[eligible] = j
            eligible += 1
        else:
            variable.alpha = 0.0

    entering, flips, step = -1, 0, 0.0
    while flips < eligible and entering < 0 and state.objective <= limit:
        nearest = flips
        for k in range(flips + 1, eligible):
            if variables[candidates[k]].ratio < variables[candidates[nearest]].ratio:
                nearest = k
        j = candidates[nearest]
        candidates[nearest], candidates[flips] = candidates[flips], j
        variable = variables[j]
        state.objective += slope * (variable.ratio - step)
        step = variable.ratio
        slope -= abs(variable.alpha) * (variable.upper - variable.lower)
        if slope > FEASIBLE:
            low = variable.x - variable.lower < variable.upper - variable.x
            variable.ratio = (variable.upper if low else variable.lower) - variable.x
            flips += 1
        else:
            entering = j
    for k in range(eligible):
        variables[candidates[k]].alpha = 0.0
    good = entering >= 0 and state.objective <= limit
    for k in range(reached):
        place = places[factor.found[k]]
        if good:
            _raise_dual(basis, place.row, (-step if rising else step) * place.work)
        place.work = 0.0
    if not good:
        return False

    _shift(basis, factor, flips)
    load_column(basis, factor, entering, 1.0)
    count = forward(factor)
    if abs(places[at].work) < PIVOT / 10:
        replace_column(factor, -1, count)
        return False
    bound = out.lower if rising else out.upper
    amount = (out.x - bound) / places[at].work
    _move_basics(basis, factor, count, amount)
    replace_column(factor, at, count)
    _save(basis, entering)
    variables[entering].x += amount
    variables[entering].place, places[at].variable = at, entering
    out.x, out.place = bound, NONBASIC
    return True


@inner_kernel
def _shift(basis: Basis, factor: Factor, first: int) -> None:
    """Moves the first candidates, each by its `ratio`, and the basic variables with them."""
    if not first:
        return
    for k in range(first):
        j = basis.candidates[k]
        _save(basis, j)
        basis.variables[j].x += basis.variables[j].ratio
        load_column(basis, factor, j, basis.variables[j].ratio)
    count = forward(factor)
    _move_basics(basis, factor, count, 1.0)
    replace_column(factor, -1, count)


@inlined
def _move_basics(basis: Basis, factor: Factor, count: int, amount: float) -> None:
    for k in range(count):
        place = factor.places[factor.found[k]]
        _save(basis, place.variable)
        basis.variables[place.variable].x -= amount * place.work


@inlined
def _reduced_cost(basis: Basis, j: int) -> float:
    cost: float = basis.variables[j].cost
    for e in range(basis.variables[j].begin, basis.variables[j].end):
        cost -= basis.by_column[e].value * basis.rows[basis.by_column[e].index].dual
    return cost


@inlined
def _save(basis: Basis, j: int) -> None:
    variable, state = basis.variables[j], basis.state[0]
    if not variable.saved:
        old = basis.saved[state.variables]
        old.variable, old.place, old.x = j, variable.place, variable.x
        old.lower, old.upper, old.ceiling = variable.lower, variable.upper, variable.ceiling
        variable.saved = 1
        state.variables += 1


@inlined
def _raise_dual(basis: Basis, i: int, amount: float) -> None:
    row, state = basis.rows[i], basis.state[0]
    if not row.saved:
        row.saved, row.saved_dual, basis.saved_rows[state.rows] = 1, row.dual, i
        state.rows += 1
    row.dual += amount


@inner_kernel
def end_trial(basis: Basis, factor: Factor, keep: bool) -> None:
    state, counts = basis.state[0], factor.counts[0]
    for k in range(state.variables):
        old = basis.saved[k]
        variable = basis.variables[old.variable]
        variable.saved = 0
        if not keep:
            variable.x, variable.place = old.x, old.place
            variable.lower, variable.upper, variable.ceiling = old.lower, old.upper, old.ceiling
            if old.place != NONBASIC:
                factor.places[old.place].variable = old.variable
    for k in range(state.rows):
        row = basis.rows[basis.saved_rows[k]]
        row.saved = 0
        if not keep:
            row.dual = row.saved_dual
    state.variables = state.rows = 0
    if not keep:
        state.objective, counts.updates = state.saved_objective, state.saved_updates
    elif counts.updates > state.spikes + STALE + len(basis.rows) // 100:
        refactorise(basis, factor)
    state.saved_objective, state.saved_updates = state.objective, counts.updates


@inner_kernel
def solve_afresh(basis: Basis, factor: Factor) -> bool:
    """From the present basis, after any change of costs and bounds. It also clears away rounding errors."""
    variables, places, state = basis.variables, factor.places, basis.state[0]
    solved = False
    for _ in range(20 + len(places) // 10):
        refactorise(basis, factor)
        for k in range(len(places)):
            add(places, factor.pending, k, variables[places[k].variable].cost)
        backward(factor)
        for k in range(len(places)):
            basis.rows[places[k].row].dual, places[k].work = places[k].work, 0.0
        for j in range(len(variables)):
            _save(basis, j)
            if variables[j].place == NONBASIC:
                load_column(basis, factor, j, variables[j].x)
            else:
                variables[j].x = 0.0
        count = forward(factor)
        _move_basics(basis, factor, count, 1.0)
        replace_column(factor, -1, count)
        solved = reoptimise(basis, factor, 1e300, 100)
        state.objective = 0.0
        for j in range(len(variables)):
            state.objective += variables[j].cost * variables[j].x
        end_trial(basis, factor, True)
        if solved:
            break
    return solved


@inner_kernel
def is_feasible(basis: Basis, factor: Factor) -> bool:
    for k in range(len(factor.places)):
        j = factor.places[k].variable
        if j >= basis.state[0].violations and basis.variables[j].x > 10 * FEASIBLE:
            return False
    return True
