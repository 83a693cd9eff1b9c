"""A problem as the LP and MPS formats need it: one-sided rows, and names that are legal and distinct."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse

from ..dsl.compiled.amend import widened
from ..dsl.compiled.arrays import Bools, Floats, Matrix
from ..dsl.compiled.problem import Block, Problem

_LONGEST_WORD = 40
_LONGEST_NAME = 200  # Readers stop at 255.
# What some reader takes for a number (`inflow` begins with `inf`), a keyword or a section.
_MISREAD = re.compile(
    r"[0-9.]|inf|nan|e([0-9e]|$)|(bin(ary|aries)?|bounds?|columns|end|endata|free|gen(erals?)?|int(egers?)?"
    r"|max(imi[sz]e|imum)?|min(imi[sz]e|imum)?|name|objsense|ranges|rhs|rows|semis?|sos[12]?|st|s\.t\.?"
    r"|subject|such)$",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Named:
    """The objective is in the model's own sense. A row's sense is `E`, `L` or `G`."""

    name: str
    objective: str
    maximise: bool
    cost: Floats
    columns: list[str]
    lower: Floats
    upper: Floats
    integer: Bools
    rows: list[str]
    senses: list[str]
    sides: Floats
    matrix: Matrix


def named(problem: Problem) -> Named:
    """A row with two different limits becomes two rows, and one with none is left out."""
    program = problem.program
    equal = program.row_lower == program.row_upper
    kinds = [equal, ~equal & np.isfinite(program.row_lower), ~equal & np.isfinite(program.row_upper)]
    rows, kind = np.nonzero(np.column_stack(kinds))
    titles = _titles(problem.constraints)
    objective, *row_names = _distinct(
        [_legal(_plain(problem.objective)), *(titles[k] for k in rows.tolist())]
    )
    # Readers differ on an objective's constant, so a column fixed at 1 carries it. And neither format can
    # state a row or an objective without a column.
    spare = int(program.constant != 0 or not program.columns)
    lower = np.append(np.where(program.integer, np.ceil(program.lower), program.lower), [1.0] * spare)
    upper = np.append(np.where(program.integer, np.floor(program.upper), program.upper), [1.0] * spare)
    matrix, senses = widened(program.matrix[rows], len(lower)), ["EGL"[k] for k in kind.tolist()]
    sides = np.where(kind == 1, program.row_lower[rows], program.row_upper[rows])
    # Some readers refuse crossed bounds and others a file without rows, so each of these is a row.
    crossed = np.flatnonzero(lower > upper)
    extra = sparse.eye_array(len(lower), format="csr")[crossed]
    limits, upper[crossed] = upper[crossed], lower[crossed]
    if not len(rows) and not len(crossed):
        extra, limits = sparse.csr_array((1, len(lower))), np.ones(1)
    return Named(
        name=_legal(_plain(problem.name)),
        objective=objective,
        maximise=problem.sign < 0,
        cost=problem.sign * np.append(program.cost, [program.constant] * spare),
        columns=_distinct(_titles(problem.column_blocks)) + ["constant#"] * spare,
        lower=lower,
        upper=upper,
        integer=np.append(program.integer, np.zeros(spare, dtype=bool)),
        rows=row_names + [f"limit##{k + 1}" for k in range(len(limits))],
        senses=senses + ["L"] * len(limits),
        sides=np.append(sides, limits),
        matrix=sparse.vstack([matrix, extra], format="csr"),
    )


def numbers(values: Floats) -> list[str]:
    """The shortest text that reads back as the same double."""
    distinct, which = np.unique(values + 0.0, return_inverse=True)
    texts = np.array([repr(value).removesuffix(".0") for value in distinct.tolist()], dtype=object)
    return list(texts[which])


def _titles(blocks: Iterable[Block]) -> list[str]:
    titles: list[str] = []
    for block in blocks:
        name, index = _plain(block.name), block.index
        if not index.axes:
            titles += [_legal(name)] * len(index)
            continue
        words = [
            np.array(_distinct([_plain(str(label)) for label in axis.labels]), dtype=object)[index.codes(k)]
            for k, axis in enumerate(index.axes)
        ]
        head = _legal(f"{name}(")
        titles += [f"{head}{each[:_LONGEST_NAME]})" for each in reduce(lambda a, b: a + "," + b, words)]
    return titles


def _plain(text: str) -> str:
    letters = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return re.sub(r"[^A-Za-z0-9_.]", "_", letters)[:_LONGEST_WORD]


def _legal(name: str) -> str:
    return f"_{name}" if _MISREAD.match(name) or not name else name


def _distinct(names: Sequence[str]) -> list[str]:
    """Names that came out alike, as `x+` and `x-` do, are numbered: `x_#1`, `x_#2`."""
    counts, seen = Counter(names), Counter[str]()
    if len(counts) == len(names):
        return list(names)
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name}#{seen[name]}" if counts[name] > 1 else name)
    return distinct
