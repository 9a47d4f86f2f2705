"""The folder for things that can be made again: wind fields, compiled code, the bridge."""

import atexit
import logging
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path

import platformdirs

from turbines.errors import InputError

DEFAULT_LIMIT = 2.0  # GB, of each folder that grows

_IN_USE = 300.0  # s after its last use, in which a run that is starting may still want an entry


def cache_root() -> Path:
    """`COSIM_CACHE`, or the platform's cache folder for this user."""
    return Path(os.environ.get("COSIM_CACHE") or platformdirs.user_cache_path("cosim")).absolute()


def cache_folder(name: str) -> Path:
    """A folder in the cache that can be written to, created on demand."""
    folder = cache_root() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to the cache {cache_root()}: {error.strerror}. "
            "Set COSIM_CACHE to a folder that you can write to."
        ) from error
    return folder


def cache_or_scratch(name: str) -> Path:
    """The same, or with a warning a folder that lasts only as long as this process."""
    try:
        return cache_folder(name)
    except InputError as error:
        folder = _scratch(str(error)) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def mark_used(entry: Path) -> None:
    """Put a file or folder last in the queue for removal."""
    with suppress(OSError):  # a cache that cannot be written to does not grow either
        os.utime(entry)


def make_room(folder: Path) -> None:
    """Remove the entries that were used longest ago, until `folder` is within its limit."""
    limit, entries = 1e9 * _limit(), []
    for entry in folder.iterdir():
        with suppress(OSError):  # another process may be removing it
            parts = [entry, *entry.rglob("*")]
            entries.append((entry.stat().st_mtime, sum(p.stat().st_size for p in parts), entry))
    total = sum(size for _, size, _ in entries)
    for used, size, entry in sorted(entries):
        if total <= limit or used > time.time() - _IN_USE:
            return
        with suppress(OSError):
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
        total -= size


def _limit() -> float:
    text = os.environ.get("COSIM_CACHE_LIMIT") or DEFAULT_LIMIT
    with suppress(ValueError):
        if 0 <= float(text) <= inf:
            return float(text)
    raise InputError(f"COSIM_CACHE_LIMIT must be a number of gigabytes, such as 5, not '{text}'.")


@cache
def _scratch(reason: str) -> Path:
    logging.getLogger("cosim").warning("%s Going on without a cache, which is slower.", reason)
    folder = tempfile.mkdtemp(prefix="cosim-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
