"""An experiment file, read into the list of its runs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..api.model import Model, load
from ..backends.registry import get_backend
from ..dsl.errors import Error, UsageError
from ..strategies.engine.plugins import Plugin, locate
from ..strategies.engine.registry import parsed
from .datasets import Dataset, read_datasets
from .entry import Entry
from .references import read_references

_SETTINGS = ("time_limit", "workers", "gap", "solver_options", "plugins")
_GROUP = ("models", "data", "solvers", "strategies", "seeds", "best_known", *_SETTINGS)
_METHOD = ("strategy", "model", "solver", *_SETTINGS)


@dataclass(frozen=True, eq=False)
class Trial:
    """One run. Trials with the same `instance` compete, and those with the same `method` are averaged."""

    group: str
    model_label: str
    model: Model
    data: Dataset
    solver: str
    solver_named: bool  # If not, CP-SAT may stand in on a model with tasks.
    strategy_label: str
    strategy: str | None  # None is the model's default.
    seed: int
    time_limit: float
    workers: int | None
    gap: float
    solver_options: Mapping[str, Any]
    plugins: tuple[Plugin, ...]
    best_known: float | None

    @property
    def instance(self) -> tuple[str, str, str]:
        return self.group, self.model_label, self.data.label

    @property
    def method(self) -> tuple[str, str]:
        return self.solver, self.strategy_label

    @property
    def labels(self) -> tuple[str, ...]:
        return (*filter(None, self.instance), *self.method, f"seed={self.seed}")


@dataclass(frozen=True)
class Experiment:
    title: str
    trials: tuple[Trial, ...]

    def only(self, filters: Sequence[str]) -> Experiment:
        """The trials in which, for each filter, one of its comma-separated patterns matches a label."""
        trials = self.trials
        for text in filters:
            patterns = [text, *(part.strip() for part in text.split(","))]
            trials = tuple(
                trial
                for trial in trials
                if any(p == label or fnmatchcase(label, p) for p in patterns for label in trial.labels)
            )
            if not trials:
                raise UsageError(
                    f"no run is left that matches `{text}`", "--only", "`--list` shows the labels"
                )
        return replace(self, trials=trials)

    def limited(self, seconds: float) -> Experiment:
        return replace(self, trials=tuple(replace(trial, time_limit=seconds) for trial in self.trials))


def read_experiment(path: Path) -> Experiment:
    whole = Entry.read(path)
    top = whole.fields(("format", "title", *_GROUP, "groups"))
    if "format" in top and top["format"].value != 1:
        raise top["format"].fault("this version of Lotsmith reads experiments of format 1")
    groups = top["groups"].fields() if "groups" in top else {}
    models: dict[str, Model] = {}
    trials: list[Trial] = []
    for name, group in groups.items() or [("", whole)]:
        keys = {**top, **group.fields(_GROUP)} if groups else top
        if "models" not in keys:
            raise group.fault("an experiment needs `models`", "as in `models: [clsp]`")
        trials += _trials(name, keys, models)
    if "best_known" in top and all(trial.best_known is None for trial in trials):
        help = f"the data have labels such as `{trials[0].data.label}`"
        raise top["best_known"].fault("none of these labels is that of any data here", help)
    return Experiment(top["title"].text() if "title" in top else path.stem, tuple(trials))


def _trials(group: str, keys: dict[str, Entry], models: dict[str, Model]) -> Iterator[Trial]:
    datasets = read_datasets(keys["data"]) if "data" in keys else [Dataset("example")]
    known = read_references(keys["best_known"]) if "best_known" in keys else {}
    seeds = [_seed(item) for item in keys["seeds"].items()] if "seeds" in keys else [0]
    solvers = [_solver(item) for item in keys["solvers"].items()] if "solvers" in keys else ["highs"]
    methods = _methods(keys["strategies"]) if "strategies" in keys else {"default": {}}
    named = _unique([(label or Path(item.text()).stem, item) for label, item in keys["models"].labelled()])
    for (model_label, model), data, (label, own) in itertools.product(
        named.items(), datasets, methods.items()
    ):
        settings = {**keys, **own}
        options = settings["solver_options"].fields() if "solver_options" in settings else {}
        plugins = tuple(map(_plugin, settings["plugins"].items())) if "plugins" in settings else ()
        chosen = [_solver(own["solver"])] if "solver" in own else solvers
        for solver, seed in itertools.product(dict.fromkeys(chosen), dict.fromkeys(seeds)):
            yield Trial(
                group=group,
                model_label=model_label,
                model=_model(own.get("model", model), models),
                data=data,
                solver=solver,
                solver_named="solver" in own or "solvers" in keys,
                strategy_label=label,
                strategy=_strategy(own["strategy"]) if "strategy" in own else None,
                seed=seed,
                time_limit=_number(settings, "time_limit", 60.0, 1e-9, "a number of seconds above 0"),
                workers=_number(settings, "workers", None, 1, "a whole number, 1 or more"),
                gap=_number(settings, "gap", 1e-4, 0.0, "a share, 0 or more"),
                solver_options={key: option.value for key, option in options.items()},
                plugins=plugins,
                best_known=known.get(data.label),
            )


def _methods(entry: Entry) -> dict[str, dict[str, Entry]]:
    methods = _unique([(label or item.text(), item) for label, item in entry.labelled()])
    return {
        label: item.fields(_METHOD) if isinstance(item.value, dict) else {"strategy": item}
        for label, item in methods.items()
    }


def _unique(labelled: list[tuple[str, Entry]]) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for label, item in labelled:
        if found.setdefault(label, item) is not item:
            raise item.fault(f"`{label}` is here twice", "give each its own label, as in `{label: ...}`")
    return found


def _number(keys: dict[str, Entry], key: str, default: Any, least: float, what: str) -> Any:
    return keys[key].number(least, what, whole=isinstance(least, int)) if key in keys else default


def _seed(entry: Entry) -> int:
    return int(entry.number(0, "a whole number, 0 or more", whole=True))


def _model(entry: Entry, models: dict[str, Model]) -> Model:
    name = entry.text()
    if name not in models:
        is_file = entry.path().is_file() or Path(name).name != name or Path(name).suffix
        try:
            models[name] = load(entry.path() if is_file else name)
        except UsageError as error:
            raise entry.fault(error.message, error.help) from None
    return models[name]


def _solver(entry: Entry) -> str:
    name = entry.text()
    try:
        get_backend(name)
    except Error as error:
        # One that is merely not installed here makes failed rows, and the rest of the table stands.
        if name.partition(":")[0].lower() not in ("cpsat", "cvxpy"):
            raise entry.fault(error.message, error.help) from None
    return name


def _strategy(entry: Entry) -> str | None:
    text = entry.text()
    try:
        parsed(text)
    except Error as error:
        cut = text.count("(") != text.count(")")
        help = "within `[...]` or `{...}`, quote an expression that holds a comma"
        raise entry.fault(
            f"`{text}` is not a strategy: {error.message}", help if cut else error.help
        ) from None
    return None if text == "default" else text


def _plugin(entry: Entry) -> Plugin:
    name = entry.text()
    beside = next((path for path in (entry.path(), Path(f"{entry.path()}.py")) if path.is_file()), None)
    try:
        return locate(beside or (entry.path() if name.endswith(".py") else name))
    except UsageError as error:
        raise entry.fault(error.message, error.help) from None
