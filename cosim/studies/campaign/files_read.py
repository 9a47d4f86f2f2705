"""The user's files that a run did read, which no look at its source can foresee in full."""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from cosim.loop.user_code import is_users
from turbines.cache import cache_root

_SYSTEM = ("/dev", "/etc", "/proc", "/sys", "/usr/share")
_watchers: list[dict[str, bool]] = []  # by file, whether it has only been read


@contextmanager
def watching_reads(known: Iterable[Path]) -> Iterator[dict[str, str]]:
    """Yield a dict that at the end has the digest of each file read outside these places."""
    _install_hook()
    opened: dict[str, bool] = {}
    digests: dict[str, str] = {}
    _watchers.append(opened)
    try:
        yield digests
    finally:
        _watchers[:] = [one for one in _watchers if one is not opened]
        places = [*known, cache_root(), *map(Path, _SYSTEM)]
        for path in (_source_of(name) for name, only_read in opened.items() if only_read):
            ours = not is_users(str(path)) or any(map(path.is_relative_to, places))
            if not ours and (digest := _digest(path)):
                digests[str(path)] = digest


def unchanged(digests: Mapping[str, str]) -> bool:
    return all(_digest(Path(name)) == digest for name, digest in digests.items())


@cache
def _install_hook() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _watchers and not isinstance(arguments[0], int):
            name = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100 (it follows no link)
            writes = bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
            for opened in _watchers:
                opened[name] = opened.get(name, True) and not writes

    sys.addaudithook(note)


def _source_of(name: str) -> Path:
    with suppress(ValueError):  # it is no bytecode
        return Path(source_from_cache(name))
    return Path(name)


def _digest(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
