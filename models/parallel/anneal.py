"""The parallel models' name for the search on a fixed-charge network."""

from __future__ import annotations

from ...strategies.annealers.network.recognise import find_plant
from ...strategies.annealers.strategy import anneal_if_found
from ...strategies.engine.search import Search


def anneal_lots(search: Search) -> None:
    """Anneal the setups and links of parallel machines, pricing each move by a minimum-cost flow."""
    anneal_if_found(search, find_plant, "anneal_lots")
