"""From a model's text to its checked IR, by way of the models that it extends."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

from . import limits
from .check.declarations import check_declarations
from .check.inputs import inputs_of
from .errors import Error, ModelError, UsageError, did_you_mean, together
from .io.text import read_text
from .ir.model import Declaration, Model, Objective, Strategy
from .ir.recipe import Recipe
from .ir.span import Span
from .ir.terms import Ref
from .optional import giving_way
from .syntax.parser import parse_recipe, parse_statements, too_long
from .syntax.statements import Drop, Header, Objectives, Replace, Statement

FindBase: TypeAlias = Callable[[str], Path | None]


def _nowhere(name: str) -> None:
    return None


def load_model(path: Path, find_base: FindBase = _nowhere) -> Model:
    """The model in a file. A base is sought beside the file that names it, and then by `find_base`."""
    return _model(_read(path), path.parent, find_base, [path])


def parse_model(
    text: str, name: str = "<model>", find_base: FindBase = _nowhere, folder: Path | None = None
) -> Model:
    """The model in a string, which errors call `name`. A base is sought in `folder`, then by `find_base`."""
    return _model(_split(text, name), folder, find_base, [])


def parse_strategy(text: str) -> Recipe:
    try:
        return parse_recipe(text, "<strategy>")
    except ModelError as error:
        hyphen = re.search(r"[a-z]-[a-z]", text) and "names are joined by underscores, as in `relax_and_fix`"
        raise UsageError(error.message, error.place, hyphen or error.help, error.excerpt) from None


_File: TypeAlias = tuple[Header, list[Statement]]


def _read(path: Path) -> _File:
    if path.is_file() and path.stat().st_size > 4 * limits.CHARACTERS:  # No character takes more bytes.
        raise too_long(str(path))
    return _split(read_text(path), _short(path))


def _short(path: Path) -> str:
    """A path that can be followed from the working folder, or else the name alone."""
    if not path.is_absolute():
        return str(path)
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else path.name


def _split(text: str, file: str) -> _File:
    statements = parse_statements(text, file)
    if not statements or not isinstance(statements[0], Header):
        start = Span(file, text.removeprefix("\ufeff").splitlines()[0] if text.strip("\ufeff") else "", 0, 0)
        raise start.error(
            "a model opens with its name", 'begin the file with a line such as `model plant "Title"`'
        )
    return statements[0], statements[1:]


def _model(own: _File, folder: Path | None, find_base: FindBase, paths: list[Path]) -> Model:
    files = [own]
    while base := files[-1][0].base:
        paths.append(_base_path(base, folder, find_base, paths))
        files.append(_read(paths[-1]))
        folder = paths[-1].parent
    merged = _Merged()
    for _, statements in reversed(files):
        merged.declarations = giving_way(merged.declarations, statements)
        for statement in statements:
            merged.take(statement)
    header = own[0]
    declarations = check_declarations(merged.declarations, merged.dropped, header.span, merged.errors)
    if merged.errors:
        raise together(merged.errors[: limits.ERRORS])
    recipes = {name: found.recipe for name, found in merged.strategies.items() if isinstance(found, Strategy)}
    return Model(header.name, header.title, declarations, inputs_of(declarations), recipes, tuple(paths))


def _base_path(base: Ref, folder: Path | None, find_base: FindBase, chain: list[Path]) -> Path:
    seen = [path.resolve() for path in chain]
    beside = folder / f"{base.name}.lot" if folder and len(base.name) < 200 else None
    path = beside if beside and beside.is_file() else None
    if path is None or path.resolve() in seen[-1:]:  # A user's clsp.lot may extend the shipped one.
        path = find_base(base.name) or path
    if path is None:
        close = did_you_mean(base.name, [found.stem for found in folder.glob("*.lot")]) if folder else None
        raise base.span.error(
            f"there is no model `{base.name}` to extend",
            close or f"put `{base.name}.lot` beside this file, or name one that `lotsmith models` lists",
        )
    if path.resolve() in seen:
        circle = [*chain[seen.index(path.resolve()) :], path]
        raise base.span.error(f"`extends` goes round in a cycle: {' -> '.join(p.name for p in circle)}")
    if len(chain) >= limits.BASES:
        raise base.span.error(f"a chain of `extends` may have at most {limits.BASES} files")
    return path


@dataclass
class _Merged:
    """The declarations that stand after each statement. Strategies have names of their own."""

    declarations: dict[str, Declaration] = field(default_factory=dict)
    strategies: dict[str, Declaration] = field(default_factory=dict)
    dropped: dict[str, Span] = field(default_factory=dict)
    errors: list[Error] = field(default_factory=list)

    def take(self, statement: Statement) -> None:
        if isinstance(statement, Header):
            self.errors.append(
                statement.span.error("a file holds one model", "put this in a file of its own")
            )
        elif isinstance(statement, Drop):
            if self.declarations.pop(statement.name, None):
                self.dropped[statement.name] = statement.span
            elif not self.strategies.pop(statement.name, None):
                self._absent(statement.name, statement.span, "drop")
        elif isinstance(statement, Objectives):
            for objective in statement.chain:
                self.take(objective)
        elif isinstance(statement, Replace):
            self._replace(statement.declaration)
        elif earlier := self._table(statement).get(statement.name):
            inherited = earlier.span.content is not statement.span.content
            remedy = "write `replace` before it to override that" if inherited else "choose another name"
            message = f"`{statement.name}` is already declared, at {earlier.span.place}"
            self.errors.append(statement.span.error(message, remedy))
        else:
            self._table(statement)[statement.name] = statement

    def _table(self, declared: Declaration) -> dict[str, Declaration]:
        return self.strategies if isinstance(declared, Strategy) else self.declarations

    def _replace(self, declared: Declaration | Objectives) -> None:
        if isinstance(declared, Objectives):
            self._replace_objectives(declared.chain)
            return
        if declared.name not in self._table(declared):
            self._absent(declared.name, declared.span, "replace")
        self._table(declared)[declared.name] = declared

    def _replace_objectives(self, chain: tuple[Objective, ...]) -> None:
        """One with a known name keeps that name's place in the order. Otherwise all are replaced."""
        first, known = chain[0], self.declarations.get(chain[0].name)
        if known and len(chain) == 1:
            follows = isinstance(known, Objective) and known.follows
            self.declarations[first.name] = replace(first, follows=follows)
            return
        earlier = [name for name, found in self.declarations.items() if isinstance(found, Objective)]
        if not earlier:
            self._absent(first.name, first.span, "replace")
        for name in earlier:
            del self.declarations[name]
        self.take(Objectives(chain))

    def _absent(self, name: str, span: Span, verb: str) -> None:
        close = did_you_mean(name, [*self.declarations, *self.strategies])
        self.errors.append(span.error(f"there is no `{name}` to {verb}", close))
