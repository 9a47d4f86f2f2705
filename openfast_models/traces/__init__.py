"""Recorded OpenFAST runs, which guard the models and the controllers where OpenFAST is absent."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from turbines.arrays import Array
from turbines.errors import unknown_name
from turbines.formats import Format
from turbines.writing import replacing

FOLDER = Path(__file__).parent
FORMAT = Format("cosim trace")
_ENVELOPE = "envelope"
_TABLES = ("output", "measurement", "command")


@dataclass(frozen=True, eq=False)
class Trace:
    """One run. Its tables are those of a result, in single precision.

    The wind is not stored: the case and its seed give it again. A trace outside production
    has its output alone.
    """

    name: str
    openfast_version: str
    case: dict[str, Any]
    output: Mapping[str, Array]
    measurement: Mapping[str, Array]
    command: Mapping[str, Array]


def trace_names() -> list[str]:
    """Of those in production. Each is a wind and a controller, as in ``18ms-baseline``."""
    return sorted(
        (path.stem for path in FOLDER.glob("*.h5")),
        key=lambda name: (not name[0].isdigit(), name.index("-"), name),
    )


def every_trace_name() -> list[str]:
    """With the starts, stops and storms after those in production."""
    return [*trace_names(), *sorted(path.stem for path in (FOLDER / _ENVELOPE).glob("*.h5"))]


def load_trace(name: str) -> Trace:
    if name not in every_trace_name():
        raise unknown_name("trace", name, every_trace_name())
    folder = FOLDER if name in trace_names() else FOLDER / _ENVELOPE
    with h5py.File(folder / f"{name}.h5", locking=False) as file:
        FORMAT.check(file.attrs["format_version"], f"The trace {name}")
        tables = {
            table: dict(
                zip(file[table].attrs["columns"], file[table][:].astype(float), strict=True)
            )
            if table in file
            else {}
            for table in _TABLES
        }
        return Trace(name, file.attrs["openfast_version"], json.loads(file.attrs["case"]), **tables)


def save_trace(trace: Trace) -> Path:
    path = (FOLDER if trace.command else FOLDER / _ENVELOPE) / f"{trace.name}.h5"
    with replacing(path) as draft, h5py.File(draft, "w") as file:
        file.attrs.update(FORMAT.envelope)
        file.attrs["openfast_version"] = trace.openfast_version
        file.attrs["case"], file.attrs["seed"] = json.dumps(trace.case), trace.case["seed"]
        for table in _TABLES:
            if not (columns := getattr(trace, table)):
                continue
            values = np.array(list(columns.values()), dtype=np.float32)
            options = {"chunks": (1, values.shape[1]), "shuffle": True, "compression": "gzip"}
            file.create_dataset(table, data=values, **options).attrs["columns"] = list(columns)
    return path
