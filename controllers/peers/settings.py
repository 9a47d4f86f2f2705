"""The [feedforward_pi], [rosco_tuned] and [rosco_collective] tables of a case."""

from copy import copy
from typing import Any, Self

from pydantic import Field

from controllers.similarity import similarity
from controllers.tuned import TUNED
from turbines.definition import Turbine
from turbines.settings import Settings

_PI, _ROSCO, _COLLECTIVE = (TUNED[x] for x in ("feedforward_pi", "rosco_tuned", "rosco_collective"))
_RATES = ("speed_frequency", "filter_corner", "once_integral", "twice_integral", "individual_leak")


class FeedforwardSettings(Settings):
    """The gains of `feedforward_pi`. The defaults are the NREL 5 MW's, and scale with a turbine."""

    speed_frequency: float = Field(_PI["speed_frequency"], gt=0, le=5)
    """Natural frequency for which the speed loop is designed, rad/s."""

    speed_damping: float = Field(_PI["speed_damping"], gt=0, le=10)
    """Damping ratio for which it is designed."""

    schedule_factor: float = Field(_PI["schedule_factor"], gt=0, le=100)
    """Factor on the pitch at which its gains have halved. Above 1 they fall more slowly."""

    filter_corner: float = Field(_PI["filter_corner"], gt=0, le=60)
    """Of the low-pass filter on generator speed, rad/s."""

    feedforward_gain: float = Field(_PI["feedforward_gain"], ge=0, le=3)
    """Share of the steady pitch's change that is fed forward."""

    feedforward_lead: float = Field(_PI["feedforward_lead"], ge=0, le=15)
    """How far ahead the lidar's preview is read, s."""

    feedforward_lag: float = Field(_PI["feedforward_lag"], gt=0, le=60)
    """Time constant of the filter on that wind, s."""

    feedforward_slope: float = Field(_PI["feedforward_slope"], gt=0, le=20)
    """Limit on the steady pitch's slope near rated, over its slope at 1.5 times rated wind."""

    tower_gain: float = Field(_PI["tower_gain"], ge=0, le=1)
    """Pitch per fore-aft velocity of the tower top, rad per m/s."""

    tower_corner: float = Field(_PI["tower_corner"], gt=0, le=10)
    """Leak of the integrator that gives that velocity, rad/s. More of it gives more phase lead."""

    tower_below_rated: float = Field(_PI["tower_below_rated"], ge=0, le=1)
    """Share of the tower gain that is left at fine pitch."""

    side_damping: float = Field(_PI["side_damping"], ge=0, le=0.2)
    """Damping ratio that the generator's torque adds to the side-to-side mode."""

    once_integral: float = Field(_PI["once_integral"], ge=0, le=5)
    """Integral gain of individual pitch at 1P, as the loop's bandwidth in rad/s."""

    once_proportional: float = Field(_PI["once_proportional"], ge=0, le=2)
    """Proportional gain of individual pitch, as the loop's gain."""

    twice_integral: float = Field(_PI["twice_integral"], ge=0, le=5)
    """Integral gain of individual pitch at 2P, rad/s."""

    individual_leak: float = Field(_PI["individual_leak"], ge=0, le=10)
    """Leak of those integrators, rad/s. It trades load for pitch travel."""

    individual_lead: float = Field(_PI["individual_lead"], ge=0, le=2)
    """Delay of drive and blade that individual pitch makes up for, s."""

    individual_full_deg: float = Field(_PI["individual_full_deg"], gt=0, le=45)
    """Collective pitch above fine at which individual pitch has faded in fully."""

    peak_shaving_deg: float = Field(_PI["peak_shaving_deg"], ge=0, le=10)
    """Least pitch above fine at rated power. It falls to 0 at 70% of that power."""

    torque_gain_factor: float = Field(_PI["torque_gain_factor"], ge=0.5, le=2)
    """Factor on the design gain of the torque law below rated."""

    cut_in_factor: float = Field(_PI["cut_in_factor"], ge=0.2, le=1.35)
    """Factor on the speed at which the generator engages. It keeps 3P above the tower's mode.
    Below 1 it counts as 1, since `ratings.min_rotor_speed` holds."""

    def for_turbine(self, turbine: Turbine) -> Self:
        """The defaults follow the rotor's pace, and damp the tower by the same ratio."""
        scale = similarity(turbine)
        factors = dict.fromkeys(_RATES, scale.pace) | {
            "feedforward_lag": 1 / scale.pace,
            "tower_gain": scale.tower_gain,
            "tower_corner": scale.tower_frequency,
        }
        defaults = {key: getattr(self, key) * factor for key, factor in factors.items()}
        return self.model_copy(update=self.unless_given(defaults))


class CollectiveRoscoSettings(Settings):
    """What `rosco_collective` changes in ROSCO's parameters. The defaults are the NREL 5 MW's.

    On another rotor, a key that you do not give keeps the deck's own value, or scales with it.
    """

    proportional_factor: float = Field(_COLLECTIVE["proportional_factor"], gt=0, le=10)
    """On the first entry of PC_GS_KP."""

    integral_factor: float = Field(_COLLECTIVE["integral_factor"], gt=0, le=10)
    """On the first entry of PC_GS_KI."""

    schedule_exponent: float = Field(_COLLECTIVE["schedule_exponent"], ge=0, le=3)
    """Power of the other entries' ratios to the first. Below 1 the gains fall more slowly."""

    filter_corner: float = Field(_COLLECTIVE["filter_corner"], gt=0, le=30)
    """F_LPFCornerFreq, rad/s."""

    tower_gain: float = Field(_COLLECTIVE["tower_gain"], ge=0, le=1)
    """FA_KI, rad per m/s."""

    tower_corner: float = Field(_COLLECTIVE["tower_corner"], gt=0, le=10)
    """FA_HPFCornerFreq, rad/s."""

    peak_shaving_factor: float = Field(_COLLECTIVE["peak_shaving_factor"], ge=0, le=2)
    """On PS_BldPitchMin, above fine pitch."""

    peak_shaving_shift: float = Field(_COLLECTIVE["peak_shaving_shift"], ge=-2.5, le=10)
    """Added to PS_WindSpeeds, m/s."""

    tip_speed_ratio: float = Field(_COLLECTIVE["tip_speed_ratio"], ge=4, le=14)
    """VS_TSRopt."""

    minimum_speed_rpm: float = Field(_COLLECTIVE["minimum_speed_rpm"], gt=0, le=60)
    """VS_MinOMSpd, as a rotor speed. It keeps 3P above the tower's mode, and is raised to
    `ratings.min_rotor_speed`."""

    torque_factor: float = Field(_COLLECTIVE["torque_factor"], gt=0, le=20)
    """On VS_KP and VS_KI."""

    torque_smoother: float = Field(_COLLECTIVE["torque_smoother"], ge=0, le=20)
    """SS_VSGain."""

    pitch_smoother: float = Field(_COLLECTIVE["pitch_smoother"], ge=0, le=1)
    """SS_PCGain."""


def _retuned(key: str) -> Any:
    field = copy(CollectiveRoscoSettings.model_fields[key])
    field.default = _ROSCO[key]
    return field


class RoscoSettings(CollectiveRoscoSettings):
    """The same for `rosco_tuned`, which adds individual pitch."""

    proportional_factor: float = _retuned("proportional_factor")
    integral_factor: float = _retuned("integral_factor")
    schedule_exponent: float = _retuned("schedule_exponent")
    filter_corner: float = _retuned("filter_corner")
    tower_gain: float = _retuned("tower_gain")
    tower_corner: float = _retuned("tower_corner")
    peak_shaving_factor: float = _retuned("peak_shaving_factor")
    peak_shaving_shift: float = _retuned("peak_shaving_shift")
    tip_speed_ratio: float = _retuned("tip_speed_ratio")
    minimum_speed_rpm: float = _retuned("minimum_speed_rpm")
    torque_factor: float = _retuned("torque_factor")
    torque_smoother: float = _retuned("torque_smoother")
    pitch_smoother: float = _retuned("pitch_smoother")

    individual_integral: float = Field(_ROSCO["individual_integral"], ge=0, le=1e-6)
    """IPC_KI at 1P, rad/s per N·m."""

    individual_proportional: float = Field(_ROSCO["individual_proportional"], ge=0, le=1e-6)
    """IPC_KP at 1P, rad per N·m."""

    individual_offset: float = Field(_ROSCO["individual_offset"], ge=-1.6, le=1.6)
    """IPC_aziOffset at 1P, rad."""

    individual_from: float = Field(_ROSCO["individual_from"], gt=0, le=30)
    """Start of IPC_Vramp, m/s. The ramp ends at 1.25 times this, as ROSCO's own does."""
