"""Imports run one way: dsl <- backends <- strategies <- models <- api <- cli."""

import ast

import pytest

from support.shared import ROOT

MAY_IMPORT = {
    "grammar": set(),
    "dsl": {"grammar"},
    "backends": {"dsl"},
    "tables": {"dsl"},
    "reports": {"dsl"},
    "strategies": {"dsl", "backends"},
    "models": {"dsl", "backends", "strategies", "tables", "reports"},
    "api": {"dsl", "backends", "strategies", "tables", "reports", "models"},
    "cli": {"dsl", "backends", "strategies", "tables", "reports", "models", "api"},
}


def imported_folders(source, package):
    """The folders that a module of `package`, such as `lotsmith.dsl.data`, imports anywhere in its text."""
    folders = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = []
            if isinstance(node, ast.ImportFrom):
                parts = package.split(".")
                base = parts[: len(parts) - node.level + 1] if node.level else []
                base += node.module.split(".") if node.module else []
            for alias in node.names:
                top, second, *_ = [*base, *alias.name.split("."), ""]
                if top == "lotsmith" and second != "__version__":
                    folders.add(second if second in MAY_IMPORT else "api")
    return folders


@pytest.mark.parametrize(
    ("source", "folder"),
    [
        ("from ...cli.main import main", "cli"),
        ("def late():\n    from ... import models", "models"),
        ("import lotsmith", "api"),
        ("from lotsmith.result import Result", "api"),
        ("import lotsmith.backends.highs", "backends"),
        ("from ..errors import Error", "dsl"),
    ],
)
def test_every_spelling_of_an_import_is_seen(source, folder):
    assert imported_folders(source, "lotsmith.dsl.data") == {folder}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    wrong = {}
    for path in (ROOT / folder).rglob("*.py"):
        parts = path.parent.relative_to(ROOT).parts
        package = ".".join(["lotsmith", *(parts[1:] if folder == "api" else parts)])
        found = imported_folders(path.read_text(encoding="utf-8"), package) - MAY_IMPORT[folder] - {folder}
        if found and path.name != "__main__.py":
            wrong[path.relative_to(ROOT).as_posix()] = found
    assert wrong == {}
