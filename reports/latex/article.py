"""A model's formulation as a LaTeX article, with a table of symbols."""

from __future__ import annotations

from collections.abc import Iterable

from ...dsl.ir.model import Check, Constraint, Declaration, Let, Model, Objective, Param, Set, Task, Var
from ...dsl.ir.terms import names_in
from .escape import escaped
from .formulas import Printer
from .glossary import glossary
from .pieces import finished
from .statements import Formula, formulas, inlined, objective
from .symbols import choose

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,longtable}
\setlength{\parindent}{0pt}
\renewcommand{\arraystretch}{1.12}

% \formula{lead}{mathematics}{indices}: a numbered display that TeX breaks to fit the page.
\newcommand{\formula}[3]{\par\addvspace{7pt}\refstepcounter{equation}{%
  \leftskip=5.5em \rightskip=3em plus 1fil \parfillskip=-3em \hangindent=2em
  \lineskip=5pt \lineskiplimit=5pt \binoppenalty=9000 \relpenalty=9000 \interlinepenalty=500
  \noindent\llap{\makebox[5.5em][l]{#1}}$\displaystyle #2$%
  \nobreak\hfil\penalty20\hskip2em\hbox{}\nobreak\hfill
  ${}#3$\nobreak\makebox[3em][r]{(\theequation)}\par}\addvspace{7pt}}
"""


def document(model: Model) -> str:
    written_out = inlined(model)
    show = Printer(choose(model, written_out))

    def of(*kinds: Iterable[Declaration]) -> list[Formula]:
        return [each for kind in kinds for found in kind for each in formulas(found, show, model.horizon)]

    lets = [let for let in model.all(Let) if let.name not in written_out]
    needed = _needed(model)
    parts = [
        *(("", _lead(each), [objective(model, each, show)]) for each in model.all(Objective)),
        ("", "subject to", of(model.all(Constraint), model.all(Task), model.all(Var))),
        ("", "where", of(let for let in lets if let.name in needed)),
        ("Derived data", "", of(model.all(Set), model.all(Param))),
        ("Conditions on the data", "", of(model.all(Check))),
        ("Reported quantities", "", of(let for let in lets if let.name not in needed)),
    ]
    lines = [
        _PREAMBLE,
        "\\begin{document}",
        f"\\section*{{\\raggedright {escaped(model.title or model.name)}}}",
    ]
    numbers: dict[str, int] = {}
    count = 0
    for title, lead, members in parts:
        if title and members:
            lines.append(f"\n\\subsection*{{{title}}}")
        for k, formula in enumerate(members):
            count += 1
            numbers.setdefault(formula.declaration.name, count)
            lines.append(f"% {ascii(formula.declaration.name)[1:-1]}")
            lines.append(
                f"\\formula{{{'' if k else lead}}}{{{finished(formula.tex)}}}{{{finished(formula.scope)}}}"
            )
    lines += ["\n\\subsection*{Symbols}", *glossary(model, show, numbers), "\\end{document}\n"]
    return "\n".join(lines)


def _lead(declared: Objective) -> str:
    if declared.follows:
        return "then max." if declared.maximize else "then min."
    return "maximise" if declared.maximize else "minimise"


def _needed(model: Model) -> set[str]:
    """The names on which the objective and the constraints depend."""
    roots: list[Declaration] = [*model.all(Objective), *model.all(Constraint), *model.all(Var)]
    needed = names_in(*(part for root in roots for part in root.parts))
    for let in reversed(model.all(Let)):  # Each follows those that it uses.
        if let.name in needed:
            needed |= names_in(let.value)
    return needed
