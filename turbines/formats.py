"""The one way in which a stored file is versioned, written and read back."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

from turbines.errors import InputError
from turbines.writing import replacing

Record = dict[str, Any]

_MAX_BYTES = 200_000_000


@dataclass(frozen=True)
class Format:
    """A kind of file. Each migration takes a record to the next version, from version 1 on."""

    kind: str
    migrations: tuple[Callable[[Record], Record], ...] = ()

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    @property
    def envelope(self) -> Record:
        return {"format": self.kind, "format_version": self.version}

    def check(self, version: Any, source: object) -> int:
        """The `version` that `source` states, if this cosim reads it."""
        if isinstance(version, bool) or version not in range(1, self.version + 1):
            raise InputError(
                f"{source} has format {version!r}, but this cosim reads formats up to "
                f"{self.version}. If a newer cosim wrote it, upgrade."
            )
        return int(version)

    def read(self, path: Path) -> Record:
        """What `write` wrote in any version, as the newest has it."""
        record = read_json(path)
        if record.get("format") != self.kind:
            raise InputError(f'{path} is not of the format "{self.kind}".')
        for migrate in self.migrations[self.check(record.get("format_version"), path) - 1 :]:
            record = migrate(record)
        return record

    def write(self, path: Path, content: Mapping[str, Any]) -> None:
        write_text(path, json_text(self.envelope | dict(content), indent=1))


def read_json(path: Path) -> Record:
    """An object, in whatever Unicode encoding the file has been saved."""
    try:
        with path.open("rb") as file:
            record = json.loads(file.read(_MAX_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(record, dict):
        raise InputError(f"{path} holds no JSON object, so cosim did not write it.")
    return record


def json_text(data: Any, indent: int | None = 2) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    return json.dumps(_strict(data), indent=indent, allow_nan=False) + "\n"


def write_text(path: Path, text: str) -> Path:
    """Whole or not at all."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
    return path


def _strict(data: Any) -> Any:
    data = data.tolist() if hasattr(data, "tolist") else data
    if isinstance(data, Mapping):
        return {key: _strict(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_strict(value) for value in data]
    return None if isinstance(data, float) and not isfinite(data) else data
