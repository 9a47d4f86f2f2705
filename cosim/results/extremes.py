"""The loads whose extremes size a turbine, as signals of a run."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cosim.results.header import RunRecord
from cosim.results.metrics import EDGE, FLAP, first_row, usable
from turbines.arrays import Array
from turbines.clearance import TowerGap

TIP, CLOSURE = ("OoPDefl1", "OoPDefl2", "OoPDefl3"), "TipClosure"
SIDES = {"max": 1.0, "min": -1.0}


@dataclass(frozen=True)
class Load:
    """`signal` takes a row for each of the `channels`, and gives one for each blade, or one."""

    label: str
    unit: str
    channels: tuple[str, ...]
    signal: Callable[[Array, RunRecord], Array] = lambda rows, record: rows
    sides: tuple[str, ...] = tuple(SIDES)
    factored: bool = True  # whether a safety factor applies
    is_deflection: bool = False  # which takes the material's factor too


def _resultant(label: str, *channels: str) -> Load:
    return Load(label, "kN·m", channels, lambda rows, _: np.hypot(*np.split(rows, 2)), ("max",))


def _closure(rows: Array, record: RunRecord) -> Array:
    """How much of the unloaded gap is gone as a blade passes the tower. NaN in between."""
    azimuth, yaw, downwind, left, *tips = rows
    closure = np.full((1, len(azimuth)), np.nan)
    if record.tower_gap:
        gap, yaw = TowerGap(*record.tower_gap), np.radians(yaw)
        sway = downwind * np.cos(yaw) + left * np.sin(yaw)
        place, deflection, room = gap.passes(np.radians(azimuth), tips, sway)
        closure[0, place.round().astype(int)] = gap.unloaded - room + deflection
    return closure


EXTREME_LOADS = {
    "RootMyb": Load("Root flap moment", "kN·m", FLAP),
    "RootMxb": Load("Root edge moment", "kN·m", EDGE),
    "RootMxyb": _resultant("Root resultant", *EDGE, *FLAP),
    "OoPDefl": Load("Tip deflection", "m", TIP, is_deflection=True),
    CLOSURE: Load(
        "Tip's approach to the tower",
        "m",
        ("Azimuth", "NacYaw", "TTDspFA", "TTDspSS", *TIP),
        _closure,
        ("max",),
        is_deflection=True,
    ),
    "TwrBsMyt": Load("Tower fore-aft moment", "kN·m", ("TwrBsMyt",)),
    "TwrBsMxt": Load("Tower side moment", "kN·m", ("TwrBsMxt",)),
    "TwrBsMxyt": _resultant("Tower resultant", "TwrBsMxt", "TwrBsMyt"),
    "LSSTipMyza": _resultant("Shaft bending", "LSSTipMya", "LSSTipMza"),
    "RotTorq": Load("Shaft torque", "kN·m", ("RotTorq",)),
    "YawBrMxyp": _resultant("Yaw bearing bending", "YawBrMxp", "YawBrMyp"),
    "YawBrMzp": Load("Yaw torque", "kN·m", ("YawBrMzp",)),
    "RotSpeed": Load("Rotor speed", "rpm", ("RotSpeed",), sides=("max",), factored=False),
}


def load_signals(
    columns: Mapping[str, Array], start: float, record: RunRecord
) -> Iterator[tuple[str, Array]]:
    """Each of `EXTREME_LOADS` from `start` (s) on, unless it has no value at all."""
    first = first_row(np.asarray(columns["Time"]), start)
    for name, load in EXTREME_LOADS.items():
        if rows := usable(columns, load.channels, first):
            signal = load.signal(np.array(rows), record)
            if not np.isnan(signal).all():
                yield name, signal


def peaks(
    columns: Mapping[str, Array], start: float, record: RunRecord
) -> dict[str, dict[str, float]]:
    """By load and side, the extreme of any blade."""
    return {
        name: {
            side: SIDES[side] * float(np.nanmax(SIDES[side] * signal))
            for side in EXTREME_LOADS[name].sides
        }
        for name, signal in load_signals(columns, start, record)
    }
