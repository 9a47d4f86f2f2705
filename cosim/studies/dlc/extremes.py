"""From the runs of one controller to its characteristic and design extremes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim.results.extremes import CLOSURE, EXTREME_LOADS, SIDES, load_signals
from cosim.results.metrics import first_row
from cosim.results.pooling import Row
from cosim.results.result import load_result
from cosim.studies.dlc.cases import LOAD_CASES
from cosim.studies.dlc.extrapolation import FEWEST, LongTerm, block_maxima
from cosim.studies.dlc.rules import Rules
from cosim.wind.site import Site
from turbines.arrays import Array

Key = tuple[str, str]  # a load and its side
KEYS = [(name, side) for name, load in EXTREME_LOADS.items() for side in load.sides]
ABOUT_RUN = ("wind_speed", "yaw_error_deg", "event", "seed", "folder")

_CHANNELS = {"Time", *(name for load in EXTREME_LOADS.values() for name in load.channels)}
_CONDITIONS = ("Wind1VelX", "BldPitch1", "Azimuth")


class Extreme(NamedTuple):
    """Of one load case. `run` is the one whose own extreme is nearest to the characteristic."""

    dlc: str
    characteristic: float
    safety_factor: float
    material_factor: float
    run: Row

    @property
    def design(self) -> float:
        return self.characteristic * self.safety_factor * self.material_factor


def label_of(key: Key) -> str:
    load = EXTREME_LOADS[key[0]]
    return f"{load.label}, {key[1]}" if len(load.sides) > 1 else load.label


def peak(row: Row, key: Key) -> float | None:
    """A run's own extreme, if it has that load."""
    value: float | None = row["extremes"].get(key[0], {}).get(key[1])
    return value


def long_term(rows: Sequence[Row], folder: Path, site: Site) -> dict[Key, LongTerm]:
    """From runs in production. For the side "min", the distribution is of the load's negative."""
    maxima: dict[Key, dict[float, list[Array]]] = defaultdict(lambda: defaultdict(list))
    block = 0.0
    for row in rows:
        result, start = load_result(folder / row["folder"]), row["metrics_start_s"]
        signals = dict(load_signals(result.columns("output", _CHANNELS), start, result.record))
        for name, side in (key for key in KEYS if key[0] in signals):
            found, block = block_maxima(SIDES[side] * signals[name], row["metrics_end_s"] - start)
            maxima[name, side][row["wind_speed"]].append(found)
    fits = {}
    for key, by_speed in maxima.items():
        pooled = {speed: np.concatenate(by_speed[speed]) for speed in sorted(by_speed)}
        pooled = {speed: values for speed, values in pooled.items() if len(values) >= FEWEST}
        if pooled and EXTREME_LOADS[key[0]].factored:
            shares = np.array([share for *_, share in site.bins(list(pooled))])
            fits[key] = LongTerm(list(pooled.values()), shares, block)
    return fits


def by_load_case(
    rows: Sequence[Row], key: Key, rare: Mapping[Key, float], rules: Rules
) -> Iterator[Extreme]:
    """In each load case for ultimate strength: the statistic at each speed, then the worst.

    `rare` has the 50-year loads, counted outward. Without one, 1.1 gives its largest load.
    """
    load, sign, groups = EXTREME_LOADS[key[0]], SIDES[key[1]], defaultdict(list)
    for row in rows:
        if (value := peak(row, key)) is not None:
            yaw = row["yaw_error_deg"] if rules.by_yaw_error(row["dlc"]) else None
            groups[row["dlc"], row["wind_speed"], row["group"], yaw].append((sign * value, row))
    for name, load_case in LOAD_CASES.items():
        own, statistic = (
            [x for (dlc, *_), x in groups.items() if dlc == name],
            rules.statistic(name),
        )
        if not (own and statistic):
            continue
        if statistic == "extrapolated" and key in rare:
            value, group = rare[key], [one for group in own for one in group]
        else:
            values = [_statistic(statistic, [one for one, _ in group]) for group in own]
            value, group = max(values), own[int(np.argmax(values))]
        _, nearest = min(group, key=lambda one: abs(one[0] - value))
        factor = load_case.safety_factor if load.factored else 1.0
        material = rules.material_factor if load.is_deflection else 1.0
        yield Extreme(name, sign * value, factor, material, nearest)


def _statistic(kind: str, values: list[float]) -> float:
    counted = {"mean": len(values), "upper half": ceil(len(values) / 2)}.get(kind, 1)
    return float(np.mean(sorted(values)[-counted:]))


def extremes_of(
    rows: Sequence[Row], folder: Path, rare: Mapping[Key, float], rules: Rules
) -> dict[str, Any]:
    """By load: each side in full, and beside them the larger one's figures without their sign."""
    table: dict[str, Any] = defaultdict(dict)
    for key in KEYS:
        if found := list(by_load_case(rows, key, rare, rules)):
            driving = max(found, key=lambda one: SIDES[key[1]] * one.design)
            table[key[0]][key[1]] = {
                **_figures(driving),
                "run": {name: driving.run[name] for name in ABOUT_RUN},
                "contemporaneous": _contemporaneous(driving.run, folder, key),
                "by_dlc": {one.dlc: _figures(one) for one in found},
            }
    for name, sides in table.items():
        side = max(sides, key=lambda side: abs(sides[side]["design"]))
        sizes = {key: abs(sides[side][key]) for key in ("characteristic", "design")}
        driver = {key: sides[side][key] for key in ("dlc", "safety_factor", "material_factor")}
        table[name] = {**sizes, **driver, "side": side, "unit": EXTREME_LOADS[name].unit, **sides}
    return dict(table)


def tip_clearance(
    extremes: Mapping[str, Any], folder: Path, refused: bool
) -> dict[str, Any] | None:
    """The least gap to the tower's surface (m), with the approach as it is and as factored.

    If the extrapolation was `refused`, a gap that seems kept may not be.
    """
    if not (closure := extremes.get(CLOSURE, {}).get("max")):
        return None
    unloaded = (load_result(folder / closure["run"]["folder"]).record.tower_gap or [0.0])[0]
    gaps = {
        key: unloaded - closure[key] for key in ("characteristic", "design", "not_extrapolated")
    }
    most, least = (unloaded - one for one in closure["design_range"])
    verdict = "not kept" if most < 0 else "undetermined" if least < 0 or refused else "kept"
    found = {"design_range": [least, most], "verdict": verdict, "dlc": closure["dlc"]}
    return {"unloaded": unloaded, **gaps, **found}


def _figures(extreme: Extreme) -> dict[str, Any]:
    keys = ("dlc", "characteristic", "safety_factor", "material_factor", "design")
    return {key: getattr(extreme, key) for key in keys}


def _contemporaneous(row: Row, folder: Path, key: Key) -> dict[str, float]:
    """All loads when this one peaks, unfactored. The blade's are of the blade that has the peak."""
    result, start = load_result(folder / row["folder"]), row["metrics_start_s"]
    columns = result.columns("output", (*_CHANNELS, *_CONDITIONS))
    signals = dict(load_signals(columns, start, result.record))
    first = first_row(columns["Time"], start)
    own = SIDES[key[1]] * signals[key[0]]
    blade, sample = divmod(int(np.nanargmax(own)), own.shape[1])
    if len(own) == 1 and "RootMxyb" in signals:
        blade = int(signals["RootMxyb"][:, sample].argmax())
    loads = {name: signal[min(blade, len(signal) - 1), sample] for name, signal in signals.items()}
    loads |= {name: columns[name][first + sample] for name in ("Time", *_CONDITIONS)}
    return {name: float(value) for name, value in loads.items() if np.isfinite(value)}
