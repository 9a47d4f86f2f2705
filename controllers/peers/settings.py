"""The [feedforward_pi] and [rosco_tuned] tables of a case.

Their defaults are in tuned.json, which scripts/data/tune_controllers.py writes.
"""

import json
from pathlib import Path
from typing import Any

from pydantic import Field

from turbines.settings import Settings

TUNED_FILE = Path(__file__).with_name("tuned.json")

_TUNED = json.loads(TUNED_FILE.read_text("utf-8"))
_PI: dict[str, Any] = _TUNED["feedforward_pi"]["settings"]
_ROSCO: dict[str, Any] = _TUNED["rosco_tuned"]["settings"]


class FeedforwardSettings(Settings):
    """The gains of `feedforward_pi`. The defaults were tuned on the NREL 5 MW."""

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


class RoscoSettings(Settings):
    """What `rosco_tuned` changes in ROSCO's own parameters for the NREL 5 MW."""

    proportional_factor: float = Field(_ROSCO["proportional_factor"], gt=0, le=10)
    """On the first entry of PC_GS_KP."""

    integral_factor: float = Field(_ROSCO["integral_factor"], gt=0, le=10)
    """On the first entry of PC_GS_KI."""

    schedule_exponent: float = Field(_ROSCO["schedule_exponent"], ge=0, le=3)
    """Power of the other entries' ratios to the first. Below 1 the gains fall more slowly."""

    filter_corner: float = Field(_ROSCO["filter_corner"], gt=0, le=30)
    """F_LPFCornerFreq, rad/s."""

    tower_gain: float = Field(_ROSCO["tower_gain"], ge=0, le=1)
    """FA_KI, rad per m/s."""

    tower_corner: float = Field(_ROSCO["tower_corner"], gt=0, le=10)
    """FA_HPFCornerFreq, rad/s."""

    individual_integral: float = Field(_ROSCO["individual_integral"], ge=0, le=1e-6)
    """IPC_KI at 1P, rad/s per N·m."""

    individual_proportional: float = Field(_ROSCO["individual_proportional"], ge=0, le=1e-6)
    """IPC_KP at 1P, rad per N·m."""

    individual_offset: float = Field(_ROSCO["individual_offset"], ge=-1.6, le=1.6)
    """IPC_aziOffset at 1P, rad."""

    individual_from: float = Field(_ROSCO["individual_from"], gt=0, le=30)
    """Start of IPC_Vramp, m/s. The ramp ends at 1.25 times this, as ROSCO's own does."""

    peak_shaving_factor: float = Field(_ROSCO["peak_shaving_factor"], ge=0, le=2)
    """On PS_BldPitchMin."""

    peak_shaving_shift: float = Field(_ROSCO["peak_shaving_shift"], ge=-2.5, le=10)
    """Added to PS_WindSpeeds, m/s."""

    tip_speed_ratio: float = Field(_ROSCO["tip_speed_ratio"], ge=4, le=14)
    """VS_TSRopt."""

    minimum_speed_rpm: float = Field(_ROSCO["minimum_speed_rpm"], gt=0, le=12)
    """VS_MinOMSpd, as a rotor speed. It keeps 3P above the tower's mode, and is raised to
    `ratings.min_rotor_speed`."""

    torque_factor: float = Field(_ROSCO["torque_factor"], gt=0, le=20)
    """On VS_KP and VS_KI."""

    torque_smoother: float = Field(_ROSCO["torque_smoother"], ge=0, le=20)
    """SS_VSGain."""

    pitch_smoother: float = Field(_ROSCO["pitch_smoother"], ge=0, le=1)
    """SS_PCGain."""
