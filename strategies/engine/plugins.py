"""Users' own strategies: a file, a module, a function, or a mapping of names to functions."""

from __future__ import annotations

import hashlib
import importlib
import importlib.machinery
import importlib.util
import inspect
import linecache
import os
import sys
import traceback
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from ...dsl.errors import Error, UsageError
from ...dsl.io.text import read_text
from .pickling import is_library_file

Functions: TypeAlias = Mapping[str, Callable[..., Any]]


@dataclass(frozen=True)
class Script:
    """A file travels as its text, since workers may share no file system."""

    path: str
    text: str


Plugin: TypeAlias = Script | str | Functions  # A `str` is an installed module.


def locate(plugin: object) -> Plugin:
    """Find a plug-in without running it."""
    if isinstance(plugin, Script):
        return plugin
    if isinstance(plugin, Mapping) and all(map(callable, plugin.values())):
        return dict(plugin)
    if isinstance(plugin, types.ModuleType):
        return _strategies_in(plugin)
    if callable(plugin):
        return {name_of(plugin): plugin}
    if not isinstance(plugin, str | os.PathLike):
        raise UsageError(f"{plugin!r} is not a plug-in", help="give a file, a module's name or a function")
    name = os.fspath(plugin)
    if os.path.isfile(name):
        return _script(name)
    top = name.partition(".")[0]
    if not name.endswith(".py") and all(part.isidentifier() for part in name.split(".")):
        spec = importlib.machinery.PathFinder.find_spec(top, [os.getcwd()]) or importlib.util.find_spec(top)
        if spec and spec.submodule_search_locations is None and top == name:
            origin = spec.origin or ""
            return _script(origin) if origin.endswith(".py") and not is_library_file(origin) else name
        if spec:
            return name
    raise UsageError(f"cannot find the plug-in `{name}`", help="give a Python file or an installed module")


def load(plugin: Plugin) -> Functions:
    if isinstance(plugin, Mapping):
        return plugin
    name = plugin.path if isinstance(plugin, Script) else plugin
    try:
        module = _execute(plugin) if isinstance(plugin, Script) else _import(plugin)
    except Error:
        raise
    except (Exception, SystemExit) as failure:
        raise UsageError(f"the plug-in `{name}` cannot be loaded: {describe(failure)}") from None
    functions = _strategies_in(module)
    if not functions:
        remedy = "a strategy is a function whose first parameter is named `search`"
        raise UsageError(f"the plug-in `{name}` holds no strategy", help=remedy)
    return functions


def name_of(function: Callable[..., Any]) -> str:
    return str(getattr(getattr(function, "func", function), "__name__", type(function).__name__))


def describe(failure: BaseException) -> str:
    """An exception on one line, placed at the last line of the user's own code that it passed."""
    # A function that was sent to a worker may have lost its file's name, which its globals still hold.
    frames = [
        (frame.f_globals.get("__file__") or frame.f_code.co_filename, line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(failure.__traceback__)
    ]
    ours = str(Path(__file__).parents[2]) + os.sep
    inside = tuple(ours + folder + os.sep for folder in ("strategies", "backends", "dsl", "models"))
    theirs = [frame for frame in frames if not (is_library_file(frame[0]) or frame[0].startswith(inside))]
    text = f"{type(failure).__name__}: {failure}".removesuffix(": ")
    if isinstance(failure, SyntaxError) or not frames:
        return text
    file, line, function = (theirs or frames)[-1]
    return f"{text} ({os.path.basename(file)}:{line}, in {function})"


def _script(path: str) -> Script:
    return Script(os.path.abspath(path), read_text(Path(path)))


def _import(name: str) -> types.ModuleType:
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    return importlib.import_module(name)


def _execute(script: Script) -> types.ModuleType:
    # The same name on every worker, so that its classes can be pickled; and never that of a real module.
    module = types.ModuleType("lotsmith_plugin_" + hashlib.sha256(script.path.encode()).hexdigest()[:12])
    module.__file__ = script.path
    sys.modules[module.__name__] = module
    linecache.cache[script.path] = (len(script.text), None, script.text.splitlines(True), script.path)
    if os.path.dirname(script.path) not in sys.path:
        sys.path.append(os.path.dirname(script.path))
    exec(compile(script.text, script.path, "exec", dont_inherit=True), vars(module))
    return module


def _strategies_in(module: types.ModuleType) -> Functions:
    """Its public functions whose first parameter is `search`, but for those imported from Lotsmith."""
    return {
        name: value
        for name, value in vars(module).items()
        if not name.startswith("_")
        and inspect.isfunction(value)
        and (value.__module__ == module.__name__ or not value.__module__.startswith("lotsmith."))
        and list(inspect.signature(value).parameters)[:1] == ["search"]
    }
