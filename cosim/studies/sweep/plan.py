"""What a sweep covers, from flags or from a TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from reprlib import repr as brief
from typing import Annotated, Any

from pydantic import Field, Strict, ValidationError

from cosim.case.checking import absolute_path
from cosim.case.layers import dotted
from cosim.case.text import read_toml
from cosim.studies.variants import anchored
from turbines.errors import InputError, unknown_name
from turbines.formats import Format
from turbines.settings import Settings, refusal

FORMAT = Format("cosim sweep")
SPEEDS = tuple(float(speed) for speed in range(4, 25, 2))
SEEDS = 6  # the least that IEC 61400-1 asks for in each bin

_Number = Annotated[float, Strict()]  # or true would pass for 1
_LISTS = ("controllers", "speeds", "yaw_errors_deg", "wind_files")
_SHORTHANDS = {
    "name": "name",
    "plant": "plant",
    "duration": "duration",
    "model": "model",
    "turbulence_class": "wind.turbulence_class",
    "mean_wind": "lifetime.mean_wind",
    "weibull_shape": "lifetime.weibull_shape",
}


class Plan(Settings):
    """The keys of a sweep file. docs/how-to/studies.md names them."""

    case: str | None = None
    controllers: tuple[str, ...] = ()
    reference: str | None = None
    speeds: tuple[_Number, ...] | None = Field(None, min_length=1)
    wind_files: tuple[Path, ...] = ()
    seeds: int | None = Field(None, strict=True)
    first_seed: int = Field(1, strict=True)
    yaw_errors_deg: tuple[_Number, ...] = ()
    set: dict[str, Any] = Field(default_factory=dict)
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)


def make_plan(
    file: str | os.PathLike[str] | None, changes: Mapping[str, Any]
) -> tuple[Plan, Mapping[str, Path]]:
    """The file's plan with these keys changed, and the folder from which each key's paths start.

    `set` and `grid` change key by key. A value of None changes nothing.
    """
    layers = [_layer({key: one for key, one in changes.items() if one is not None}, Path())]
    folders = dict.fromkeys(("controllers", "reference"), Path())
    if file is not None:
        path = absolute_path(file, Path.cwd(), "The sweep file")
        content = read_toml(path, "sweep")
        try:
            layers.insert(0, _layer(content, path.parent))
            _validated(layers[0])
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        folders |= {key: path.parent for key in folders if key not in layers[1]}
        folders |= {f"grid.{key}": path.parent for key in layers[0]["grid"]}
    folders |= {f"grid.{key}": Path() for key in layers[-1]["grid"]}

    merged: dict[str, Any] = {"set": {}, "grid": {}}
    for layer in layers:
        again = {*layer["set"], *layer["grid"]}
        tables = {
            name: {key: one for key, one in merged[name].items() if key not in again} | layer[name]
            for name in ("set", "grid")
        }
        merged |= layer | tables
    return _validated(merged), folders


def _layer(content: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    layer = dict(content)
    FORMAT.check(layer.pop("format", FORMAT.version), "The sweep")
    for key in layer:
        if key not in (known := [*Plan.model_fields, *_SHORTHANDS]):
            raise unknown_name("key of a sweep", key, known)
    for name in ("set", "grid"):
        table = layer.get(name, {})
        if not isinstance(table, Mapping):
            raise InputError(f"{name} is a table, and cannot be {brief(table)}.")
        layer[name] = dict(dotted(table))
    for key in _LISTS:
        if key in layer:
            many = hasattr(layer[key], "__iter__") and not isinstance(layer[key], str)
            layer[key] = list(layer[key]) if many else [layer[key]]
    short = {key: layer.pop(name) for name, key in _SHORTHANDS.items() if name in layer}
    layer["set"] = anchored(layer["set"] | short, folder)
    if "wind_files" in layer:
        names = layer["wind_files"]
        layer["wind_files"] = [absolute_path(str(one), folder, "wind_files") for one in names]
    case = layer.get("case")
    if isinstance(case, os.PathLike) or (isinstance(case, str) and Path(case).suffix):
        layer["case"] = str(absolute_path(case, folder, "case"))
    return layer


def _validated(data: Mapping[str, Any]) -> Plan:
    try:
        return Plan.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = ".".join(part for part in error["loc"] if isinstance(part, str))
    if error["type"] == "too_short":
        raise InputError(f"{key} needs at least one value.")
    raise InputError(f"{refusal(key, error)}.")
