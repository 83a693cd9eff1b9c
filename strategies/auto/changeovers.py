"""What `auto` does with sequences: annealing on every worker, and on the first also bounds and sub-MIPs."""

from __future__ import annotations

from functools import partial

from ..direct import direct
from ..engine.search import Search
from ..mip.changeovers import with_changeovers, with_paths
from ..mip.formulation import formulate
from ..sequencing.discrete.search import solve_discrete
from ..sequencing.first import first_sequences
from ..sequencing.layout import Layout, layout_of
from ..sequencing.strategy import anneal_sequences, kernels_loaded, load_kernels
from .alns import SubMips
from .feasibility import find_plan
from .full_model import solve_full_model
from .tuning import TUNING

COMPILED = "compiled"  # The topic on which a worker says that the kernels are in the cache.


def solve_changeovers(search: Search) -> None:
    """A small model goes to the solver first, so that it waits for no worker and no kernel."""
    if search.problem.program.matrix.nnz <= TUNING.glance_entries:
        search.threads, threads = 1, search.threads
        search.run(direct, min(TUNING.glance_seconds, search.remaining() / 4))
        search.threads = threads
    if not search.done():
        search.parallel(partial(_work, workers=search.workers))


def _work(search: Search, number: int, workers: int) -> None:
    layout = layout_of(search)
    assert layout is not None
    if number == min(workers - 1, 1):
        solve_discrete(search, layout)
    if number == 0:
        _Leader(search, layout, workers == 1).work()
    elif not search.done() and load_kernels(search):
        search.post(COMPILED, True)
        anneal_sequences(search)


class _Leader:
    """It does not wait for the compiler, and leaves the compiling to another worker if there is one."""

    def __init__(self, search: Search, layout: Layout, alone: bool) -> None:
        self.search, self.layout, self.alone, self.may_load = search, layout, alone, alone
        self.sub_mips = SubMips(search)

    def work(self) -> None:
        search = self.search
        if search.best is None and not first_sequences(search, self.layout):
            self._find_plan()
        if search.problem.program.matrix.nnz <= TUNING.provable_entries:
            if self.alone and self._can_anneal():
                search.run(partial(anneal_sequences, patience=1), TUNING.early_share * search.remaining())
            solve_full_model(search, self.sub_mips.step)
            return
        if self.alone and self._can_anneal():
            search.run(partial(anneal_sequences, at_length=True), TUNING.bound_share * search.remaining())
        self._bound()
        while not search.done() and not self._can_anneal():
            self.sub_mips.step()
        for share in (TUNING.early_share, TUNING.late_share):
            search.run(partial(anneal_sequences, at_length=True), share * search.remaining())
            self._polish()
        while not search.done():
            self.sub_mips.step() if search.best else find_plan(search)

    def _bound(self) -> None:
        search = self.search
        tightened = with_paths(search, self.layout.reduction.deferred, 2 * TUNING.bound_share)
        if tightened is None or not tightened.cut_at_root:
            search.prove_relaxation(TUNING.bound_share * search.remaining())
        if search.bound is None:
            search.prove_relaxation(TUNING.interior_share * search.remaining(), interior=True)
        elif not (tightened or search.done() or with_changeovers(search, TUNING.bound_share)):
            tightened = formulate(search, True, share=TUNING.bound_share)
        if tightened and tightened.cut_at_root:
            self.sub_mips = SubMips(search, tightened)

    def _can_anneal(self) -> bool:
        self.may_load = self.may_load or bool(self.search.collect(COMPILED))
        return self.may_load and kernels_loaded(self.search)

    def _find_plan(self) -> None:
        search = self.search
        if self.alone and self._can_anneal():
            search.run(partial(anneal_sequences, patience=1), TUNING.bound_share * search.remaining())
        find_plan(search)

    def _polish(self) -> None:
        """Sub-MIPs, for as long as they pay. A strong relaxation makes them worth more patience."""
        strong = (self.search.open_gap() or 1.0) <= TUNING.strong_gap
        patience = TUNING.strong_stalls if strong else TUNING.polish_stalls
        while self.search.best and not self.search.done():
            self.sub_mips.step()
            if self.sub_mips.alns.stalls >= patience or not self.sub_mips.alns.count:
                self.sub_mips.alns.stalls = 0
                return
