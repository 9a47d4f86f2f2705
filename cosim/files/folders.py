"""What `out` and `overwrite` mean, for every command."""

import gc
import os
import re
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from turbines.errors import InputError
from turbines.writing import cannot_write

Location = str | os.PathLike[str]

RUN_FILE, OUTPUT_FILE, STUDY_FILE = "run.h5", "run.outb", "study.json"
LIFETIME_FILE, ASSESSMENT_FILE, ANALYSIS_FILE = "lifetime.json", "assessment.json", "analysis.json"
SUMMARY_FILE, REPORT_FILE = "summary.json", "report.html"
DERIVED_FILES = (SUMMARY_FILE, REPORT_FILE, ANALYSIS_FILE)
RUN_FILES = (RUN_FILE, OUTPUT_FILE, *DERIVED_FILES)

_SIMULATED = (RUN_FILE, STUDY_FILE, LIFETIME_FILE, ASSESSMENT_FILE)
_DEFAULT_PARENT = Path("results")


def check_folder(out: Location, overwrite: bool, own: Collection[str] = DERIVED_FILES) -> Path:
    """`out`, if a command that writes the files `own` may use it.

    Earlier results need `overwrite`. Those that another command simulated are never replaced.
    """
    folder = Path(out).expanduser()
    if os.path.isfile(folder):  # noqa: PTH113 (Path's raises for a long name)
        raise InputError(f"{folder} is a file, but results need a folder. Choose another --out.")
    held = [name for name in dict.fromkeys((*_SIMULATED, *own)) if os.path.lexists(folder / name)]
    foreign = REPORT_FILE in own and set(held) - set(own)  # whose page this would replace
    if foreign or (set(held) & set(own) and not overwrite):
        remedy = "" if foreign else ", or add --overwrite to replace them"
        raise InputError(
            f"{folder} already holds {'other ' if foreign else ''}results ({', '.join(held)}). "
            f"Choose another --out{remedy}."
        )
    return folder


@contextmanager
def claim_folder(
    out: Location | None, default_name: str, overwrite: bool, own: Collection[str] = DERIVED_FILES
) -> Iterator[Path]:
    """`out` if `check_folder` allows it, or a new ``results/<default_name>``, locked meanwhile.

    Earlier results stay in it until `clear_folder`, so a command that fails loses nothing.
    """
    with ExitStack() as held:
        try:
            folder = _new_folder(default_name) if out is None else check_folder(out, True, ())
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(_locked(folder))
            check_folder(folder, overwrite, own)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            place, remedy = out or _DEFAULT_PARENT, "Choose another folder with --out."
            raise cannot_write(f"results to {place}", error, remedy) from error
        yield folder


def check_empty(out: Location | None, overwrite: bool) -> None:
    """For a command whose files may have any names."""
    folder = None if out is None else Path(out).expanduser()
    if folder and folder.is_dir() and any(folder.iterdir()) and not overwrite:
        raise InputError(f"{folder} is not empty. Choose another --out, or add --overwrite.")


def clear_folder(folder: Path, own: Collection[str] = DERIVED_FILES) -> None:
    """Remove the results that are about to be replaced, and nothing else."""
    for name in own:
        (folder / name).unlink(missing_ok=True)


def check_file(path: Path, overwrite: bool = False) -> Path:
    """`path`, if a result can go there. Asked before the work that makes it."""
    path = path.expanduser()
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or add --overwrite.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    return path


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The lock is on the folder itself, so it leaves no file and ends with a killed process."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)

    def is_taken() -> bool:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # other errors are of a file system without locks
            return isinstance(error, BlockingIOError)
        return False

    try:
        if is_taken():
            gc.collect()  # a notebook may have dropped a simulation without closing it
            if is_taken():
                raise InputError(
                    f"{folder} is in use by another run of cosim. Wait for it, or choose "
                    "another --out."
                )
        yield
    finally:
        with suppress(OSError):  # or a forked child would keep the lock
            fcntl.flock(handle, fcntl.LOCK_UN)
        os.close(handle)


def _new_folder(name: str) -> Path:
    name = re.sub(r"[^\w.+-]+", "_", name)[:60].strip("._") or "run"
    _DEFAULT_PARENT.mkdir(exist_ok=True)
    numbers = count(2)
    folder = _DEFAULT_PARENT / name
    while True:
        try:
            folder.mkdir()  # atomic, so runs that start together get different folders
        except FileExistsError:
            folder = _DEFAULT_PARENT / f"{name}-{next(numbers)}"
        else:
            return folder
