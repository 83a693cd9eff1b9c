"""The pictures and tables of a plan that rest on structure, which reports cannot find for themselves."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from ..dsl.compiled.answer import Answer
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.problem import Problem
from ..models import catalog
from ..reports.content.views import View
from .stocks import stock_tables
from .structure import sequence_views

FINDERS: tuple[Callable[[Problem, Floats], list[View]], ...] = (
    catalog.views,
    sequence_views,
    stock_tables,
)


@lru_cache(maxsize=1)
def views_of(answer: Answer) -> list[View]:
    return [] if answer.x is None else [view for find in FINDERS for view in find(answer.problem, answer.x)]
