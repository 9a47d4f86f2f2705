"""From an exception to one message and an exit status."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from turbines.errors import InputError, SimulationError

FAILED, BAD_INPUT = 1, 2

_OUT_OF_MEMORY = (
    "There is too little memory. Use a shorter --duration, fewer --workers, or a file with fewer "
    "rows or channels."
)


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Anything else is a fault in cosim, and keeps its traceback."""
    try:
        yield
    except (InputError, SimulationError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        print(f"Error: {_OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(FAILED)
