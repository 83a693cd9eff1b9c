"""The flow shop's names for the search on a flow line."""

from __future__ import annotations

from ...dsl.errors import UsageError
from ...strategies.annealers.flow_line.layout import Layout
from ...strategies.annealers.flow_line.recognise import find_layout
from ...strategies.annealers.recognition import find
from ...strategies.annealers.rows import Mismatch
from ...strategies.annealers.strategy import anneal_alone, solve
from ...strategies.engine.search import Search


def flowshop_auto(search: Search) -> None:
    """The same as `auto`, which anneals a flow line beside the search of the full model."""
    try:
        layout = layout_for(search, "flowshop_auto")
    except UsageError:
        search.run("auto")
    else:
        solve(search, layout, lambda search: search.run("direct"))


def flowshop_anneal(search: Search) -> None:
    """For a flow line: annealing over the sequences, each priced with its best lot sizes.

    `iterations` counts the sequences that each worker prices.
    """
    anneal_alone(search, layout_for(search, "flowshop_anneal"))


def layout_for(search: Search, strategy: str) -> Layout:
    if Layout not in search.cache:
        try:
            search.cache[Layout] = find(search.problem, find_layout)
        except Mismatch as mismatch:
            raise misfit(strategy, f"it has no flow line, as {mismatch}") from None
    layout: Layout = search.cache[Layout]
    return layout


def misfit(strategy: str, cause: str) -> UsageError:
    remedy = "use `auto`, or another strategy that takes any model"
    return UsageError(f"`{strategy}` does not fit this model: {cause}", help=remedy)
