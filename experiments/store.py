"""The results folder: a file for each run, named by everything that the run depends on."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..api import __version__
from ..api.plans.document import as_json
from ..dsl.compiled.answer import Answer
from ..dsl.errors import UsageError
from ..dsl.io.files import writing
from ..strategies.engine.plugins import Script
from .experiment import Trial
from .released import released_digest

FORMAT = 1
_MARK = "# Results of `lotsmith compare`. Remove the next line to keep them under version control.\n"


@dataclass(frozen=True)
class Run:
    """How a trial ended. Its status is a result's, or `error`."""

    status: str
    stopped_by: str = "failure"
    sign: int = 1
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    build_seconds: float | None = None
    workers: int | None = None
    peak_megabytes: float | None = None
    history: list[list[Any]] = field(default_factory=list)
    expressions: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        return self.stopped_by == "failure"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._digests: dict[Path, str] = {}
        self._keys: dict[Trial, str] = {}

    def open(self) -> None:
        """Make the folder. One that holds other files is refused, since the tables would replace them."""
        try:
            ours = (self.folder / "runs").is_dir() and (self.folder / "plans").is_dir()
            if not ours and any(p.name not in ("runs", "plans") for p in self.folder.glob("[!.]*")):
                raise UsageError(
                    "this folder holds other files", str(self.folder), "name a new or empty folder"
                )
            for part in ("runs", "plans"):
                (self.folder / part).mkdir(parents=True, exist_ok=True)
            if not ours and not (self.folder / ".gitignore").exists():
                (self.folder / ".gitignore").write_text(_MARK + "*\n")
        except OSError as error:
            raise UsageError(f"cannot keep results here: {error.strerror}", str(self.folder)) from None

    def key(self, trial: Trial) -> str:
        """Labels and paths play no part: a renamed or moved experiment keeps its runs."""
        if trial not in self._keys:
            files = [*trial.model._ir.files, *trial.data.files(trial.model)]
            named = ["solver named"] if trial.solver_named else []
            today = _key(trial, [*map(self._digest, files), *named])
            earlier = _key(trial, [released_digest(file) or self._digest(file) for file in files])
            self._keys[trial] = earlier if self._serves(earlier, trial) else today
        return self._keys[trial]

    def load(self, trial: Trial) -> Run | None:
        """None too for a file that is damaged, so that the trial is run again."""
        try:
            stored = json.loads(self._path("runs", trial).read_bytes())
            return Run(**stored["run"]) if stored["format"] == FORMAT else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, trial: Trial, run: Run, answer: Answer | None) -> None:
        if answer is not None:
            with writing(self._path("plans", trial)) as draft:
                draft.write_text(as_json(answer), "ascii")
        settings = {
            name: getattr(trial, name)
            for name in ("solver", "solver_named", "strategy", "seed", "time_limit", "gap")
        }
        record = {"format": FORMAT, "labels": trial.labels, **settings, "run": asdict(run)}
        with writing(self._path("runs", trial)) as draft:
            draft.write_text(json.dumps(record) + "\n", "ascii")

    def _serves(self, key: str, trial: Trial) -> bool:
        """Whether the trial's run is saved under a key of the first release, which had no `solver_named`."""
        try:
            record = json.loads((self.folder / "runs" / f"{key}.json").read_bytes())
            return bool(record.get("solver_named", trial.solver_named) == trial.solver_named)
        except (OSError, ValueError, AttributeError):
            return False

    def _path(self, part: str, trial: Trial) -> Path:
        return self.folder / part / f"{self.key(trial)}.json"

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            try:
                if path.is_dir():
                    files = sorted(file for file in path.glob("[!.]*") if file.is_file())
                    digest = repr([(file.name, self._digest(file)) for file in files])
                else:
                    # A wide table is named by its file, so that name is data too.
                    name = path.name if path.suffix.lower() in (".csv", ".tsv", ".tab") else ""
                    with path.open("rb") as file:
                        digest = name + hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                digest = f"{path}: {error.strerror}"  # Building will fail, and make a row of it.
            self._digests[path] = digest
        return self._digests[path]


def _key(trial: Trial, digests: list[str]) -> str:
    data = trial.data
    arguments = {key: value for key, value in data.arguments.items() if not isinstance(value, Path)}
    facts = [
        [__version__, *digests],
        [data.reading, data.generator, sorted(arguments.items()), data.overrides],
        [trial.solver, trial.solver_options, trial.strategy, trial.seed],
        [trial.time_limit, trial.workers, trial.gap],
        [plugin.text if isinstance(plugin, Script) else plugin for plugin in trial.plugins],
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
