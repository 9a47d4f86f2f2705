"""Data sets and trained models on disk: plain arrays in an .npz file, and never a pickle."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from turbines.errors import InputError
from turbines.formats import Format
from turbines.writing import replacing

FORMAT = Format("cosim arrays")

_HEADER = "header"
_MOST_BYTES = 8e9


def save_arrays(path: Path, what: str, about: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    header = json.dumps({"holds": what, "format": FORMAT.version, **about})
    with replacing(path.expanduser()) as draft, draft.open("wb") as file:
        np.savez(file, **{_HEADER: np.array(header), **arrays})


def load_arrays(path: Path, what: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and the arrays of a file that holds `what`."""
    path = path.expanduser()
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise ValueError
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        about = json.loads(str(arrays.pop(_HEADER)))
        holds, version = about["holds"], int(about["format"])
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, MemoryError) as error:
        raise InputError(f"{path} is damaged, or is not a {what} that cosim wrote.") from error
    if holds != what:
        raise InputError(f"{path} holds a {holds}, but a {what} is needed here.")
    FORMAT.check(version, path)
    return about, arrays
