"""Periods that are counted rather than dated, such as `W1`, `Week 2` and `Mon`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from ..compiled.index import Label

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {day[:length]: count for count, day in enumerate(_DAYS, 1) for length in (3, 4, 5, 9)}
_WEEKS = 52


def in_counted_order(labels: Sequence[Label]) -> list[Label]:
    """By their counts, since a sorted sheet has `W1, W10, W2`. Other labels stay as they are.

    So do counts that are written as running over the end of a year or week, as in `W51, W52, W1`.
    """
    words = [str(label).strip().lower() for label in labels]
    numbered = [found for word in words if (found := re.fullmatch(r"(\D+?) ?(\d{1,9})", word))]
    if all(word in _WEEKDAYS for word in words):
        counts, cycle = [_WEEKDAYS[word] for word in words], len(_DAYS)
    elif len(numbered) == len(words) and len({found[1] for found in numbered}) == 1:
        counts, cycle = [int(found[2]) for found in numbered], _WEEKS
    else:
        return list(labels)
    wraps = sum(a > b for a, b in pairwise(counts)) == 1 and counts[-1] < counts[0]
    if wraps and (len(counts) >= cycle or max(counts) - min(counts) >= len(counts)):
        return list(labels)
    return [labels[at] for at in sorted(range(len(labels)), key=counts.__getitem__)]
