"""The files that a library would find beside its deck, as copies that it cannot harm."""

import filecmp
import shutil
from collections import deque
from contextlib import suppress
from pathlib import Path

_OUTPUTS = (".out", ".outb", ".bts", ".wnd", ".h5", ".vtp", ".chkp", ".dbg", ".log")
_MOST_FILES, _MOST_BYTES = 2000, 200_000_000


class Surroundings:
    """Copies of all but the simulators' outputs in `source` and below, the nearest first."""

    def __init__(self, source: Path, folder: Path) -> None:
        self._folder, self._copies = folder, dict[Path, Path]()
        self.warning, room = "", _MOST_BYTES
        waiting, results = deque([source.resolve()]), folder.parent.resolve()
        while waiting:
            try:
                entries = sorted((parent := waiting.popleft()).iterdir())
            except OSError:  # which the library could not read either
                continue
            for entry in entries:
                if entry.name.startswith(".") or entry in (results, folder.resolve()):
                    continue
                if entry.is_dir() and not (entry / "run.h5").exists():
                    waiting += [] if parent.resolve().is_relative_to(entry.resolve()) else [entry]
                elif entry.is_file() and entry.suffix.lower() not in _OUTPUTS:
                    room -= entry.stat().st_size
                    if room < 0 or len(self._copies) == _MOST_FILES:
                        self.warning = (
                            f"{source} holds too much to copy for the library, which will not find "
                            f"{entry} or the files after it."
                        )
                        return
                    self._copy(entry, folder / entry.relative_to(source.resolve()))

    def tidy(self) -> None:
        """Remove the copies that the library has not changed."""
        for copy, original in self._copies.items():
            with suppress(OSError):
                if filecmp.cmp(copy, original, shallow=False):
                    copy.unlink()
        for place in sorted({p for copy in self._copies for p in copy.parents}, reverse=True):
            if self._folder in place.parents:
                with suppress(OSError):  # it holds something of the library's
                    place.rmdir()
        self._copies = {}

    def _copy(self, original: Path, copy: Path) -> None:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with suppress(PermissionError):
            shutil.copyfile(original, copy)
            self._copies[copy] = original
