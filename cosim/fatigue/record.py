"""The fatigue of the channels in one file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cosim.fatigue.channels import Method, Window, channel_fatigue, find_window, usable_rows
from cosim.fatigue.origin import Origin, origin_of
from cosim.files.columns import Column
from cosim.files.folders import Location
from cosim.files.table import Table
from cosim.files.units import choices, size_of, spelling
from cosim.results.table import read_table
from turbines.errors import InputError
from turbines.fatigue.rainflow import Cycles
from turbines.fatigue.rose import DIRECTIONS, load_rose

_HUB_WIND = re.compile(  # as OpenFAST, Bladed, HAWC2 and masts name it
    r"wind(1?vel|hubvel|vx)[xi]|hubwindspeed(magnitude)?|wspgl\.?co\.?,?(vy|abs_?vhor)|"
    r"wind(speed)?|ws",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Request:
    """What to count in each file: the arguments of `fatigue_loads`."""

    channels: Sequence[str]
    slopes: Sequence[float]
    method: Method
    start: float | None = None
    end: float | None = None
    time: str | None = None
    time_unit: str | None = None
    roses: Sequence[tuple[str, str]] | None = ()  # None: wherever Mx has its My
    needs_wind: bool = False
    wind_channel: str | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Record:
    """By channel, the `figures` of `cosim fatigue --json`. The first note says how it was read."""

    figures: dict[str, dict[str, Any]]
    cycles: dict[str, Cycles]
    window: Window
    notes: tuple[str, ...]
    mean_wind: float | None  # m/s
    origin: Origin | None  # of a run of cosim's


def count_record(file: Location, request: Request) -> Record:
    table = read_table(file, **request.reading)
    clock = table.clock(request.time, request.time_unit)
    window = find_window(clock.seconds, request.start, request.end)
    skip = request.reading.get("missing") not in (None, "none")
    figures: dict[str, dict[str, Any]] = {}
    counted, notes, parts = {}, [], [clock.reading]
    for name, slope in _slopes(table, request).items():
        column = table.find(name)
        if not request.channels and column.problem and not (skip and column.gaps):
            figures[name] = {"problem": column.problem}
            notes.append(f"Channel '{name}' {column.problem}.")
            continue
        rows = usable_rows(table, [column], window, skip)
        figures[name], counted[name] = channel_fatigue(
            table, column, rows, slope, window, request.method
        )
        parts.append(column.reading)
        if column.problem:
            notes.append(f"Channel '{name}' {column.problem}. Such rows were left out.")
        if column.remark:
            notes.append(f"Channel '{name}' {column.remark}. It was counted: see --missing.")
    if not counted:
        raise InputError(" ".join([f"{file} has no channel whose cycles can be counted.", *notes]))
    for name, pair in _roses(table, request, {name: table.find(name) for name in counted}):
        rose = _rose(table, pair, window, skip, figures[name]["slope"])
        figures[name]["rose"] = described_rose(
            [one.name for one in pair],
            rose / request.method.frequency ** (1 / figures[name]["slope"]),
        )
    mean_wind = None
    if request.needs_wind:
        wind, factor = _wind(table, request.wind_channel)
        mean_wind = factor * float(wind.values[usable_rows(table, [wind], window, skip)].mean())
        parts.append(f"{wind.reading} as the wind")
    origin = origin_of(Path(file).expanduser())
    notes += [f"{text} The count includes that." for text in (origin.shutdowns if origin else ())]
    told = (table.reading(*parts), *notes, *table.notes, *window.notes)
    return Record(figures, counted, window, told, mean_wind, origin)


def described_rose(channels: Sequence[str], loads: Any) -> dict[str, Any]:
    """A rose as `--json` gives it, from its DEL in each direction."""
    return {
        "channels": list(channels),
        "directions_deg": list(DIRECTIONS),
        "del": loads.tolist(),
        "worst_del": float(loads.max()),
        "worst_direction_deg": DIRECTIONS[int(loads.argmax())],
    }


def _slopes(table: Table, request: Request) -> dict[str, float]:
    """The slope of each channel, under the name that the user typed."""
    channels, slopes = request.channels, request.slopes
    if channels:
        names = [
            name.strip()
            for typed in channels
            for name in ([typed] if typed in table.columns else typed.split(","))
        ]
    else:
        clock = table.find(request.time) if request.time else table.time_column()
        labels = {
            k for k, one in table.columns.items() if one is clock or one.origin or one.is_index
        }
        names = [name for name in table.columns if name not in labels]
    if len(slopes) == 1:
        return dict.fromkeys(names, slopes[0])
    if not channels or len(slopes) != len(names):
        raise InputError("Give --slope once, or once for each --channel.")
    if len(set(names)) < len(names):
        raise InputError("A channel can have only one slope at a time.")
    return dict(zip(names, slopes, strict=True))


def _roses(
    table: Table, request: Request, counted: Mapping[str, Column]
) -> list[tuple[str, list[Column]]]:
    """Each pair of moments, with the counted channel whose slope it takes."""
    pairs = [[table.find(name) for name in names] for names in request.roses or ()]
    if request.roses is None and request.method.ultimate is None:
        for name, about_x in table.columns.items():
            about_y = table.columns.get(name.replace("Mx", "My"), about_x)
            pair = [about_x, about_y]
            sound = about_x.unit == about_y.unit and not (about_x.problem or about_y.problem)
            if about_y is not about_x and sound and set(pair) & set(counted.values()):
                pairs.append(pair)
    roses = []
    for pair in pairs:
        owners = [name for one in pair[::-1] for name in counted if counted[name] is one]
        about = f"The rose of {pair[0].name} and {pair[1].name} needs"
        if not owners:
            raise InputError(f"{about} one of them as a --channel, for its slope.")
        if spelling(pair[0].unit) != spelling(pair[1].unit):
            raise InputError(f"{about} one unit, not {pair[0].unit} and {pair[1].unit}.")
        if request.method.ultimate is not None:
            raise InputError(f"{about} no --ultimate: roses have no mean-stress correction.")
        roses.append((owners[0], pair))
    return roses


def _rose(table: Table, pair: list[Column], window: Window, skip: bool, slope: float) -> Any:
    rows = usable_rows(table, pair, window, skip)
    section = pair[0].values[rows], pair[1].values[rows]
    return load_rose([section], slope, window.duration)


def _wind(table: Table, name: str | None) -> tuple[Column, float]:
    """The wind at the hub, and the m/s in its unit."""
    known = (one for one in table.columns if _HUB_WIND.fullmatch(re.sub(r"[\s_]", "", one)))
    if (name := name or next(known, None)) is None:
        raise InputError(
            f"{table.path} has no channel named as the wind at the hub, from which a site's "
            "weights come. Name it with --wind-channel, or give --shares."
        )
    column = table.find(name)
    if (factor := size_of(column.unit.strip("-") or "m/s", "m/s")) is None:
        units = ", ".join(choices("m/s"))
        raise InputError(f"{table.path}: the wind '{name}' is in '{column.unit}'. Use {units}.")
    return column, factor
