"""Imports run downwards through the layers of docs/architecture.md and form no circle.

Every import counts: at the top, inside a function, or under `TYPE_CHECKING`.
"""

import ast
from functools import cache
from graphlib import CycleError, TopologicalSorter

import pytest

from support.shared import ROOT

# Highest first. A module may import from its own line and from those below.
LAYERS = [
    "front.__main__",
    "cli",
    "front",
    "experiments",
    "api",
    "models",
    "reports",
    "tables",
    "explain",
    "strategies.auto",
    "strategies.annealers",
    "strategies.sequencing",
    "strategies.shop",
    "strategies.direct strategies.relaxation strategies.relax_and_fix strategies.fix_and_optimize"
    " strategies.rolling_horizon strategies.team strategies.tabu",
    "strategies.mip",
    "strategies.runtime",
    "strategies.compiled",
    "strategies.engine",
    "backends",
    "dsl",
    "grammar",
]
RANKS = {part: rank for rank, line in enumerate(LAYERS) for part in line.split()}
ONLY = {"reports": {"dsl"}, "tables": {"dsl"}}
RECURSIVE = "dsl.columnar"  # The evaluator calls itself through its parts.


def modules(root):
    """Each source file by its dotted path in the checkout."""
    folders = [folder for folder in root.iterdir() if (folder / "__init__.py").is_file()]
    paths = sorted(path for folder in folders for path in folder.rglob("*.py"))
    return {".".join(p.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): p for p in paths}


def imports(root, path, known):
    """A file's imports of Lotsmith: the line, the module (None if not on disk), and whether relative."""
    package = path.parent.relative_to(root).parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        level, module = getattr(node, "level", 0), getattr(node, "module", None)
        for alias in node.names:
            parts = [*(module.split(".") if module else []), *alias.name.split(".")]
            if level:
                # The front is installed one level up, so no relative import of its means the same on disk.
                astray = level > len(package) + 1 or package == ("front",)
                parts = ["?", "?"] if astray else [*package[: len(package) + 1 - level], *parts]
            elif parts.pop(0) != "lotsmith":
                continue
            whole, parent = ".".join(parts), ".".join(parts[:-1])
            target = whole if whole in known else parent if parent in known else None
            yield node.lineno, target or (None if level or parent else "front"), bool(level)


def layer(module):
    return max((part for part in RANKS if f"{module}.".startswith(f"{part}.")), key=len, default=None)


@cache
def faults(root):
    known = modules(root)
    found = {"unplaced": [], "upwards": [], "unresolved": [], "absolute": [], "circle": []}
    graph = TopologicalSorter()
    for module, path in known.items():
        own = layer(module)
        if own is None and module != "strategies":
            found["unplaced"].append(module)
        for line, target, relative in dict.fromkeys(imports(root, path, known)):
            place = f"{path.relative_to(root).as_posix()}:{line}"
            if target is None:
                found["unresolved"].append(place)
                continue
            if not relative and "front" not in (target, module.partition(".")[0]):
                found["absolute"].append(place)
            other = layer(target)
            if (
                own
                and other
                and other != own
                and (RANKS[other] < RANKS[own] or other not in ONLY.get(own, RANKS))
            ):
                found["upwards"].append(f"{place} imports {target}")
            ends = [RECURSIVE if each.startswith(RECURSIVE) else each for each in (module, target)]
            if ends[0] != ends[1]:
                graph.add(*ends)
    try:
        graph.prepare()
    except CycleError as error:
        found["circle"].append(" -> ".join(reversed(error.args[1])))
    return found


@pytest.mark.parametrize("kind", ["unplaced", "upwards", "unresolved", "absolute", "circle"])
def test_the_source_has_no_such_import(kind):
    assert faults(ROOT)[kind] == []


@pytest.mark.parametrize(
    ("file", "source", "kinds"),
    [
        ("dsl/a.py", "from ..grammar import x\nimport numpy\nfrom . import b", ""),
        ("dsl/a.py", "def late():\n    from .. import cli", "upwards"),
        ("dsl/a.py", "if TYPE_CHECKING:\n    from ..cli.main import main", "upwards"),
        ("dsl/a.py", "import lotsmith", "upwards"),
        ("dsl/a.py", "from lotsmith import load", "upwards"),
        ("dsl/a.py", "import lotsmith.grammar", "absolute"),
        ("dsl/a.py", "from .. import __version__", "unresolved"),
        ("dsl/a.py", "from .gone import x", "unresolved"),
        ("dsl/a.py", "from ...dsl import b", "unresolved"),
        ("dsl/b.py", "def late():\n    from .c import x", "circle"),
        ("front/a.py", "from .dsl import b", "unresolved"),
        ("reports/a.py", "from ..strategies.engine import x", "upwards"),
        ("strategies/engine/a.py", "from ..direct import direct", "upwards"),
        ("strategies/helpers.py", "", "unplaced"),
    ],
)
def test_each_fault_is_seen(tmp_path, file, source, kinds):
    folders = ["cli", "dsl", "front", "grammar", "reports", "strategies", "strategies/engine"]
    files = dict.fromkeys(
        [*(f"{each}/__init__.py" for each in folders), "cli/main.py", "strategies/direct.py"], ""
    )
    for name, text in (files | {"dsl/b.py": "", "dsl/c.py": "from . import b", file: source}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert [kind for kind, found in faults(tmp_path).items() if found] == kinds.split()
