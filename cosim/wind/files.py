"""Which kind of wind a user's file holds, and what is in it."""

from contextlib import suppress
from pathlib import Path

from cosim.wind import bladed, mann
from cosim.wind.boxes import field_of_box
from cosim.wind.table import read_wind_table
from turbines.arrays import Array
from turbines.errors import InputError
from turbines.settings import changed_keys
from turbines.wind import bts
from turbines.wind.settings import BOX_KEYS, TABLE_KEYS, WindSettings


def is_box(path: Path) -> bool:
    """Whether the file holds turbulence alone, and so needs a case's mean wind."""
    with suppress(OSError):  # reading it says what is wrong
        if path.is_file() and bladed.is_bladed(path) and not mann.is_mann(path):
            return not path.with_suffix(".sum").is_file()
    return mann.is_mann(path)


def companions(path: Path) -> list[Path]:
    """The other files that belong to this wind."""
    if mann.is_mann(path):
        return [one for one in mann.component_files(path) if one != path]
    return bladed.companions(path) if bladed.is_bladed(path) else []


def read_wind(
    path: Path, settings: WindSettings, hub_height: float
) -> tuple[bts.FullField | Array, tuple[str, ...]]:
    """A full field or a uniform wind's table, and notes on how anything but a .bts was read."""
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"The wind file {path} {problem}.")
        if settings.kind == "box":
            return _read_box(path, settings, hub_height)
        if is_box(path):
            raise InputError(f"{path} is turbulence with no mean wind. Set wind.kind to 'box'.")
        with path.open("rb") as opened:
            is_bts = bts.starts_like_bts(opened.read(2)) or path.suffix.lower() == ".bts"
        if not (is_bts or bladed.is_bladed(path)):
            return read_wind_table(path, settings)
        for_tables = ("reference_height", "reference_length", "shear", *TABLE_KEYS)
        _refuse(settings, for_tables, f"is for uniform wind files, and {path} is a full field")
        if is_bts:
            return bts.read_bts(path), ()
        beside = " and ".join(one.name for one in bladed.companions(path))
        return bladed.read_turbsim(path), (f"Read {path.name} as TurbSim's, with {beside}.",)
    except OSError as error:
        raise InputError(f"Cannot read the wind file {path}: {error.strerror}.") from error


def _read_box(
    path: Path, settings: WindSettings, hub_height: float
) -> tuple[bts.FullField, tuple[str]]:
    if mann.is_mann(path):
        box = mann.read_box(path, settings)
    elif is_box(path):
        _refuse(settings, BOX_KEYS, f"is for Mann boxes, and {path} is Bladed's")
        box = bladed.read_box(path)
    else:
        raise InputError(f"{path} is no box of turbulence alone. Set wind.kind to 'file'.")
    field, reading = field_of_box(box, path, settings, hub_height)
    if not mann.is_mann(path):
        reading += f" If TurbSim wrote it, put {path.stem}.sum beside it for its own mean wind."
    return field, (reading,)


def _refuse(settings: WindSettings, keys: tuple[str, ...], reason: str) -> None:
    for key in changed_keys(settings):
        if key in keys:
            raise InputError(f"wind.{key} {reason}.")
