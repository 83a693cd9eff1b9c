"""Writing data files that load back as they were."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..dsl.errors import UsageError
from ..dsl.io.files import writing


def write_data(path: str | Path, values: Mapping[str, object]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".yaml", ".yml", ".json"):
        raise UsageError("data is written as YAML or JSON", str(path), "end the name with .yaml or .json")
    with writing(path) as draft:
        draft.write_text(data_text(values, as_json=suffix == ".json"), encoding="utf-8")


def data_text(values: Mapping[str, object], as_json: bool = False) -> str:
    plain = _plain(values)
    if as_json:
        lines = [
            f"{json.dumps(name)}: {json.dumps(value, ensure_ascii=False)}" for name, value in plain.items()
        ]
        return "{\n " + ",\n ".join(lines) + "\n}\n"
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text: str = yaml.dump(
        plain, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
    return text


def _plain(value: Any) -> Any:
    """Lists, maps nested by label, and whole numbers without a point."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, Mapping):
        nested: dict[object, Any] = {}
        for key, each in value.items():
            *outer, last = _plain(key) if isinstance(key, tuple) else [_plain(key)]
            inner = nested
            for label in outer:
                inner = inner.setdefault(label, {})
            inner[last] = _plain(each)
        return nested
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
