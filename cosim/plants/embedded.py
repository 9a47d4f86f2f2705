"""The embedded plant: cosim's own aeroelastic model, in this process."""

from collections.abc import Sequence
from dataclasses import replace
from math import degrees, isfinite, pi

import numpy as np

from cosim.version import __version__
from turbines import signals
from turbines.actuators import actuator_vector, at_the_blades, in_full
from turbines.aeroelastic import stepping
from turbines.aeroelastic.assembly import BASE, BLADE_MODES, COORDINATES, GENERATOR, ROTOR, assemble
from turbines.arrays import Array
from turbines.definition import BLADE_MODE_NAMES, BLADES, TOWER_MODE_NAMES, Turbine
from turbines.errors import InputError, SimulationError, unknown_name
from turbines.operation import OperatingPoint
from turbines.wind.field import Wind

TIME_STEP = 0.0125

_LEANING_TIME = 15.0  # s: several swings of a tower
_RPM, _KILO, _DEGREES = 30 / pi, 1e-3, degrees(1.0)
# Each channel's place in a reading, and its unit per SI unit.
_SOURCES = {
    "Time": (stepping.TIME, 1.0),
    "Wind1VelX": (stepping.WIND_X, 1.0),
    "RotSpeed": (signals.ROTOR_SPEED, _RPM),
    "GenSpeed": (signals.GENERATOR_SPEED, _RPM),
    "Azimuth": (signals.AZIMUTH, _DEGREES),
    "GenTq": (stepping.TORQUE, _KILO),
    "GenPwr": (stepping.TORQUE, _KILO),  # times speed and efficiency
    "RotThrust": (stepping.THRUST, _KILO),
    "RotTorq": (signals.SHAFT_TORQUE, _KILO),
    "TwrBsMyt": (stepping.BASE_MOMENT_Y, _KILO),
    "TwrBsMxt": (stepping.BASE_MOMENT_X, _KILO),
    "TTDspFA": (stepping.SWAY_X, 1.0),
    "TTDspSS": (stepping.SWAY_Y, 1.0),
    "YawBrTAxp": (stepping.TOP_ACCELERATION, 1.0),
    **{f"BldPitch{i + 1}": (stepping.PITCH + i, _DEGREES) for i in range(BLADES)},
    **{f"RootMyb{i + 1}": (signals.FLAP_MOMENT + i, _KILO) for i in range(BLADES)},
    **{f"RootMxb{i + 1}": (signals.EDGE_MOMENT + i, _KILO) for i in range(BLADES)},
    **{f"OoPDefl{i + 1}": (stepping.TIP + i, 1.0) for i in range(BLADES)},
    **{
        f"RootF{axis}b{i + 1}": (stepping.ROOT_FORCE + 3 * i + j, _KILO)
        for i in range(BLADES)
        for j, axis in enumerate("xyz")
    },
    **{f"LSSTipM{axis}a": (stepping.SHAFT_MOMENT + j, _KILO) for j, axis in enumerate("yz")},
    **{f"YawBrM{axis}p": (stepping.TOP_MOMENT + j, _KILO) for j, axis in enumerate("xyz")},
    "NacYaw": (stepping.YAW, _DEGREES),
}
_PLACES, _UNITS = map(np.array, zip(*(_SOURCES[name] for name in signals.CHANNELS), strict=True))
_IN_SI = np.array([signals.unit_in_si(unit) for unit in signals.CHANNELS.values()])
_POWER = list(signals.CHANNELS).index("GenPwr")


class EmbeddedPlant:
    """A `Plant` that needs neither OpenFAST nor a C compiler."""

    name, version = "embedded", __version__

    def __init__(
        self,
        turbine: Turbine,
        wind: Wind,
        operating_point: OperatingPoint,
        time_step: float = TIME_STEP,
        sensed: Sequence[str] = (),
    ) -> None:
        self.time_step = time_step
        self._turbine, self._wind, self._point = turbine, wind.data, operating_point
        self._model = assemble(turbine)
        self._state = np.zeros((stepping.STATE_ROWS, COORDINATES))
        self._every = signals.steps_per_output(time_step)
        self._output = np.empty((1024, stepping.READING))
        self._step = self._rows = 0
        self._reading = np.zeros(stepping.READING)
        self._sensed = {name: _column(name) for name in sensed}

    def start(self) -> Array:
        point, drivetrain, locked = self._point, self._turbine.drivetrain, self._turbine.locked
        position, rates = self._state[stepping.POSITION], self._state[stepping.RATE]
        position[0] = point.tower_deflection * (TOWER_MODE_NAMES[0] not in locked)
        position[2] = point.side_deflection * (TOWER_MODE_NAMES[2] not in locked)
        position[BASE::BLADE_MODES] = point.tip_deflection * (BLADE_MODE_NAMES[0] not in locked)
        position[GENERATOR] = -point.torque * drivetrain.gear_ratio / drivetrain.stiffness
        rates[ROTOR] = rates[GENERATOR] = point.rotor_speed
        return self.advance(actuator_vector(point.pitch, point.torque)[np.newaxis])

    def advance(self, motion: Array) -> Array:
        if self._rows + len(motion) > len(self._output):
            self._output = np.resize(
                self._output, (2 * (self._rows + len(motion)), stepping.READING)
            )
        reading = np.empty(stepping.READING)
        written = stepping.advance(
            self._model,
            self._wind,
            self._state,
            in_full(at_the_blades(motion, self._turbine.pitch_offsets)),
            self._step,
            self.time_step,
            self._every,
            self._output[self._rows :],
            reading,
        )
        self._step += len(motion)
        if not isfinite(reading[stepping.BASE_MOMENT_Y]) or abs(reading[stepping.SWAY_X]) > 50:
            raise SimulationError("The embedded plant diverged.")
        self._rows += written
        self._reading = reading
        return reading[: signals.SIGNALS]

    def sense(self) -> dict[str, float]:
        row = self._channels(self._reading[np.newaxis])[0] * _IN_SI
        return {name: row.item(column) for name, column in self._sensed.items()}

    def drain(self) -> Array:
        readings, self._rows = self._output[: self._rows], 0
        return self._channels(readings)

    def close(self) -> None:
        """Nothing outlives the object."""

    def _channels(self, readings: Array) -> Array:
        rows: Array = readings[:, _PLACES] * _UNITS
        efficiency = self._turbine.drivetrain.generator_efficiency
        rows[:, _POWER] *= readings[:, signals.GENERATOR_SPEED] * efficiency
        return rows


def _column(name: str) -> int:
    columns = {channel.lower(): column for column, channel in enumerate(signals.CHANNELS)}
    if name.lower() not in columns:
        error = unknown_name("channel of the embedded plant", name, signals.CHANNELS)
        raise InputError(f"{error} OpenFAST has many more: use --plant openfast.")
    return columns[name.lower()]


def idling_point(turbine: Turbine, wind: Wind, modelled: bool = True) -> OperatingPoint:
    """At rest and feathered, with the tower bent as the wind bends it in the first seconds.

    A feathered rotor hardly damps the tower, which would otherwise ring for minutes. A turbine
    that is not `modelled` by this plant starts upright.
    """
    pitch = turbine.ratings.max_pitch
    upright = OperatingPoint(wind.start_speed, 0.0, pitch, 0.0, 0.0, 0.0, 0.0, 0.0)
    if not modelled:
        return upright
    plant = EmbeddedPlant(turbine, wind, upright)
    plant.start()
    plant.advance(np.tile(actuator_vector(pitch, 0.0), (round(_LEANING_TIME / TIME_STEP), 1)))
    output = dict(zip(signals.CHANNELS, plant.drain().T, strict=True))
    window = np.hanning(len(output["Time"]))
    downwind, left = (float(np.average(output[f"TTDsp{x}"], weights=window)) for x in ("FA", "SS"))
    return replace(upright, tower_deflection=downwind, side_deflection=left)
