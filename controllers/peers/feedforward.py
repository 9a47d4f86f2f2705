"""`feedforward_pi`: the classical design at its fullest, as a peer that reads the same lidar."""

from collections.abc import Mapping
from dataclasses import replace
from math import exp, radians
from typing import ClassVar

from controllers.baseline import PitchGains, design_gains, detuned
from controllers.curtailment import Curtailment
from controllers.peers.loops import IndividualPitch, LidarFeedforward, TowerDampers, clip
from controllers.peers.settings import FeedforwardSettings
from controllers.protocol import Command, Measurement, Setup
from turbines.operation import TorqueCurve

_SHAVING_FROM = 0.7  # of rated power
_POWER_TIME = 5.0  # s, of the filter on the power that peak shaving follows
_FULL_POWER_PITCH = radians(1.0)  # above the least: around it the torque goes to rated power
_BLENDING_TIME = 2.0  # s, of that passage. A switch would chatter, and excite the drivetrain.
_DAMPER_FULL_PITCH = radians(3.0)  # above fine: there the fore-aft damper has its whole gain


class FeedforwardPi:
    """A gain-scheduled PI loop with feedforward, tower dampers, individual pitch, peak shaving.

    The tuned speed loop is soft, since it relies on the feedforward. Without a preview it takes
    the baseline's gains, and the other loops go on.
    """

    uses_turbine_model = follows_power_set_point = True
    case_tables: ClassVar[Mapping[str, str]] = {"feedforward_pi": "settings"}

    def __init__(self, settings: FeedforwardSettings | None = None, period: float = 0.05) -> None:
        self.settings, self.period = settings or FeedforwardSettings(), period

    def start(self, setup: Setup) -> None:
        turbine, point = setup.turbine, setup.operating_point
        self._settings = settings = self.settings.for_turbine(turbine)
        self._ratings = ratings = turbine.ratings
        self._rated_speed = turbine.rated_generator_speed
        soft = design_gains(turbine, settings.speed_frequency, settings.speed_damping)
        soft = replace(soft, halving_pitch=settings.schedule_factor * soft.halving_pitch)
        loop = settings.filter_corner, settings.tower_gain, settings.tower_corner
        self._gains, blind = (detuned(one, setup, *loop) for one in (soft, design_gains(turbine)))
        self._gains_by_preview = {True: self._gains, False: blind}
        tuned = replace(
            ratings,
            optimal_torque_gain=settings.torque_gain_factor * ratings.optimal_torque_gain,
            cut_in_rotor_speed=max(settings.cut_in_factor, 1.0) * ratings.min_rotor_speed,
        )
        self._curve = TorqueCurve(replace(turbine, ratings=tuned))
        self._curtailment = Curtailment(turbine, self.period)
        self._feedforward = LidarFeedforward(settings, turbine, self.period)
        self._dampers = TowerDampers(settings, turbine, self.period)
        self._individual = IndividualPitch(settings, turbine, self.period)
        self._smoothing = 1 - exp(-settings.filter_corner * self.period)
        self._speed = point.rotor_speed * turbine.drivetrain.gear_ratio
        self._power = self._speed * point.torque * turbine.drivetrain.generator_efficiency
        self._pitch = self._integral = point.pitch
        self._torque = point.torque
        self._full_power = float(point.pitch > ratings.min_pitch)  # a share

    def step(self, sensors: Measurement) -> Command:
        ratings, settings = self._ratings, self._settings
        self._curtailment.update(sensors.power_set_point)
        self._speed += self._smoothing * (sensors.generator_speed - self._speed)
        self._power += self.period / _POWER_TIME * (sensors.power - self._power)
        shaving = clip((self._power / ratings.power - _SHAVING_FROM) / (1 - _SHAVING_FROM), 0, 1)
        least = ratings.min_pitch + shaving * radians(settings.peak_shaving_deg)
        self._change_gains(self._gains_by_preview[sensors.lidar is not None])
        self._regulate_speed(self._feedforward.step(sensors, self._curtailment.speed), least)
        self._follow_torque_curve(least)

        above_fine = self._pitch - ratings.min_pitch
        fore_aft, side = self._dampers.step(sensors)
        fore_aft *= clip(above_fine / _DAMPER_FULL_PITCH, settings.tower_below_rated, 1)
        share = min(above_fine / radians(settings.individual_full_deg), 1.0)
        pitch = [
            clip(self._pitch + fore_aft + own, ratings.min_pitch, ratings.max_pitch)
            for own in self._individual.step(sensors, share)
        ]
        return Command(pitch, clip(self._torque + side, 0.0, ratings.max_torque))

    def _scheduled_error(self) -> float:
        error = self._speed / self._curtailment.speed - self._rated_speed
        return error / self._gains.divisor(self._pitch)

    def _change_gains(self, gains: PitchGains) -> None:
        """Without a bump in the pitch."""
        if gains is not self._gains:
            self._integral += self._gains.proportional * self._scheduled_error()
            self._gains = gains
            self._integral -= gains.proportional * self._scheduled_error()

    def _regulate_speed(self, feedforward: float, least: float) -> None:
        gains, ratings = self._gains, self._ratings
        error = self._scheduled_error()
        integral = self._integral + gains.integral * error * self.period + feedforward
        self._integral = clip(integral, least, ratings.max_pitch)
        wanted = clip(gains.proportional * error + self._integral, least, ratings.max_pitch)
        reach = ratings.max_pitch_rate * self.period
        self._pitch += clip(wanted - self._pitch, -reach, reach)

    def _follow_torque_curve(self, least_pitch: float) -> None:
        pitching = clip((self._pitch - least_pitch) / (2 * _FULL_POWER_PITCH), 0, 1)
        self._full_power += self.period / _BLENDING_TIME * (pitching - self._full_power)
        seeking = self._curtailment.seeking(self._curve, self._speed)
        full = self._curtailment.full_power(self._curve, self._speed)
        wanted = seeking + self._full_power * (full - seeking)
        reach = self._ratings.max_torque_rate * self.period
        self._torque += clip(wanted - self._torque, -reach, reach)
