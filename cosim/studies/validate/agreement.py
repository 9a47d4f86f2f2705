"""How far one run is from another in the same wind."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cosim.results.header import RunRecord
from cosim.results.metrics import FLAP, first_row, scorecard
from turbines.arrays import Array

_METRICS = {
    "mean power": "mean_power_kw",
    "speed std": "speed_std_rpm",
    "flap DEL": "flap_del_knm",
    "tower DEL": "tower_del_knm",
}
_WHOLE_TURBINE = {
    "root DEL, worst direction": "root_del_worst_knm",
    "edge DEL": "edge_del_knm",
    "tower DEL, worst direction": "tower_del_worst_knm",
    "tower side DEL": "tower_side_del_knm",
    "pitch bearing load": "bearing_load_kn",
    "pitch bearing damage": "bearing_damage",
    "shaft bending DEL": "shaft_bending_del_worst_knm",
    "shaft torque DEL": "shaft_del_knm",
    "yaw bearing DEL": "yaw_bearing_del_worst_knm",
    "yaw torque DEL": "yaw_torque_del_knm",
}


def signals(columns: Mapping[str, Array]) -> dict[str, Array]:
    """The channels, with the blades' mean flap moment as ``"RootMyb"``."""
    return {**columns, "RootMyb": np.mean([columns[name] for name in FLAP], axis=0)}


def at_times(run: Mapping[str, Array], times: Array) -> dict[str, Array]:
    """Its nearest rows, as a deck's time step can give OpenFAST's output another interval."""
    rows = np.rint(times / run["Time"][1]).astype(int).clip(max=len(run["Time"]) - 1)
    return {name: values[rows] for name, values in run.items()} | {"Time": times}


def agreement(
    run: Mapping[str, Array], reference: Mapping[str, Array], start: float
) -> dict[str, float]:
    """Relative errors and correlations of `run` from `start` (s) on."""
    first = first_row(reference["Time"], start)
    a, b = ({name: x[first:] for name, x in signals(one).items()} for one in (run, reference))
    ours, theirs = np.mean(a["OoPDefl1"]), np.mean(b["OoPDefl1"])  # zero if the blades are rigid
    return _errors(_METRICS, scorecard(run, start), scorecard(reference, start)) | {
        "speed correlation": float(np.corrcoef(a["RotSpeed"], b["RotSpeed"])[0, 1]),
        "flap correlation": float(np.corrcoef(a["RootMyb"], b["RootMyb"])[0, 1]),
        "tip deflection": float(ours / theirs - 1) if theirs else float(ours),
        "rotor acceleration": _gain(_slow_rate(a["RotSpeed"]), _slow_rate(b["RotSpeed"])) - 1,
    }


def scorecard_agreement(
    run: Mapping[str, Array], reference: Mapping[str, Array], start: float, record: RunRecord
) -> dict[str, float]:
    """Relative errors in the loads of the other parts. `record` gives the pitch bearing."""
    return _errors(_WHOLE_TURBINE, *(scorecard(one, start, record) for one in (run, reference)))


def _errors(
    keys: Mapping[str, str], ours: Mapping[str, Any], theirs: Mapping[str, Any]
) -> dict[str, float]:
    def error(key: str) -> float:
        if (
            key.startswith("bearing")
            and ours["pitch_travel_deg"] == theirs["pitch_travel_deg"] == 0
        ):
            return 0.0  # neither plant pitched
        return float((ours[key] or np.nan) / (theirs[key] or np.nan) - 1)

    return {name: error(key) for name, key in keys.items()}


def _slow_rate(speed: Array) -> Array:
    """The change over 40 samples, which is long enough to leave out the shaft's ringing."""
    change: Array = speed[40:] - speed[:-40]
    return change


def _gain(values: Array, reference: Array) -> float:
    return float(values @ reference / (reference @ reference))
