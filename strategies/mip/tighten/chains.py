"""Single-item lot-sizing relaxations, read off the rows.

Every chain is a sum of the model's own rows with positive weights, split by the signs of its coefficients
alone. So what is derived from it is valid whatever the rows were meant to say.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.amend import widened
from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ..sparse import counts, entries, firsts, kept, owners, scaled
from .balances import Balances
from .switches import Switches

LEVELS = 20  # Of a bill of materials; a loop in it ends here too.


@dataclass(frozen=True, eq=False)
class Chains:
    """At node `chain * periods + t`, in every plan,

        stock[t-1] - backlog[t-1] + lots[t] + supply[t] - stock[t] + backlog[t] >= demand[t].

    Each matrix row is a linear form in `[x, 1]` that is never negative. A lot is zero unless its setup, a
    whole number, is positive. `supply` is what needs no setup: purchases, lost sales, returns.
    """

    demand: Floats  # Chains by periods, never negative.
    stock: Matrix
    backlog: Matrix
    supply: Matrix
    lots: Matrix
    setups: Matrix
    nodes: Ints  # Of the lots, in order.
    echelon: Bools  # For each chain.
    item: Ints  # For each chain. A part with a demand of its own has two.

    def __len__(self) -> int:
        return len(self.demand)

    @property
    def periods(self) -> int:
        return int(self.demand.shape[1])

    @property
    def late(self) -> Bools:
        """Which chains allow backlog."""
        return np.asarray(np.diff(self.backlog.indptr).reshape(self.demand.shape).any(axis=1))

    def take(self, chosen: Bools) -> Chains:
        on = np.repeat(chosen, self.periods)
        nodes, lots = np.flatnonzero(on), np.flatnonzero(on[self.nodes])
        forms = (
            self.stock[nodes],
            self.backlog[nodes],
            self.supply[nodes],
            self.lots[lots],
            self.setups[lots],
        )
        return Chains(
            self.demand[chosen],
            *forms,
            (np.cumsum(on) - 1)[self.nodes[lots]],
            self.echelon[chosen],
            self.item[chosen],
        )


@dataclass(frozen=True, eq=False)
class Flows:
    """`matrix @ (x - lower) >= needs` at each node, with equality where `exact`."""

    matrix: Matrix
    needs: Floats
    exact: Bools
    periods: int

    def split(self) -> tuple[Matrix, Matrix, Matrix]:
        """What each node hands on as stock, what it borrows as backlog, and its other terms."""
        size = self.matrix.shape[0]
        inner = np.flatnonzero(np.arange(size) % self.periods < self.periods - 1)
        ahead = entries(1.0, inner, inner + 1, (size, size))
        plus, minus = kept(self.matrix, self.matrix.data > 0), -kept(self.matrix, self.matrix.data < 0)
        stock, backlog = minus.minimum(ahead @ plus), plus.minimum(ahead @ minus)
        net = stock - backlog
        return stock, backlog, cleaned(self.matrix + net - ahead.T @ net, abs(self.matrix))


def find_flows(program: Program, balances: Balances) -> Flows:
    rows, weights = balances.rows.ravel(), balances.weights.ravel()
    matrix = program.matrix[rows]
    weights = np.where(counts(matrix, np.isinf(program.lower[matrix.indices])) > 0, 0.0, weights)
    matrix = scaled(matrix, weights)
    limit = np.select([weights > 0, weights < 0], [program.row_lower[rows], program.row_upper[rows]], 0.0)
    exact = (program.row_lower[rows] == program.row_upper[rows]) | (weights == 0)
    return Flows(matrix, weights * limit - matrix @ _finite_lower(program), exact, balances.rows.shape[1])


def find_chains(program: Program, flows: Flows, switches: Switches) -> Chains:
    flows, echelon, item = _with_echelons(flows)
    stock, backlog, rest = flows.split()
    shape, lower = (len(flows.needs) // flows.periods, flows.periods), _finite_lower(program)
    column, entering = rest.indices, rest.data > 0
    closing = owners(rest) % flows.periods == flows.periods - 1
    switched = entering & (switches.of[column] >= 0)
    # A sale is demand less what is lost.
    sale = ~entering & (program.cost < 0)[column] & np.isfinite(program.upper)[column]
    sales = kept(rest, sale)
    offered = -(sales @ np.where(np.isfinite(program.upper), program.upper - lower, 0.0))
    # What is owed at the end has no next period to show that it is backlog.
    late = np.repeat(np.diff(backlog.indptr).reshape(shape).any(axis=1), flows.periods)
    owed = entering & ~switched & closing & late[owners(rest)]
    exact = flows.exact & (counts(rest, ~entering & ~sale & ~closing) == 0)
    demand, held, returned = _netted((flows.needs + offered).reshape(shape), exact.reshape(shape).all(axis=1))

    def form(matrix: Matrix, constants: Floats | float = 0.0) -> Matrix:
        offsets = (constants - matrix @ lower)[:, None]
        return sp.hstack([matrix, sp.csr_array(offsets)], format="csr")

    made = kept(rest, switched)
    keys, lot = np.unique(owners(made) * program.columns + switches.of[made.indices], return_inverse=True)
    chains = Chains(
        demand,
        stock=form(stock, -held),
        backlog=form(backlog + kept(rest, owed)),
        supply=form(kept(rest, entering & ~switched & ~owed) + sales, offered + returned),
        lots=widened(
            entries(made.data, lot, made.indices, (len(keys), program.columns)), program.columns + 1
        ),
        setups=switches.forms[keys % program.columns],
        nodes=keys // program.columns,
        echelon=echelon,
        item=item,
    )
    has_lots = np.bincount(chains.nodes // flows.periods, minlength=shape[0]) > 0
    return chains.take(has_lots & (demand > 0).any(axis=1))


def _finite_lower(program: Program) -> Floats:
    return np.where(np.isfinite(program.lower), program.lower, 0.0)


def cleaned(matrix: Matrix, sizes: Matrix) -> Matrix:
    """Without what is left of terms that cancel."""
    matrix = sp.csr_array(matrix)
    return sp.csr_array(matrix.multiply(abs(matrix) > 1e-12 * sizes))


def _with_echelons(flows: Flows) -> tuple[Flows, Bools, Ints]:
    """Each part's balance again, plus those of the items that consume it: dependent demand cancels out."""
    rest = flows.split()[2]
    size, node = len(flows.needs), owners(rest)
    made = np.flatnonzero(rest.data > 0)
    made = made[firsts(rest.indices[made], -rest.data[made])]
    maker = entries(1 / rest.data[made], rest.indices[made], node[made], (rest.shape[1], size))
    uses = sp.csr_array(-kept(rest, rest.data < 0) @ maker)
    uses = kept(uses, owners(uses) // flows.periods != uses.indices // flows.periods)
    total = level = sp.eye_array(size, format="csr")
    for _ in range(LEVELS):
        level = level @ uses
        if not level.nnz or total.nnz + level.nnz > 200 * size:
            break
        total = total + level
    consumed = (np.diff(total.indptr) > 1).reshape(-1, flows.periods).any(axis=1)
    total = sp.vstack([sp.eye_array(size), total[np.flatnonzero(np.repeat(consumed, flows.periods))]], "csr")
    matrix = cleaned(total @ flows.matrix, total @ abs(flows.matrix))
    item = np.concatenate([np.arange(len(consumed)), np.flatnonzero(consumed)])
    both = Flows(matrix, total @ flows.needs, total @ ~flows.exact == 0, flows.periods)
    return both, np.arange(len(item)) >= len(consumed), item


def _netted(needs: Floats, exact: Bools) -> tuple[Floats, Floats, Floats]:
    """Demand less opening stock, the opening stock that must still be there, and other negative demand."""
    held = np.maximum(-np.cumsum(needs, axis=1), 0.0) * exact[:, None]
    held[:, -1] = 0.0  # The last stock is not part of the chain.
    net = needs + np.diff(held, axis=1, prepend=0.0)
    net[np.abs(net) < 1e-11 * np.abs(needs).max(axis=1, initial=0.0, keepdims=True)] = 0.0
    return np.maximum(net, 0.0), held.ravel(), np.maximum(-net, 0.0).ravel()
