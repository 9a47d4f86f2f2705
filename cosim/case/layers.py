"""A case is built in layers: the cases that it extends, its own file, then the overrides."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from controllers.mpc.settings import MpcSettings, from_format_1
from cosim.case.checking import Schema, checked_layer, validated
from cosim.case.text import check_depth
from turbines.errors import InputError
from turbines.wind.settings import wind_keys

BUILT_IN = Path(__file__).parent / "builtin"


def built_in_cases() -> list[str]:
    """Their names, by rising wind speed."""
    names = (path.stem for path in BUILT_IN.glob("*.toml"))
    return sorted(names, key=lambda name: (name.partition("ms_")[0].zfill(2), name))


def apply_overrides(
    schema: type[Schema],
    data: dict[str, Any],
    overrides: Mapping[str, Any],
    origin: Path | None = None,
) -> Schema:
    """The case that `data` describes, once the dotted keys are changed."""
    layer: dict[str, Any] = {}
    for key, value in overrides.items():
        layer = _merged(layer, nested(key, value))
    layer = checked_layer(schema, layer, Path.cwd())
    if layer.get("wind") and data.get("name") in built_in_cases():
        data = data | {"description": ""}  # it describes the wind that is being changed
    try:
        case = validated(schema, deepcopy(layered(data, layer)))
    except InputError as error:
        if origin and _complaint(schema, data) == str(error):
            raise InputError(f"{origin}: {error}") from None
        raise
    check_settling(layer, dict(case)["duration"])
    return case


def nested(key: str, value: Any) -> Any:
    """The tables that hold `value` under this dotted key."""
    for name in reversed(key.split(".")):
        value = {name: value}
    check_depth(value, f"The key {key[:40]}")
    return value


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The values in nested tables, by dotted key."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _complaint(schema: type[Schema], data: Mapping[str, Any]) -> str | None:
    try:
        validated(schema, data)
    except InputError as error:
        return str(error)
    return None


def check_settling(layer: Mapping[str, Any], duration: object) -> None:
    """An inherited settling time gives way to a short run. One that was asked for cannot."""
    settling = layer.get("settling")
    if isinstance(settling, int | float) and isinstance(duration, int | float):  # noqa: SIM102
        if settling >= duration > 0:
            raise InputError(
                f"settling ({settling:g} s) must be shorter than duration ({duration:g} s), "
                "or nothing is left to measure."
            )


def layered(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    """`layer` over `base`. A new kind of wind inherits only the keys that it reads.

    A file inherits no shear, since most have their own.
    """
    old, new = base.get("wind", {}), layer.get("wind", {})
    if new.get("file") is not None and "kind" not in new:
        from cosim.wind.files import is_box  # which other cases need not wait for

        new = new | {"kind": "box" if is_box(Path(str(new["file"]))) else "file"}
    if "kind" in new and new["kind"] != old.get("kind"):
        kept = set(wind_keys(str(new["kind"]))) - ({"shear"} if new["kind"] == "file" else set())
        old = {key: value for key, value in old.items() if key in kept}
    merged = _merged({**base, "wind": old}, {**layer, "wind": new})
    return _from_format_1(merged, layer.get("mpc", {})) if layer.get("format") == 1 else merged


def _from_format_1(case: dict[str, Any], stated: Mapping[str, Any]) -> dict[str, Any]:
    """Without the `stated` keys of [mpc] that counted as not given, so that it runs as it did."""
    mpc = case.get("mpc", {})
    kept = from_format_1(mpc, stated)
    dropped = mpc.keys() - kept.keys()
    with suppress(ValidationError):  # which the whole case is about to raise
        used = MpcSettings(**kept)
        if lost := [f"mpc.{key}" for key in sorted(dropped) if getattr(used, key) != mpc[key]]:
            logging.getLogger("cosim").warning(
                "The case has format 1, in which its preset replaces %s. To keep the stated "
                "values, write format = 2.",
                ", ".join(lost),
            )
    return case | {"format": 2} | ({"mpc": kept} if stated else {})


def _merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in layer.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged
