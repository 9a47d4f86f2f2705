"""NREL's baseline: a torque law and a gain-scheduled PI pitch loop (NREL/TP-500-38060, 7)."""

from dataclasses import dataclass
from math import exp, inf, pi, radians

import numpy as np

from controllers.curtailment import Curtailment
from controllers.protocol import Command, Measurement, Setup
from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.nrel5mw import is_nrel5mw
from turbines.operation import TorqueCurve, rated_wind_speed, trim
from turbines.performance import frozen_wake_pitch_sensitivity

FILTER_CORNER = pi / 2  # rad/s
FULL_POWER_PITCH = radians(1.0)  # above the lowest: beyond it the torque holds rated power


@dataclass(frozen=True)
class PitchGains:
    """Gains on generator speed at zero pitch, and the pitch at which they have halved."""

    proportional: float  # s
    integral: float
    halving_pitch: float  # rad

    def divisor(self, pitch: float) -> float:
        """By which the gains have fallen at this pitch."""
        return 1 + max(pitch, 0.0) / self.halving_pitch

    def at(self, pitch: float, faster: float = 1.0) -> tuple[float, float]:
        """The two gains at this pitch, for a loop that is this many times as fast."""
        divisor = self.divisor(pitch)
        return faster * self.proportional / divisor, faster**2 * self.integral / divisor


_PUBLISHED = PitchGains(0.01882681, 0.008068634, radians(6.302336))


def design_gains(turbine: Turbine, frequency: float = 0.6, damping: float = 0.7) -> PitchGains:
    """The report's design rule: a second-order speed loop, on a line fitted to the sensitivity."""
    rated = rated_wind_speed(turbine)
    points = [trim(turbine, wind) for wind in np.linspace(1.005 * rated, 2.2 * rated, 15)]
    sensitivity = [
        -BLADES * frozen_wake_pitch_sensitivity(turbine, p.wind_speed, p.rotor_speed, p.pitch)
        for p in points
    ]
    slope, at_zero = np.polyfit([point.pitch for point in points], sensitivity, 1)
    at_zero = max(at_zero, 0.5 * sensitivity[0])
    scale = lumped_properties(turbine).total_inertia / (turbine.drivetrain.gear_ratio * at_zero)
    return PitchGains(2 * damping * frequency * scale, frequency**2 * scale, at_zero / slope)


def detuned(gains: PitchGains, setup: Setup, *loop: float) -> PitchGains:
    """Slowed as far as a moving foundation needs. `loop` is the rest of a `SpeedLoop`."""
    if setup.turbine.foundation is None:
        return gains
    from controllers.detuning import SpeedLoop, safe_share

    share = safe_share(setup, lambda share, pitch: SpeedLoop(*gains.at(pitch, share), *loop))
    return PitchGains(*gains.at(0.0, share), gains.halving_pitch)


def baseline_gains(setup: Setup) -> PitchGains:
    gains = _PUBLISHED if is_nrel5mw(setup.turbine) else design_gains(setup.turbine)
    return detuned(gains, setup, FILTER_CORNER)


class Baseline:
    """The NREL 5 MW has the published gains, and others designed ones.

    Above rated it holds the power, or on a floater the torque, as OC3's controller does.

    References
    ----------
    J. Jonkman, S. Butterfield, W. Musial and G. Scott, Definition of a 5-MW reference wind
    turbine for offshore system development, NREL/TP-500-38060, 2009, section 7.
    """

    uses_lidar = False
    follows_power_set_point = True

    def __init__(self, period: float = 0.05) -> None:
        self.period = period

    def start(self, setup: Setup) -> None:
        turbine, point = setup.turbine, setup.operating_point
        self._ratings = turbine.ratings
        self._gains = baseline_gains(setup)
        self._curve, self._curtailment = TorqueCurve(turbine), Curtailment(turbine, self.period)
        self._rated_speed = turbine.rated_generator_speed
        self._smoothing = exp(-FILTER_CORNER * self.period)
        self.take_over(point.rotor_speed * turbine.drivetrain.gear_ratio, point.pitch, point.torque)

    def take_over(self, generator_speed: float, pitch: float, torque: float) -> None:
        """Continue from these commands without a bump."""
        self._speed, self._pitch, self._torque = generator_speed, pitch, torque
        error = generator_speed - self._rated_speed if pitch > self._ratings.min_pitch else 0.0
        self._integral = pitch / self._schedule() - self._gains.proportional * error

    def step(self, sensors: Measurement) -> Command:
        ratings, gains, curtailment = self._ratings, self._gains, self._curtailment
        # A caller's own stand-in for the sensors needs nothing but the speed.
        curtailment.update(getattr(sensors, "power_set_point", inf))
        self._speed += (1 - self._smoothing) * (sensors.generator_speed - self._speed)

        pitching = self._pitch >= ratings.min_pitch + FULL_POWER_PITCH
        law = curtailment.full_power if pitching else curtailment.seeking
        torque = law(self._curve, self._speed)
        self._torque = self._toward(self._torque, torque, ratings.max_torque_rate)

        error, schedule = self._speed / curtailment.speed - self._rated_speed, self._schedule()
        self._integral += gains.integral * error * self.period
        self._integral = self._within_range(schedule * self._integral) / schedule
        pitch = self._within_range(schedule * (gains.proportional * error + self._integral))
        self._pitch = self._toward(self._pitch, pitch, ratings.max_pitch_rate)
        return Command(self._pitch, self._torque)

    def _schedule(self) -> float:
        return 1 / self._gains.divisor(self._pitch)

    def _within_range(self, pitch: float) -> float:
        return min(max(pitch, self._ratings.min_pitch), self._ratings.max_pitch)

    def _toward(self, value: float, target: float, rate: float) -> float:
        return value + min(max(target - value, -rate * self.period), rate * self.period)
