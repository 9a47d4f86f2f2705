"""Compilation with numba, cached on disk."""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import IndexDataCacheFile

from turbines.cache import cache_or_scratch, make_room, mark_used

Function = TypeVar("Function", bound=Callable[..., Any])

# These reorder arithmetic but keep NaN and infinity, which the callers test for.
_FAST_MATH = {"contract", "arcp", "reassoc", "nsz"}


def compiled(function: Function) -> Function:
    """Compile `function` at its first call."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Compile a function that creates no arrays, which spares it all reference counting."""
    return _compile(function, _nrt=False)


@contextmanager
def when_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever a function is not in the cache and has to be compiled."""
    hooks = {"on_start": lambda self, _: notify(), "on_end": lambda self, _: None}
    with event.install_listener("numba:compile", type("Notifier", (event.Listener,), hooks)()):
        yield


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Machine code with a checksum at its end, where unpickling does not look."""

    def _dump(self, entry: object) -> bytes:
        content: bytes = super()._dump(entry)
        return content + hashlib.sha256(content).digest()

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        whole = hashlib.sha256(content[:-32]).digest() == content[-32:]
        return pickle.loads(content) if whole else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}

    def save(self, key: object, entry: object) -> None:
        with suppress(OSError):  # on a full disk, the next process compiles again
            super().save(key, entry)


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache misses a change to a callee or a constant in another file, and would go on
    # running the old physics. A folder per state of all the sources involved rules that out.
    default = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_folder(_source_digest(function.__module__.partition(".")[0])))
    try:
        decorate = numba.njit(cache=True, fastmath=_FAST_MATH, error_model="numpy", **options)
        dispatcher = decorate(function)
    finally:
        numba.config.CACHE_DIR = default
    if not numba.config.DISABLE_JIT:
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return cast(Function, dispatcher)


@cache
def _folder(digest: str) -> Path:
    folder = cache_or_scratch(f"compiled/{digest}")
    mark_used(folder)
    if not any(folder.iterdir()):
        make_room(folder.parent)
    return folder


@cache
def _source_digest(package: str) -> str:
    """A hash of the sources of a package, and of `turbines`, which all the others build on."""
    digest = hashlib.sha256(b"" if package == "turbines" else _source_digest("turbines").encode())
    home = Path(sys.modules[package].__path__[0])
    for path in sorted(home.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
