"""Which numbers of a controller a tuning varies, between which bounds, and where it starts."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from math import isfinite, log
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from controllers.discon.parameter_file import ParameterFile
from controllers.discon.presets import source_file
from controllers.discon.rosco_file import RoscoFile
from controllers.peers.rosco import for_turbine
from controllers.registry import split_user_controller
from cosim.case.fields import dotted_keys
from cosim.case.schema import Case
from cosim.loop.user_code import find_class
from cosim.plants.choice import PlantChoice
from cosim.studies.variants import ControllerVariant
from turbines.errors import InputError, unknown_name

Bounds = tuple[float, float]

# By table and key: its two bounds, or the factor by which it may rise or fall from its start.
_ROSCO: dict[str, Bounds | float] = {
    **{"proportional_factor": 3, "integral_factor": 4, "schedule_exponent": (0.2, 1.4)},
    **{"filter_corner": 3, "tower_gain": 4, "tower_corner": 4, "torque_factor": 4},
    **{"peak_shaving_factor": (0, 1.5), "peak_shaving_shift": (-2, 2), "tip_speed_ratio": 1.15},
    "minimum_speed_rpm": 1.2,
}
_USUAL: dict[str, Mapping[str, Bounds | float]] = {
    "mpc": {
        **{"speed_weight": 4, "tower_weight": 4, "hub_weight": 4, "side_weight": 4},
        **{"energy_weight": 4, "bearing_weight": 4, "thrust_limit": 1.16, "thrust_weight": 5},
        **{"root_damage_weight": 4, "tower_damage_weight": 4, "torque_gain_factor": 1.25},
    },
    "feedforward_pi": {
        **{"speed_frequency": 2.5, "speed_damping": 2.5, "schedule_factor": 3, "filter_corner": 3},
        **{"feedforward_gain": (0.3, 1.4), "feedforward_lead": (0, 6), "feedforward_lag": 3},
        **{"tower_gain": 4, "tower_corner": 3, "side_damping": 5, "once_integral": 5},
        **{"twice_integral": (0, 0.6), "individual_leak": 6, "individual_full_deg": 3},
        **{"peak_shaving_deg": (0, 5), "torque_gain_factor": 1.25, "cut_in_factor": (1, 1.3)},
    },
    "rosco_collective": _ROSCO,
    "rosco_tuned": _ROSCO
    | {"individual_integral": 6, "individual_offset": (0, 1), "individual_from": 1.7},
}
_PRICES_DAMAGE = ("mpc.root_damage_weight", "mpc.tower_damage_weight")
_FIELDS = dict(dotted_keys(Case))


@dataclass(frozen=True)
class Variable:
    """A key of the case. Between bounds above zero, it moves by factors."""

    key: str
    lowest: float
    start: float
    highest: float

    def at(self, share: float) -> float:
        """To four digits, from its place between the bounds."""
        low, high = self.lowest, self.highest
        value = low * (high / low) ** share if low > 0 else low + share * (high - low)
        value = min(max(float(f"{value:.4g}"), low), high)
        return (
            round(value) if self.key in _FIELDS and _FIELDS[self.key].annotation is int else value
        )

    @property
    def place_of_start(self) -> float:
        low, high = self.lowest, self.highest
        return (
            log(self.start / low) / log(high / low)
            if low > 0
            else (self.start - low) / (high - low)
        )


def search_space(
    case: Case,
    controller: ControllerVariant,
    plant: PlantChoice,
    vary: Mapping[str, Sequence[float]],
) -> list[Variable]:
    """The keys of `vary`, or else a built-in controller's usual ones. `case` has the controller."""
    present = _present_values(case, controller, plant)
    variables = [
        _given(case, controller, plant, present, key, bounds) for key, bounds in vary.items()
    ]
    if len({one.key for one in variables}) < len(variables):
        raise InputError("--vary has the same key twice.")
    for one in variables:
        for value in (one.at(0), one.at(1)):
            case.updated({one.key: value})  # which refuses a value beyond the key's own range
    if variables := variables or list(_usual(controller, present)):
        return variables
    raise InputError(
        f"Say which numbers of {controller.name} to tune, as in --vary KEY=LOW:HIGH. A key is one "
        "of the case, an argument of your class, or a name in a library's parameter file."
    )


def _present_values(
    case: Case, controller: ControllerVariant, plant: PlantChoice
) -> dict[str, Any]:
    """By dotted key, with the defaults that this turbine gets."""
    turbine, tables = plant.design, {}
    if "mpc" in controller.tables:
        tables["mpc"] = case.mpc.with_defaults_for(turbine).model_dump()
    if "feedforward_pi" in controller.tables:
        tables["feedforward_pi"] = case.feedforward_pi.for_turbine(turbine).model_dump()
    for name in {"rosco_tuned", "rosco_collective"} & {case.controller}:
        given = RoscoFile(source_file(case.discon, plant.facts(case).parameters)).numbers
        tables[name] = for_turbine(getattr(case, name), given, turbine).model_dump()
    if own := split_user_controller(case.controller):
        arguments = inspect.signature(find_class(Path(own[0]), own[1])).parameters
        tables["settings"] = {name: one.default for name, one in arguments.items()} | case.settings
    values = {key: reduce(getattr, key.split("."), case) for key in _FIELDS}
    return values | {f"{table}.{k}": x for table, own in tables.items() for k, x in own.items()}


def _usual(controller: ControllerVariant, present: Mapping[str, Any]) -> list[Variable]:
    variables = []
    for table in (table for table in _USUAL if table in controller.tables):
        for name, reach in _USUAL[table].items():
            key = f"{table}.{name}"
            start, limits = float(present[key]), _FIELDS[key].metadata
            low, high = reach if isinstance(reach, tuple) else (start / reach, start * reach)
            low = max([low, *(x.ge for x in limits if hasattr(x, "ge"))])
            high = min([high, *(x.le for x in limits if hasattr(x, "le"))])
            idle = key in _PRICES_DAMAGE and "health" not in controller.tables
            if low < high and not idle and key not in controller.shown:
                variables.append(Variable(key, min(low, start), start, max(high, start)))
    return variables


def _given(
    case: Case,
    controller: ControllerVariant,
    plant: PlantChoice,
    present: Mapping[str, Any],
    key: str,
    bounds: Sequence[float],
) -> Variable:
    start: object
    numbers = np.ravel(np.array(bounds, object))
    if not (
        len(numbers) == 2
        and all(isinstance(x, Real) and isfinite(x) for x in numbers)
        and numbers[0] < numbers[1]
    ):
        raise InputError(f"{key} needs a lower and a higher bound, as in 0.5:2, but has {bounds}.")
    if "discon" in controller.tables and key.rpartition(".")[0] in (
        "",
        "discon.values",
        "discon.factors",
    ):
        key, start = _in_parameter_file(case, plant, key)
    else:
        matches = [
            one for one in present if key in (one, one.partition(".")[2]) and controller.reads(one)
        ]
        if not matches and not key.startswith("settings."):
            own = [one for one in present if one.partition(".")[0] in controller.tables]
            raise unknown_name(f"key of {controller.name}", key, own)
        key = min(matches or [key], key=lambda one: one.partition(".")[0] not in controller.tables)
        if key.partition(".")[0] not in (*controller.tables, "lidar"):
            raise InputError(f"{key} is not the controller's, and a tuning changes nothing else.")
        start = present.get(key)
    low, high = map(float, numbers)
    if not isinstance(start, Real) or not low <= float(start) <= high:
        start = Variable(key, low, low, high).at(0.5)
    return Variable(key, low, float(start), high)


def _in_parameter_file(case: Case, plant: PlantChoice, key: str) -> tuple[str, float]:
    """A bare name stands for its value if it has one number, and else for a factor on them all."""
    if case.controller == "discon" and not case.discon.parameters:
        raise InputError(f"{key} needs the library's parameter file: set discon.parameters.")
    table, _, name = key.rpartition(".")
    numbers = ParameterFile(source_file(case.discon, plant.facts(case).parameters)).numbers(name)
    if table == "discon.values" or (not table and len(numbers) == 1):
        return f"discon.values.{name}", case.discon.values.get(name, numbers[0])
    return f"discon.factors.{name}", case.discon.factors.get(name, 1.0)
