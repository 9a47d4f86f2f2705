"""`rosco_tuned`: ROSCO with its tower damper, individual pitch and peak shaving."""

from functools import partial
from math import pi
from pathlib import Path

from controllers.discon.controller import Discon
from controllers.discon.presets import Parameters, Reader, like_nrel5mw, preset
from controllers.discon.settings import NO_DECK, DeckFacts, DisconSettings
from controllers.peers.settings import RoscoSettings
from turbines.definition import Turbine
from turbines.errors import InputError

_DAMPER_LIMIT = 0.1  # rad
_RAMP_END = 1.25  # over its start


def rosco_tuned(
    tuning: RoscoSettings,
    settings: DisconSettings,
    period: float,
    parameters: Path | None = None,
    deck: DeckFacts = NO_DECK,
) -> Discon:
    """As `rosco`, with the parameters changed, and called every `period` (s) unless told else."""
    settings = settings.model_copy(update={"period": settings.period or period})
    return preset(settings, parameters, partial(_changes, tuning), deck)


def _changes(tuning: RoscoSettings, given: Reader, turbine: Turbine) -> Parameters:
    if not like_nrel5mw(turbine):
        raise InputError(
            f"rosco_tuned has gains for the NREL 5 MW, and '{turbine.name}' has another rotor. "
            "Use rosco, with the settings of your deck or of discon.parameters."
        )

    def scheduled(key: str, factor: float) -> list[float]:
        first = given(key)[0]
        return [factor * first * (gain / first) ** tuning.schedule_exponent for gain in given(key)]

    def scaled(key: str, factor: float) -> list[float]:
        return [factor * value for value in given(key)]

    return {
        "PC_GS_KP": scheduled("PC_GS_KP", tuning.proportional_factor),
        "PC_GS_KI": scheduled("PC_GS_KI", tuning.integral_factor),
        "F_LPFCornerFreq": [tuning.filter_corner],
        "TD_Mode": [1],
        "FA_KI": [tuning.tower_gain],
        "FA_HPFCornerFreq": [tuning.tower_corner],
        "FA_IntSat": [_DAMPER_LIMIT],
        "IPC_ControlMode": [1],
        "IPC_KI": [tuning.individual_integral, 0.0],
        "IPC_KP": [tuning.individual_proportional, 0.0],
        "IPC_aziOffset": [tuning.individual_offset, 0.0],
        "IPC_Vramp": [tuning.individual_from, _RAMP_END * tuning.individual_from],
        "PS_Mode": [1],
        "PS_BldPitchMin": scaled("PS_BldPitchMin", tuning.peak_shaving_factor),
        "PS_WindSpeeds": [speed + tuning.peak_shaving_shift for speed in given("PS_WindSpeeds")],
        "VS_TSRopt": [tuning.tip_speed_ratio],
        "VS_MinOMSpd": [tuning.minimum_speed_rpm * pi / 30 * turbine.drivetrain.gear_ratio],
        "VS_KP": scaled("VS_KP", tuning.torque_factor),
        "VS_KI": scaled("VS_KI", tuning.torque_factor),
        "SS_VSGain": [tuning.torque_smoother],
        "SS_PCGain": [tuning.pitch_smoother],
    }
