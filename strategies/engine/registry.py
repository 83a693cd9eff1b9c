"""Strategies by name, imported only when named, and expressions bound to them."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from ...dsl.compiled.problem import Problem
from ...dsl.errors import Error, UsageError
from ...dsl.ir.recipe import Call, Recipe, Then
from . import arguments, plugins

Strategy: TypeAlias = str | Call | Then | Callable[..., Any]

ENTRY_POINTS = "lotsmith.strategies"
_SHOP_AGENTS = {
    "building": "random_start block_start interleaved_start gtwa gtwsa gtwh prt mtpr shifting_bottleneck",
    "combining": "ioe ite img si smg doe dte",
    "improving": "improvement_cycle block_tabu path_relinking",
}
# Each name's `module:function`, within `lotsmith.strategies`.
GENERIC = {
    "auto": "auto.strategy:auto",
    "direct": "direct:direct",
    "relaxation": "relaxation:relaxation",
    "relax_and_fix": "relax_and_fix:relax_and_fix",
    "fix_and_optimize": "fix_and_optimize:fix_and_optimize",
    "rolling_horizon": "rolling_horizon:rolling_horizon",
    "sequence_search": "sequencing.strategy:sequence_search",
    "tabu": "tabu:tabu",
    "team": "team:team",
}
SHOP = {
    **{name: f"shop.agents.{home}:{name}" for home, names in _SHOP_AGENTS.items() for name in names.split()},
    "reorder": "shop.reorder:reorder",
}
# Lower layers call these; users cannot name them.
STEPS = {
    "first_plan": "auto.strategy:first_plan",
    "anneal_if_compiled": "sequencing.strategy:anneal_if_compiled",
}


@dataclass(frozen=True)
class Stage:
    """A checked strategy: a function of the search alone, or parts to run in turn."""

    name: str
    text: str
    function: Callable[[Any], object] | None = None
    parts: tuple[Stage, ...] = ()
    seconds: float | None = None
    iterations: int | None = None
    lines: tuple[str, ...] = ()  # The model's own strategies that it is part of.


@dataclass(frozen=True)
class Registry:
    """A name is looked for in the model's own lines, users' plug-ins, Lotsmith, then installed packages."""

    users: tuple[plugins.Plugin, ...] = ()
    shipped: Mapping[str, str] = field(default_factory=dict)  # Name to `package.module:function`.

    @staticmethod
    def of(given: Iterable[object] = (), shipped: Mapping[str, str] | None = None) -> Registry:
        one = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
        return Registry(tuple(map(plugins.locate, [given] if one else given)), dict(shipped or {}))

    def __reduce__(self) -> tuple[Any, ...]:
        return Registry, (self.users, self.shipped)

    @cached_property
    def loaded(self) -> dict[str, Callable[..., Any]]:
        """The users' functions. Files and modules are run here, once."""
        return {name: found for plugin in self.users for name, found in plugins.load(plugin).items()}

    @cached_property
    def installed(self) -> dict[str, str]:
        from importlib.metadata import entry_points

        return {point.name: point.value for point in entry_points(group=ENTRY_POINTS)}

    def names(self) -> list[str]:
        return list(dict.fromkeys([*GENERIC, *SHOP, *self.shipped, *self.installed, *self.loaded]))

    def find(self, name: str, place: str | None = None, others: Iterable[str] = ()) -> Callable[..., Any]:
        if name in self.loaded:
            return self.loaded[name]
        if own := GENERIC.get(name) or SHOP.get(name):
            return built_in(own)
        target = self.shipped.get(name) or self.installed.get(name)
        if target is None:
            remedy = arguments.suggest(name, {*self.names(), *others}, "strategies")
            raise UsageError(f"there is no strategy `{name}`", place, remedy)
        module, _, attribute = target.partition(":")
        try:
            function: Callable[..., Any] = getattr(importlib.import_module(module), attribute or name)
        except Error:
            raise
        except Exception as failure:
            raise UsageError(f"`{name}` cannot be loaded: {plugins.describe(failure)}", place) from None
        return function

    def bind(self, strategy: Strategy, problem: Problem, within: tuple[str, ...] = ()) -> Stage:
        """Check an expression throughout. `within` names the model's lines that are being expanded."""
        if callable(strategy):
            name = plugins.name_of(strategy)
            return Stage("" if name.startswith(("_", "<")) else name, name, strategy, lines=within)
        recipe = parsed(strategy)
        text = arguments.spell(recipe)
        if isinstance(recipe, Then):
            return Stage("", text, parts=tuple(self.bind(part, problem, within) for part in recipe.stages))
        seconds, iterations = arguments.limit(recipe, "seconds"), arguments.limit(recipe, "iterations")
        line = problem.strategies.get(recipe.name)
        if line is not None and recipe.name not in within:
            stage = self.bind(_amended(line, recipe), problem, (*within, recipe.name))
            if isinstance(line, Then):
                stage = replace(stage, seconds=seconds, iterations=iterations)
            return replace(stage, text=text)
        if line is not None and recipe.name not in self.names():
            raise UsageError(f"the strategy `{recipe.name}` is defined by itself", recipe.place)
        if recipe.name == "default":
            return self.bind(replace(recipe, name="auto"), problem, within)
        function = self.find(recipe.name, recipe.place, problem.strategies)
        options = {key: value for key, value in recipe.options if key not in ("seconds", "iterations")}
        call = replace(recipe, options=tuple(options.items()))
        for inner in arguments.check(function, call, problem):
            self.bind(inner, problem, within)

        def perform(search: object) -> None:
            function(search, *call.arguments, **options)

        return Stage(call.name, text, perform, (), seconds, iterations, within)


def built_in(target: str) -> Callable[..., Any]:
    module, _, attribute = target.partition(":")
    function: Callable[..., Any] = getattr(importlib.import_module(f"..{module}", __package__), attribute)
    return function


def parsed(strategy: object) -> Recipe:
    if isinstance(strategy, Call | Then):
        return strategy
    if not isinstance(strategy, str):
        raise UsageError(f"`{arguments.spell(strategy)}` is not a strategy", help="see `lotsmith strategies`")
    if strategy.isidentifier():  # A bare name is not worth importing the parser for.
        return Call(strategy)
    from ...dsl.load import parse_strategy

    return parse_strategy(strategy)


def _amended(line: Recipe, call: Call) -> Recipe:
    """A model's `strategy` line with the arguments that it was named with."""
    if isinstance(line, Call):
        options = tuple({**dict(line.options), **dict(call.options)}.items())
        return replace(line, arguments=line.arguments + call.arguments, options=options)
    if call.arguments or dict(call.options).keys() - {"seconds", "iterations"}:
        message = f"`{call.name}` has several stages, and takes only `seconds` and `iterations`"
        raise UsageError(message, call.place, f"write it out: {arguments.spell(line)}")
    return line
