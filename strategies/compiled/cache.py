"""numba's cache of compiled kernels, in the user's own folder. A damaged entry is compiled again."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import sys
import uuid
import zlib
from pathlib import Path
from typing import Any

import numba
from numba.core import caching


@functools.cache
def cache_folder() -> Path | None:
    """The user's own folder. Never a shared one: numba unpickles what it finds there."""
    home = Path(os.path.expanduser("~"))
    usual = {
        "win32": os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local",
        "darwin": home / "Library" / "Caches",
    }.get(sys.platform, os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or usual) / "lotsmith" / "kernels"
    return folder if folder.parts[0] != "~" and _is_writable(folder) else None


def attach(dispatcher: Any, folder: Path) -> None:
    """Have a numba function keep its compiled code under `folder`, if that can be written."""
    if not _is_writable(folder):
        return
    # numba reads its folder when a cache is made, and the user's own functions must keep theirs.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with contextlib.suppress(RuntimeError):  # A function without a source file cannot be cached.
            dispatcher._cache = _Cache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = before


@functools.cache
def _is_writable(folder: Path) -> bool:
    """By one attempt. On Windows, `tempfile` tries name after name for hours in an unwritable folder."""
    probe = folder / f"probe-{uuid.uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk costs the next run time, and this one nothing.
            super().save_overload(signature, result)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """With a checksum, since damaged machine code would crash the process that loads it."""

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        super()._save_data(name, (zlib.crc32(content), content))

    def _load_data(self, name: str) -> Any:
        checksum, content = super()._load_data(name)
        if zlib.crc32(content) != checksum:
            raise ValueError(f"{name} is damaged")
        return pickle.loads(content)
