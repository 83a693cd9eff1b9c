"""The table of symbols, and the key to the equation numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from ...dsl.ir.model import Constraint, Declaration, Let, Model, Objective, Param, Set, Task, Var
from .escape import escaped
from .formulas import Printer
from .pieces import finished
from .statements import head, limits
from .symbols import spelt

_OPEN = r"""\begin{longtable}{@{}>{\raggedright}p{0.13\linewidth}>{\raggedright}p{0.25\linewidth}
  >{\raggedright\arraybackslash}p{0.56\linewidth}@{}}
\toprule
Symbol & Name in the model & Meaning \\
\midrule
\endhead
\bottomrule
\endfoot"""


def glossary(model: Model, show: Printer, numbers: Mapping[str, int]) -> Iterator[str]:
    """`numbers` has the first equation of each declaration."""
    rules: list[Declaration] = [*model.all(Objective), *model.all(Constraint)]
    groups = {
        "Sets": [_set(found, show, numbers) for found in model.all(Set)],
        "Parameters": [_parameter(found, show, numbers) for found in model.all(Param)],
        "Variables": [
            *(_variable(found, show) for found in model.all(Var)),
            *(_task(found, show) for found in model.all(Task)),
        ],
        "Expressions": [
            _row(f"${head(let, show)}$", let, [f"see ({numbers[let.name]})"])
            for let in model.all(Let)
            if let.name in numbers
        ],
        "Objective and constraints": [
            _row(f"({numbers[rule.name]})", rule, ["the objective"] if isinstance(rule, Objective) else [])
            for rule in rules
        ],
    }
    yield _OPEN
    for title, rows in groups.items():
        if rows:
            yield f"\\addlinespace\\multicolumn{{3}}{{@{{}}l}}{{\\textit{{{title}}}}} \\\\*"
            yield from rows
    yield "\\end{longtable}"


def _row(symbol: str, declaration: Declaration, facts: Iterable[str]) -> str:
    meaning = "; ".join(filter(None, [escaped(declaration.description or ""), *facts]))
    name = escaped(declaration.name).replace("\\_", "\\char95")
    return f"{symbol} & \\texttt{{{name}}} & {meaning} \\\\"


def _math(tex: str) -> str:
    return f"${finished(tex)}$" if tex else ""


def _set(found: Set, show: Printer, numbers: Mapping[str, int]) -> str:
    facts = ["the horizon"] if found.horizon else []
    if found.range:
        facts.append(_math(show(found.range)))
    if found.within:
        facts.append("a subset of " + _math(" \\times ".join(map(show, found.within))))
    if found.members:
        facts.append(f"see ({numbers[found.name]})")
    if indices := show.symbols.indices.get(found.name):
        facts.append("indexed by " + ", ".join(_math(spelt(name)) for name in indices[:4]))
    return _row(_math(show.symbols.of(found.name)), found, facts)


def _parameter(found: Param, show: Printer, numbers: Mapping[str, int]) -> str:
    facts = [_math(limits(found, show).replace("\\quad", "\\"))]
    if found.default:
        facts.append(f"{_math(show(found.default))} by default")
    if found.name in numbers:
        facts.append(f"see ({numbers[found.name]})")
    return _row(_math(head(found, show)), found, facts)


def _variable(found: Var, show: Printer) -> str:
    kind = "binary" if found.binary else "integer" if found.integer else "continuous"
    return _row(_math(head(found, show)), found, [kind])


def _task(found: Task, show: Printer) -> str:
    symbols = f"{head(found, show)},\\ {head(found, show, show.symbols.ends[found.name])}"
    return _row(_math(symbols), found, [f"the {'optional ' * found.optional}task's start and end"])
