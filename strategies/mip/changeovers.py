"""The full model with its changeovers tightened: flows for pairwise products, and start-up cuts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...dsl.compiled.amend import with_rows
from ...dsl.compiled.arrays import Bools, Floats
from ...dsl.compiled.program import Program
from ..engine.search import Search
from .formulation import ROOT_SHARE, Formulation, formulate
from .sparse import counts, only_rows
from .tighten.cuts import Cuts
from .tighten.flows import as_flow
from .tighten.rounds import Relaxed, proving_rounds
from .tighten.startups import Startups, find_startups


def with_changeovers(search: Search, share: float = ROOT_SHARE) -> Formulation | None:
    """Cut at the root for this share of the time left, and with its bound proved. None if there are none."""
    if with_changeovers not in search.cache:
        search.cache[with_changeovers] = _tightened(search, share) if search.backend.continuous else None
    formulation: Formulation | None = search.cache[with_changeovers]
    return formulation


def _tightened(search: Search, share: float) -> Formulation | None:
    plain = formulate(search, True, root=False)
    flow = as_flow(plain.program)
    program = flow.program if flow else plain.program
    startups = find_startups(replace(plain.problem, program=program))
    if flow is None and startups is None:
        return None

    cut, root = _cut(search, program, [plain.cuts, startups], share)
    extend = (lambda x: flow.tidy(plain.extend(x))) if flow else plain.extend
    return replace(plain, program=cut, extend=extend, root=root, items=None)


def with_paths(search: Search, against_subtours: Bools, share: float) -> Formulation | None:
    """Cut at the root without the rows of these columns, which are many and hardly raise the bound."""
    plain = formulate(search, True, root=False)
    program, matrix = plain.program, plain.program.matrix
    if plain.cuts is None or not against_subtours.any():
        return None
    others = np.flatnonzero(counts(matrix, np.isin(matrix.indices, np.flatnonzero(against_subtours))) == 0)
    cut, root = _cut(search, only_rows(program, others), [plain.cuts], share)
    cuts = only_rows(cut, np.arange(len(others), cut.rows))
    program = with_rows(program, cuts.matrix, cuts.row_lower, cuts.row_upper)
    return replace(plain, program=program, root=root, items=None)


def _cut(
    search: Search, program: Program, families: list[Cuts | Startups | None], share: float
) -> tuple[Program, Relaxed | None]:
    def violated(x: Floats) -> Program:
        parts = [each.violated(x) for each in families if each]
        matrix = sp.vstack([program.matrix[:0], *(part[0] for part in parts)], format="csr")
        limits = np.concatenate([[], *(part[1] for part in parts)])
        return replace(program, matrix=matrix, row_lower=limits, row_upper=np.full(len(limits), np.inf))

    return proving_rounds(search, program, violated, share)
