"""How far each relation's residual may go: its own error, plus what the noise can add."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import exp, inf, radians, sqrt
from typing import NamedTuple

import numpy as np

from cosim.diagnosis.design import Design
from cosim.diagnosis.detection import residuals
from cosim.diagnosis.detection.residuals import FAMILIES, SCALES, TIME_CONSTANTS
from turbines import readings, signals
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.readings import READING_UNITS

SIGMAS = 6.5  # normal noise passes this in one sample of ten thousand million
FINE_PERIOD = 0.25  # s: slower samples miss the drivetrain's swing

# At once, and through the fast and the slow filter. They are shares of the rated speed, power,
# torque and shaft torque, and of the tower's `sway`; for pitch they are radians. A simulated
# actuator matches its model.
FLOORS = {
    "speed": (0.055, 0.011, 0.002),
    "azimuth": (0.1, 0.009, 0.002),
    "rotor_power": (0.05, 0.008, 0.005),
    "power": (0.02, 0.008, 0.005),
    "torque": (0.005, 0.002, 0.002),
    "hub": (inf, 0.004, inf),
    "acceleration": (4.9, 0.092, 0.0245),
    "pitch": (radians(0.08), radians(0.05), radians(0.05)),
    "flap": (0.4, 0.2, 0.1),
    "edge": (0.3, 0.08, 0.05),
}
RESTLESS = (*range(signals.FLAP_MOMENT, signals.NODDING_ACCELERATION),)  # even without noise

_ALIASED = (
    "speed",
    "azimuth",
    "rotor_power",
    "power",
    "torque",
    "pitch",
)  # whose error grows with the period
_REPEATS = 2  # of a reading that is not rounded, for it to count as frozen


@dataclass(frozen=True)
class Thresholds:
    """The errors that a healthy turbine stays within, by the family of a relation."""

    source: str = "simulated turbines, scaled by this one's ratings and structure"
    floors: Mapping[str, tuple[float, ...]] = field(default_factory=FLOORS.copy)

    def in_units(self, design: Design, period: float) -> Array:
        """Per relation and scale."""
        return np.multiply([self.floors[name] for name in FAMILIES], units_of(design, period))


class Tuning(NamedTuple):
    """What suits a detector to a turbine's sensors, or to a record of them."""

    thresholds: Array  # per relation and scale
    most_repeats: Array  # per reading
    lacks: Array  # per reading, 1 if there is none
    lacks_commands: bool = False
    timing_error: float = 0.0  # s, of the commands
    sway_noise: float = 0.0  # m/s², in the accelerometer's comparison with the nod


def units_of(design: Design, period: float) -> Array:
    """What a floor of 1 stands for, as a column with a row for each relation."""
    ratings, coarseness = design.ratings, max(1.0, period / FINE_PERIOD)
    root_moment = -radians(5.7) * design.structure.moment_by_pitch  # more, on a large, light rotor
    units = {
        **dict.fromkeys(("speed", "azimuth"), ratings.rotor_speed),
        **dict.fromkeys(("rotor_power", "power"), ratings.power),
        **dict.fromkeys(("flap", "edge"), max(design.rated_shaft_torque, root_moment)),
        "hub": design.rated_shaft_torque,
        "torque": design.rated_torque,
        "acceleration": design.structure.sway,
    }
    return np.array([[units.get(one, 1.0) * coarseness ** (one in _ALIASED)] for one in FAMILIES])


def for_sensors(design: Design, period: float, noise: Array) -> Tuning:
    """For sensors with this white noise, ordered as `READING_UNITS`."""
    thresholds = Thresholds().in_units(design, period) + SIGMAS * spreads(design, period, noise)
    lively = (noise > 0) | np.isin(np.arange(len(noise)), RESTLESS)
    lacks = np.zeros(len(READING_UNITS))
    return Tuning(
        thresholds, np.where(lively, _REPEATS, inf), lacks, sway_noise=sway_noise(design, noise)
    )


def sway_noise(design: Design, noise: Array) -> float:
    nodding = noise[signals.NODDING_ACCELERATION] / design.structure.tower_slope
    return float(np.hypot(noise[signals.FORE_AFT_ACCELERATION], np.nan_to_num(nodding))) / 3


def spreads(design: Design, period: float, noise: Array, norm: int = 2) -> Array:
    """The standard deviation that white noise gives each residual, at rated power.

    With the `norm` 1 it is for errors that no filter averages out, such as those of rounding.
    """
    ratings, ratio = design.ratings, design.drivetrain.gear_ratio
    speeds = noise[signals.ROTOR_SPEED], noise[signals.GENERATOR_SPEED] / ratio
    torque = noise[readings.TORQUE]
    metered = np.hypot(noise[readings.POWER], torque / design.rated_torque * ratings.power)
    levels, rates = np.zeros((2, len(FAMILIES)))
    levels[residuals.SPEEDS], levels[residuals.TORQUES] = np.hypot(*speeds), torque
    for sensor, speed in enumerate(speeds):
        levels[residuals.ROTOR_RATE + sensor] = speed
        rates[residuals.ROTOR_RATE + sensor] = noise[signals.AZIMUTH]
        by_speed = speed / ratings.rotor_speed * ratings.power
        levels[residuals.ROTOR_POWER + sensor] = np.hypot(metered, by_speed)
    levels[residuals.MODEL_POWER] = levels[residuals.ROTOR_POWER]  # the generator's may fail
    levels[residuals.FORE_AFT : residuals.SIDE + 1] = noise[signals.FORE_AFT_ACCELERATION]
    levels[residuals.PITCH : residuals.FLAP] = noise[readings.PITCH : readings.PITCH + BLADES]
    # The gauges' relations learn their noise with the turbulence, and the hub's has it averaged.
    roots = sqrt(BLADES) * noise[signals.EDGE_MOMENT]
    levels[residuals.HUB] = np.hypot(roots, noise[signals.SHAFT_TORQUE]) / 10

    responses = _impulse_responses(period)
    passed = np.linalg.norm(responses, norm, axis=1)
    passed_as_rate = np.linalg.norm(np.diff(responses, prepend=0), norm, axis=1) / period
    return np.asarray(np.hypot(np.outer(levels, passed), np.outer(rates, passed_as_rate)))


def _impulse_responses(period: float) -> Array:
    steps = np.arange(2 + round(12 * TIME_CONSTANTS[-1] / period))
    responses = np.zeros((SCALES, len(steps)))
    responses[0, 0] = 1.0
    for scale, time in enumerate(TIME_CONSTANTS, 1):
        kept = exp(-period / time)
        responses[scale] = (1 - kept) ** 2 * (steps + 1) * kept**steps
    return responses
