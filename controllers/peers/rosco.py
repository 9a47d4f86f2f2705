"""`rosco_tuned` and `rosco_collective`: ROSCO with its tower damper and peak shaving, retuned."""

from functools import partial
from math import pi
from pathlib import Path

from controllers.discon.controller import Discon
from controllers.discon.presets import Parameters, Reader, like_nrel5mw, preset
from controllers.discon.settings import NO_DECK, DeckFacts, DisconSettings
from controllers.peers.settings import CollectiveRoscoSettings, RoscoSettings
from controllers.similarity import similarity
from turbines.definition import Turbine

_DAMPER_LIMIT = 0.1  # rad
_RAMP_END = 1.25  # over its start
_NEUTRAL = ("proportional_factor", "integral_factor", "schedule_exponent", "torque_factor")


def rosco_tuned(
    tuning: CollectiveRoscoSettings,
    settings: DisconSettings,
    period: float,
    parameters: Path | None = None,
    deck: DeckFacts = NO_DECK,
) -> Discon:
    """As `rosco`, with the parameters changed, and called every `period` (s) unless told else."""
    settings = settings.model_copy(update={"period": settings.period or period})
    return preset(settings, parameters, partial(_changes, tuning), deck)


def for_turbine(
    tuning: CollectiveRoscoSettings, given: Reader, turbine: Turbine
) -> CollectiveRoscoSettings:
    """On another rotor than the NREL 5 MW's, a key that is not given leaves its file as it is.

    The loops that such a file lacks are the NREL 5 MW's, scaled.
    """
    if like_nrel5mw(turbine):
        return tuning
    scale, rpm = similarity(turbine), 30 / pi / turbine.drivetrain.gear_ratio
    values = dict.fromkeys((*_NEUTRAL, "peak_shaving_factor"), 1.0) | {
        "filter_corner": given("F_LPFCornerFreq")[0],
        "tower_gain": tuning.tower_gain * scale.tower_gain,
        "tower_corner": tuning.tower_corner * scale.tower_frequency,
        "peak_shaving_shift": 0.0,
        "tip_speed_ratio": given("VS_TSRopt")[0],
        "minimum_speed_rpm": max(
            given("VS_MinOMSpd")[0] * rpm, turbine.ratings.min_rotor_speed * 30 / pi
        ),
        "torque_smoother": given("SS_VSGain")[0],
        "pitch_smoother": given("SS_PCGain")[0],
    }
    if isinstance(tuning, RoscoSettings):
        values |= {
            "individual_integral": tuning.individual_integral * scale.pitch_per_moment * scale.pace,
            "individual_proportional": tuning.individual_proportional * scale.pitch_per_moment,
            "individual_from": tuning.individual_from * scale.rated_wind,
        }
    return tuning.model_copy(update=tuning.unless_given(values))


def _changes(tuning: CollectiveRoscoSettings, given: Reader, turbine: Turbine) -> Parameters:
    tuning, fine = for_turbine(tuning, given, turbine), given("PC_FinePit")[0]

    def scheduled(key: str, factor: float) -> list[float]:
        first = given(key)[0]
        return [factor * first * (gain / first) ** tuning.schedule_exponent for gain in given(key)]

    def scaled(key: str, factor: float, zero: float = 0.0) -> list[float]:
        return [zero + factor * (value - zero) for value in given(key)]

    individual: Parameters = {"IPC_ControlMode": [0]}
    if isinstance(tuning, RoscoSettings):
        individual = {
            "IPC_ControlMode": [1],
            "IPC_KI": [tuning.individual_integral, 0.0],
            "IPC_KP": [tuning.individual_proportional, 0.0],
            "IPC_aziOffset": [tuning.individual_offset, 0.0],
            "IPC_Vramp": [tuning.individual_from, _RAMP_END * tuning.individual_from],
        }
    return {
        **individual,
        "PC_GS_KP": scheduled("PC_GS_KP", tuning.proportional_factor),
        "PC_GS_KI": scheduled("PC_GS_KI", tuning.integral_factor),
        "F_LPFCornerFreq": [tuning.filter_corner],
        "TD_Mode": [1],
        "FA_KI": [tuning.tower_gain],
        "FA_HPFCornerFreq": [tuning.tower_corner],
        "FA_IntSat": [_DAMPER_LIMIT],
        "PS_Mode": [1],
        "PS_BldPitchMin": scaled("PS_BldPitchMin", tuning.peak_shaving_factor, fine),
        "PS_WindSpeeds": [speed + tuning.peak_shaving_shift for speed in given("PS_WindSpeeds")],
        "VS_TSRopt": [tuning.tip_speed_ratio],
        "VS_MinOMSpd": [tuning.minimum_speed_rpm * pi / 30 * turbine.drivetrain.gear_ratio],
        "VS_KP": scaled("VS_KP", tuning.torque_factor),
        "VS_KI": scaled("VS_KI", tuning.torque_factor),
        "SS_VSGain": [tuning.torque_smoother],
        "SS_PCGain": [tuning.pitch_smoother],
    }
