"""Reading a file through a library that may be missing, and that may fail in any way."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path

from turbines.errors import InputError


def require(package: str, who: str) -> None:
    """Refuse if an optional package is missing. `who` begins the sentence."""
    if find_spec(package) is None:
        raise InputError(f"{who} needs {package}. Run: {sys.executable} -m pip install {package}")


@contextmanager
def library_reading(path: Path, kind: str, package: str) -> Iterator[None]:
    """Inside this, `package` reads `path` without printing, and its failures name the file."""
    require(package, f"{path} is {kind}, which")
    try:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename} cannot be opened"
        raise InputError(f"{path} cannot be read as {kind}: {cause}.") from error
