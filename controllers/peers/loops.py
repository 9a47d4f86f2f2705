"""The loops that `feedforward_pi` adds to its speed regulator."""

import cmath
from math import cos, exp, radians, sin, sqrt, tau

import numpy as np

from controllers.peers.settings import FeedforwardSettings
from controllers.protocol import Measurement
from turbines.definition import BLADES, Turbine
from turbines.modes import lumped_properties
from turbines.operation import pitch_per_flap_moment, rated_wind_speed, trim

_DESIGN_WIND = 1.5  # over rated: where the loops' gains are normalised
_LARGEST_AMPLITUDE = radians(6.0)  # of each harmonic of individual pitch


def clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


class LidarFeedforward:
    """The changes of the steady pitch in the previewed wind.

    The steady pitch is infinitely steep at rated wind, so its slope is limited.
    """

    def __init__(self, settings: FeedforwardSettings, turbine: Turbine, period: float) -> None:
        rated = rated_wind_speed(turbine)
        self._winds = rated * np.linspace(1.0, 3.0, 41)
        rises = np.diff([trim(turbine, wind).pitch for wind in self._winds])
        steepest = (
            settings.feedforward_slope * rises[self._winds.searchsorted(_DESIGN_WIND * rated)]
        )
        self._pitches = settings.feedforward_gain * np.cumsum([0.0, *rises.clip(max=steepest)])
        self._lead = settings.feedforward_lead
        self._smoothing = 1 - exp(-period / settings.feedforward_lag)
        self._last: tuple[float, float] | None = None  # the filtered wind, and its pitch

    def step(self, sensors: Measurement, speed_fraction: float = 1.0) -> float:
        """The change (rad) since the last sample. Losing or regaining the preview makes none.

        A curtailed rotor needs the pitch that a rated one has at the same tip-speed ratio.
        """
        if (preview := sensors.lidar) is None:
            self._last = None
            return 0.0
        wind = float(np.interp(sensors.time + self._lead, preview.time, preview.speed))
        if self._last:
            wind = self._last[0] + self._smoothing * (wind - self._last[0])
        pitch = float(np.interp(wind / speed_fraction, self._winds, self._pitches))
        last, self._last = self._last, (wind, pitch)
        return pitch - last[1] if last else 0.0


class TowerDampers:
    """Pitch against the fore-aft velocity and torque against the sideways one."""

    def __init__(self, settings: FeedforwardSettings, turbine: Turbine, period: float) -> None:
        lumped = lumped_properties(turbine)
        critical = 2 * sqrt(lumped.side_stiffness * lumped.tower_mass)
        force_per_torque = lumped.side_slope * turbine.drivetrain.gear_ratio
        self._pitch_gain = settings.tower_gain
        self._torque_gain = settings.side_damping * critical / force_per_torque
        self._period, self._kept = period, exp(-settings.tower_corner * period)
        self._fore_aft = self._side = 0.0

    def step(self, sensors: Measurement) -> tuple[float, float]:
        """What to add to the pitch (rad) and to the generator's torque (N·m)."""
        self._fore_aft = self._kept * self._fore_aft + self._period * sensors.fore_aft_acceleration
        self._side = self._kept * self._side + self._period * sensors.side_acceleration
        return self._pitch_gain * self._fore_aft, self._torque_gain * self._side


class IndividualPitch:
    """Cancels the 1P and 2P out-of-plane root moments, in Coleman's frames.

    A harmonic is one complex amplitude. Moments are measured in the pitch that would cause them.
    """

    def __init__(self, settings: FeedforwardSettings, turbine: Turbine, period: float) -> None:
        self._pitch_per_moment = pitch_per_flap_moment(turbine)
        self._integral_gains = (period * settings.once_integral, period * settings.twice_integral)
        self._proportional_gains = (settings.once_proportional, 0.0)
        self._kept, self._lead = exp(-settings.individual_leak * period), settings.individual_lead
        self._integrals = [0j, 0j]

    def step(self, sensors: Measurement, share: float) -> list[float]:
        """What to add to each blade's pitch (rad), with the gains at this `share` of theirs."""
        blades = zip(
            sensors.pitch.tolist(),
            sensors.flap_moment.tolist(),
            sensors.edge_moment.tolist(),
            strict=True,
        )
        moments = [flap * cos(pitch) - edge * sin(pitch) for pitch, flap, edge in blades]
        pitches = [0.0] * BLADES
        for index, harmonic in enumerate((1, 2)):
            turns = [
                cmath.exp(1j * harmonic * (sensors.azimuth + tau * blade / BLADES))
                for blade in range(BLADES)
            ]
            load = 2 / BLADES * sum(m / turn for m, turn in zip(moments, turns, strict=True))
            error = share * self._pitch_per_moment * load
            integral = self._kept * self._integrals[index] + self._integral_gains[index] * error
            if abs(integral) > (limit := share * _LARGEST_AMPLITUDE):
                integral *= limit / abs(integral)
            self._integrals[index] = integral
            amplitude = integral + self._proportional_gains[index] * error
            amplitude *= cmath.exp(1j * harmonic * sensors.rotor_speed * self._lead)
            for blade, turn in enumerate(turns):
                pitches[blade] += (amplitude * turn).real
        return pitches
