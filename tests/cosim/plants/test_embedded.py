from dataclasses import replace
from math import pi

import numpy as np
import pytest

from cosim import Simulation, load_case
from cosim.plants.embedded import TIME_STEP, EmbeddedPlant
from cosim.wind.source import make_wind
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.signals import CHANNELS
from turbines.wind.settings import WindSettings


def held(turbine, seconds, point, pieces=1):
    """The output with pitch and torque held at those of `point`."""
    wind = make_wind(WindSettings(kind="steady", speed=point.wind_speed), turbine, 0, seconds)
    plant = EmbeddedPlant(turbine, wind, point)
    plant.start()
    motion = np.tile([point.pitch] * 3 + [point.torque], (round(seconds / TIME_STEP), 1))
    for piece in np.array_split(motion, pieces):
        plant.advance(piece)
    return dict(zip(CHANNELS, plant.drain().T, strict=True))


@pytest.mark.parametrize(
    ("wind", "power", "speed", "pitch", "moment"),
    [  # OpenFAST 5.0.0 with the baseline controller
        (8, 1657, 8.97, 0, 5454),
        (11, 4250, 11.83, 0, 9283),
        (14, 5000, 12.10, 7.93, 6615),
        (18, 5000, 12.10, 14.47, 4669),
        (24, 5000, 12.10, 21.88, 3410),
    ],
)
def test_steady_operation_is_openfasts(wind, power, speed, pitch, moment):
    changes = {"wind.speed": wind, "wind.shear": 0, "duration": 100, "settling": 90}
    case = load_case("18ms_steady", changes | {"plant": "embedded", "controller": "baseline"})
    output = Simulation(case).run().columns("output", rows=slice(-200, None))
    assert output["GenPwr"].mean() == pytest.approx(power, rel=0.02)
    assert output["RotSpeed"].mean() == pytest.approx(speed, rel=0.02)
    assert output["BldPitch1"].mean() == pytest.approx(pitch, abs=0.3)
    assert output["RootMyb1"].mean() == pytest.approx(moment, rel=0.02)


def test_in_a_vacuum_the_rotor_coasts_and_the_tower_swings_at_its_natural_frequency():
    point = replace(trim(nrel5mw(), 8), torque=0.0, tip_deflection=0.0)
    output = held(replace(nrel5mw(), air_density=1e-9), 120, point)
    assert output["RotSpeed"][-400:].mean() == pytest.approx(point.rotor_speed * 30 / pi, rel=2e-3)
    sway = output["TTDspFA"] - output["TTDspFA"].mean()
    spectrum = np.abs(np.fft.rfft(sway, 2**15))
    assert np.fft.rfftfreq(2**15, 0.05)[spectrum.argmax()] == pytest.approx(0.324, rel=0.02)
    weight = 363231 * 9.80665 / 1e3  # kN·m, from the blade's first moment of mass
    assert output["RootMxb1"][-1200:].std() * np.sqrt(2) == pytest.approx(weight, rel=0.05)


def test_how_the_steps_are_grouped_makes_no_difference():
    point = trim(nrel5mw(), 18)
    whole, pieces = held(nrel5mw(), 5, point), held(nrel5mw(), 5, point, pieces=37)
    assert all(np.array_equal(whole[name], pieces[name]) for name in CHANNELS)
    assert whole["Time"] == pytest.approx(np.arange(101) * 0.05)


def test_locked_modes_stay_rigid_and_the_shaft_still_carries_the_torque():
    locked = frozenset({"DrTrDOF", "TwFADOF1", "TwFADOF2", "FlapDOF1", "FlapDOF2", "EdgeDOF"})
    point = replace(trim(nrel5mw(), 18), torque=35e3)
    output = held(replace(nrel5mw(), locked=locked), 20, point)
    assert np.abs([output["TTDspFA"], output["OoPDefl1"]]).max() < 1e-4
    assert output["GenSpeed"] == pytest.approx(97 * output["RotSpeed"], rel=1e-6)
    assert np.ptp(output["TTDspSS"]) > 0.01
    impulse = np.trapezoid(1e3 * output["RotTorq"] - 97 * point.torque, output["Time"])
    spin_up = (output["RotSpeed"][-1] - output["RotSpeed"][0]) * pi / 30
    assert impulse == pytest.approx(534.116 * 97**2 * spin_up, rel=0.01)
