"""Pickling of functions and closures for workers, which may not be able to import them."""

from __future__ import annotations

import io
import pickle
import sys
import sysconfig
import threading
from collections.abc import Iterable, Mapping
from typing import Any

_lock = threading.Lock()


def dumps(value: object, known: Mapping[str, object] | None = None) -> bytes:
    """Objects in `known` go by name: the receiver has its own."""
    import cloudpickle

    names = {id(thing): name for name, thing in (known or {}).items()}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, thing: object) -> str | None:
            return names.get(id(thing))

    stream = io.BytesIO()
    (Pickler if names else cloudpickle.Pickler)(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


def loads(content: bytes, known: Mapping[str, object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> object:
            return known[name]

    return Unpickler(io.BytesIO(content)).load()


def dumps_with_code(value: object, owners: Iterable[object]) -> bytes:
    """The code of the owners' modules goes too, unless they are installed."""
    names = {getattr(getattr(owner, "func", owner), "__module__", None) or "" for owner in owners}
    modules = [sys.modules[name] for name in names if name in sys.modules and not _is_installed(name)]
    if not modules and "__main__" not in names and names <= sys.modules.keys() | {""}:
        try:
            return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, AttributeError):
            pass
    import cloudpickle

    with _lock:
        modules = [m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return dumps(value)
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def is_library_file(path: str) -> bool:
    return "site-packages" in path or "dist-packages" in path or path.startswith(sysconfig.get_path("stdlib"))


def _is_installed(name: str) -> bool:
    if name.partition(".")[0] in ("lotsmith", "builtins"):
        return True
    return name != "__main__" and is_library_file(getattr(sys.modules[name], "__file__", None) or "")
