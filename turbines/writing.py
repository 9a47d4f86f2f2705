"""Files that appear whole or not at all, and what to say when they cannot."""

import errno
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from turbines.errors import InputError, SimulationError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class DiskFull(SimulationError):
    """A disk, a quota or a limit on the size of files has been reached."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that becomes `path` once it is whole, so no reader sees half a file."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def cannot_write(path: object, error: OSError, remedy: str = "") -> InputError | DiskFull:
    """A full disk is a failure. Anything else is a place that was badly chosen."""
    kind = DiskFull if error.errno in _NO_ROOM else InputError
    return kind(f"Cannot write {path}: {error.strerror}. {remedy}".strip())
