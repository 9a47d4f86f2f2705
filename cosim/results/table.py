"""A table of channels from a run, or from any other file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.files.columns import Column
from cosim.files.folders import Location
from cosim.files.reading import read_file
from cosim.files.table import Table, make_table
from turbines.errors import InputError

if TYPE_CHECKING:
    from cosim.results.header import RunRecord


@dataclass(frozen=True, eq=False, kw_only=True)
class RunTable(Table):
    """The plant's output, with what is known of its run."""

    run: "RunRecord"


def is_run(path: Path) -> bool:
    """Whether this is a run's folder or its run.h5, whatever its name."""
    try:
        if not path.is_file():
            return path.is_dir()
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:  # the reader says what is wrong with it
        return False


def read_table(path: Location, **options: Any) -> Table:
    """The plant's output in a run, or what `read_file` gives with these options."""
    path = Path(path).expanduser()
    if not is_run(path):
        return read_file(path, **options)
    if options.get("sample_rate"):
        raise InputError(f"{path} is a run, which has its time, so --sample-rate cannot be given.")
    from cosim.results.result import load_result  # which a CSV file need not wait for

    result = load_result(path)
    units = result.units["output"]
    if not units:
        raise InputError(f"{result.path} holds no output. {result.error or ''}".strip())
    columns = (Column(name, units[name], one) for name, one in result.columns("output").items())
    notes = [] if result.complete else [f"The run is incomplete. {result.error}"]
    return RunTable(**vars(make_table(result.path, columns, notes)), run=result.record)
