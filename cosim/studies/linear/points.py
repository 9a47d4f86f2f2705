"""The linear models at one wind speed, from the reduced model and from OpenFAST."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import degrees, pi, tau
from typing import Self

import numpy as np

from openfast_models.lin_files import Snapshot
from turbines.actuators import ActuatorDynamics
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.formats import Record
from turbines.linear.modes import NamedMode, modes_of
from turbines.linear.reduced import Aerodynamics, drive_model, reduced_model
from turbines.linear.system import LinearModel, in_fixed_frame
from turbines.operation import OperatingPoint
from turbines.reduced.model import electrical_power

REDUCED, OPENFAST = "reduced", "openfast"  # the sources
COMPARED = np.geomspace(0.05, 2.0, 200)  # rad/s
RESONANCE = 0.15  # of the tower's sideways frequency, to either side
_SAME_SPEED = 0.02  # of the rotor's, within which files are of one steady state


@dataclass(frozen=True, eq=False)
class Linearised:
    """One source's model in the fixed frame. `steady` is in SI units, as far as it is known."""

    model: LinearModel
    steady: Mapping[str, float]

    @classmethod
    def reduced(
        cls,
        turbine: Turbine,
        point: OperatingPoint,
        aerodynamics: Aerodynamics,
        actuators: ActuatorDynamics,
    ) -> Self:
        model = reduced_model(turbine, point, aerodynamics).driven_by(
            drive_model(turbine, actuators)
        )
        return cls(in_fixed_frame([model], [0.0], point.rotor_speed), steady_values(turbine, point))

    @classmethod
    def of_openfast(
        cls, files: Sequence[Snapshot], turbine: Turbine, actuators: ActuatorDynamics
    ) -> Self:
        """From the files of one steady state, at any azimuths."""
        first, speeds = files[0], [file.rotor_speed for file in files]
        for file in files:
            signals = ((one.states, one.inputs, one.outputs) for one in (first.model, file.model))
            steady = abs(file.rotor_speed - first.rotor_speed) <= _SAME_SPEED * max(speeds)
            if next(signals) != next(signals) or not steady:
                raise InputError(
                    f"{first.path} and {file.path} have the same wind, but other signals or rotor "
                    "speeds. Give the files of one steady state for each wind speed."
                )
        models, drives = [file.model for file in files], drive_model(turbine, actuators)
        if {*drives.outputs} <= {*first.model.inputs}:
            models = [model.driven_by(drives) for model in models]
        mean = {"rotor_speed": float(np.mean(speeds))}
        for name in ("pitch@1", "torque", "power"):
            if name in first.steady:
                mean[name.removesuffix("@1")] = float(np.mean([one.steady[name] for one in files]))
        fixed = in_fixed_frame(models, [file.azimuth for file in files], mean["rotor_speed"])
        return cls(fixed.without(["generator_azimuth"]), mean)

    @cached_property
    def modes(self) -> list[NamedMode]:
        return modes_of(self.model, self.steady["rotor_speed"])

    def at_the_same_state(self, point: OperatingPoint) -> OperatingPoint:
        """`point` with this model's rotor speed and pitch."""
        known = self.steady.keys() & {"rotor_speed", "pitch", "torque"}
        return replace(point, **{name: self.steady[name] for name in known})

    def summary(self) -> Record:
        """In the units of the screen."""
        modes = [mode._asdict() for mode in self.modes]
        return shown_values(self.steady) | {"modes": modes}


def steady_values(turbine: Turbine, point: OperatingPoint) -> dict[str, float]:
    power = electrical_power(turbine, point.rotor_speed, point.torque)
    names = ("rotor_speed", "pitch", "torque", "thrust")
    return {name: getattr(point, name) for name in names} | {"power": power}


def shown_values(steady: Mapping[str, float]) -> dict[str, float]:
    units = {"rotor_speed": ("rpm", 30 / pi), "pitch": ("deg", degrees(1)), "torque": ("knm", 1e-3)}
    units |= {"power": ("kw", 1e-3), "thrust": ("kn", 1e-3)}
    return {f"{k}_{unit}": steady[k] * size for k, (unit, size) in units.items() if k in steady}


def by_wind_speed(files: Iterable[Snapshot]) -> dict[float, list[Snapshot]]:
    grouped: dict[float, list[Snapshot]] = {}
    for file in sorted(files, key=lambda file: file.wind_speed):
        grouped.setdefault(file.wind_speed, []).append(file)
    return grouped


def agreement(reduced: Linearised, openfast: Linearised) -> Record:
    """The reduced model's errors in frequency, and its largest in the responses of the speed.

    The tower's sideways mode is so lightly damped that the least shift of it is a large error
    nearby, so the responses' errors are also given away from it.
    """
    ours, theirs = ({m.name: m.frequency_hz for m in x.modes} for x in (reduced, openfast))
    side = tau * theirs.get("tower_side", np.inf)
    bands = {"all": COMPARED > 0, "off_resonance": np.abs(COMPARED / side - 1) > RESONANCE}
    found: Record = {"frequency": {k: ours[k] / theirs[k] - 1 for k in theirs if k in ours}}
    for name in ("pitch", "wind"):
        if name in openfast.model.inputs:
            one, other = (
                x.model.response("rotor_speed", name, COMPARED) for x in (reduced, openfast)
            )
            errors = {"gain": np.abs(one / other) - 1, "phase_deg": np.angle(one / other, deg=True)}
            found[name] = {
                band: {key: float(max(error[inside], key=abs)) for key, error in errors.items()}
                for band, inside in bands.items()
            }
    return found
