"""The files through which OpenFAST sees a wind. Each is checked before it is used again."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from turbines.cache import cache_or_scratch, cache_root, make_room, mark_used
from turbines.errors import InputError
from turbines.wind.bts import FullField, read_bts, write_bts
from turbines.writing import replacing

_FOLDER = "wind"


def digest(*parts: bytes | memoryview) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part)
    return hashed.hexdigest()[:24]


def field_digest(field: FullField) -> str:
    return digest(field.header(), field.counts.data)


def cached_field(key: str, make: Callable[[], FullField]) -> tuple[FullField, Path, str]:
    """The field as its file has it, that file, and its digest, with which the file's name ends."""
    folder = cache_or_scratch(_FOLDER)
    for path in (*folder.glob(f"{key}-*.bts"), *(cache_root() / _FOLDER).glob(f"{key}-*.bts")):
        with suppress(OSError, InputError):  # damaged: make it again
            field = read_bts(path)
            if path.stem == f"{key}-{field_digest(field)}":
                mark_used(path)
                return field, path, path.stem.rpartition("-")[2]
    field = make()
    content = field_digest(field)
    path = folder / f"{key}-{content}.bts"
    with replacing(path) as draft:
        write_bts(draft, field)
    del field
    make_room(folder)
    return read_bts(path), path, content  # in the header's single precision, as OpenFAST sees it


def cached_text(text: bytes) -> Path:
    path = cache_or_scratch(_FOLDER) / f"{digest(text)}.wnd"
    if path.is_file() and path.read_bytes() == text:
        mark_used(path)
    else:
        with replacing(path) as draft:
            draft.write_bytes(text)
        make_room(path.parent)
    return path
