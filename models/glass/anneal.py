"""The glass models' name for the search on campaigns."""

from __future__ import annotations

from ...strategies.annealers.campaigns.recognise import find_plant
from ...strategies.annealers.strategy import anneal_if_found
from ...strategies.engine.search import Search


def anneal_campaigns(search: Search) -> None:
    """Anneal a plant's colour campaigns on Benders cuts, and then their whole days and cavities."""
    anneal_if_found(search, find_plant, "anneal_campaigns")
