"""The presets of cosim 0.1 command what they did, to 0.05° and 0.05 kN·m. It gave these figures."""

from pathlib import Path

import numpy as np
import pytest

from controllers.mpc.controller import HealthMpc
from controllers.mpc.settings import MpcSettings
from cosim import Measurement, Setup
from turbines.actuators import ActuatorDynamics
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim


def last_command(preset, wind):
    """After 20 s of made-up measurements, in which the pitch follows its command."""
    turbine, controller = nrel5mw(), HealthMpc(MpcSettings(preset=preset))
    point = trim(turbine, wind)
    facts = {"actuators": ActuatorDynamics(), "time_step": 0.0125, "folder": Path()}
    controller.start(Setup(turbine=turbine, operating_point=point, **facts))
    pitch, torque = np.full(3, point.pitch), point.torque
    for time in np.arange(200) / 10:
        speed, azimuth = point.rotor_speed * (1 + 0.02 * np.sin(time / 2)), point.rotor_speed * time
        cycle = np.cos(azimuth + 2 * np.pi / 3 * np.arange(3))
        unread = "power side_acceleration nodding_acceleration shaft_torque wind_speed yaw_error"
        command = controller.step(
            Measurement(
                time=time,
                rotor_speed=speed,
                generator_speed=97 * speed,
                azimuth=azimuth % (2 * np.pi),
                pitch=pitch,
                torque=torque,
                flap_moment=point.flap_moment * (1 + 0.2 * cycle) - 4e7 * (pitch - point.pitch),
                edge_moment=np.zeros(3),
                fore_aft_acceleration=0.1 * np.sin(2 * time),
                **dict.fromkeys(unread.split(), 0.0),
            )
        )
        pitch, torque = command.pitch, command.torque
    return [*np.degrees(pitch), torque / 1e3]


RECORDED = {
    ("full", 11): [1.1548, 0.0041, 0.1058, 37.274],
    ("full", 18): [14.1617, 12.7058, 13.4661, 43.3475],
    ("thesis", 11): [0.0, 0.0, 0.0, 37.2609],
    ("thesis", 18): [13.1535, 13.1535, 13.1535, 43.3871],
}


@pytest.mark.parametrize(("preset", "wind"), RECORDED)
def test_a_preset_commands_what_it_did(preset, wind):
    assert last_command(preset, wind) == pytest.approx(RECORDED[preset, wind], abs=0.05)
