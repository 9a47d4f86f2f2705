"""Short runs of the real OpenFAST."""

import os
import shutil
import signal
from dataclasses import replace
from math import degrees, pi, radians

import numpy as np
import pytest

from controllers.discon.presets import find_rosco
from cosim import Simulation, load_case
from cosim.plants.openfast import OpenFastPlant
from cosim.wind.source import make_wind
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from openfast_models.model import read_model
from turbines import signals
from turbines.actuators import ActuatorDynamics, Actuators
from turbines.errors import SimulationError
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.wind.settings import WindSettings

pytestmark = pytest.mark.openfast
RPM = pi / 30


def build(folder, duration, speed=18, turbine=None, model=None):
    turbine = turbine or (model.turbine if model else nrel5mw())
    wind = make_wind(WindSettings(kind="steady", speed=speed, shear=0), turbine, 0, duration)
    point = trim(turbine, speed)
    return OpenFastPlant(turbine, wind, point, duration, folder, model), point


def drive(folder, duration, pitch_step=0.0, **options):
    """The signals and the channels at 20 Hz, with the commands held."""
    plant, point = build(folder, duration, **options)
    actuators = Actuators(
        nrel5mw().ratings, ActuatorDynamics(), plant.time_step, point.pitch, point.torque
    )
    command = np.array([point.pitch + pitch_step, point.pitch, point.pitch, point.torque])
    steps = round(0.05 / plant.time_step)
    try:
        sensed = [plant.start()]
        sensed += [
            plant.advance(actuators.move(command, steps)) for _ in range(round(duration * 20))
        ]
    finally:
        plant.close()
    return np.array(sensed), dict(zip(signals.CHANNELS, plant.drain().T, strict=True)), point


@pytest.fixture(scope="module")
def step(tmp_path_factory):
    return drive(tmp_path_factory.mktemp("é x"), 5.5, radians(1))


@pytest.fixture
def examples():
    folder = find_rosco().parents[2] / "Examples" / "Test_Cases"
    if not folder.is_dir():
        pytest.skip("This installation of rosco has no example decks.")
    return folder


def test_a_pitch_step_follows_the_actuator_with_no_delay(step):
    _, channels, point = step
    time, frequency, damping = channels["Time"], 2 * pi, 0.7
    damped = frequency * np.sqrt(1 - damping**2)
    swing = np.cos(damped * time) + damping * frequency / damped * np.sin(damped * time)
    expected = 1 - np.exp(-damping * frequency * time) * swing
    np.testing.assert_allclose(channels["BldPitch1"] - degrees(point.pitch), expected, atol=1e-3)
    np.testing.assert_allclose(channels["BldPitch2"], degrees(point.pitch), atol=1e-4)


def test_power_is_torque_times_speed_times_efficiency(step):
    channels = step[1]
    expected = 0.944 * channels["GenTq"] * channels["GenSpeed"] * RPM
    # ServoDyn takes the speed before the step's last correction.
    np.testing.assert_allclose(channels["GenPwr"], expected, rtol=1e-3)
    assert channels["GenPwr"].mean() == pytest.approx(expected.mean(), rel=2e-5)


@pytest.mark.parametrize(
    ("place", "channel", "unit"),
    [
        (signals.ROTOR_SPEED, "RotSpeed", RPM),
        (signals.GENERATOR_SPEED, "GenSpeed", RPM),
        (signals.AZIMUTH, "Azimuth", radians(1)),
        (signals.FLAP_MOMENT, "RootMyb1", 1e3),
        (signals.FLAP_MOMENT + 2, "RootMyb3", 1e3),
        (signals.EDGE_MOMENT + 1, "RootMxb2", 1e3),
        (signals.FORE_AFT_ACCELERATION, "YawBrTAxp", 1),
        (signals.SHAFT_TORQUE, "RotTorq", 1e3),
    ],
)
def test_signals_are_the_channels_of_the_same_instant(step, place, channel, unit):
    sensed, expected = step[0][10:, place], step[1][channel][10:] * unit
    one_step_late = np.abs(np.diff(expected)).mean() / 4
    assert np.abs(sensed - expected).mean() < 0.2 * one_step_late


@pytest.mark.parametrize("speed", [5, 24])
def test_the_start_is_near_the_steady_state(tmp_path, speed):
    _, channels, point = drive(tmp_path, 3, speed=speed)
    assert channels["RotSpeed"][-20:].mean() * RPM == pytest.approx(point.rotor_speed, rel=0.02)
    assert np.ptp(channels["TTDspFA"]) < 0.08
    tips = sum(channels[f"OoPDefl{blade}"] for blade in (1, 2, 3)) / 3
    assert tips[0] == pytest.approx(tips[-20:].mean(), abs=0.35)


def test_cases_a_b_a_repeat_exactly(tmp_path):
    first, other, again = (
        drive(tmp_path / name, 0.5, speed=speed)[0]
        for name, speed in [("a", 18), ("b", 9), ("c", 18)]
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_users_deck_takes_mismatch_and_yaw_as_a_generated_one(tmp_path):
    model = read_model(generate_deck(nrel5mw(), tmp_path / "my décks"))
    before = {path: path.read_bytes() for path in model.path.parent.rglob("*.*")}
    changed = nrel5mw().scaled(air_density=0.9, flap_stiffness=0.8, blade_mass=1.1)
    changed = replace(changed, nacelle=replace(changed.nacelle, yaw=radians(10)))
    generated = drive(tmp_path / "a", 0.5, turbine=changed)[0]
    copied = drive(tmp_path / "b", 0.5, turbine=changed, model=model)[0]
    np.testing.assert_allclose(copied[1:], generated[1:], rtol=1e-3, atol=1e-4)
    assert copied[-1, signals.YAW_ERROR] == pytest.approx(radians(-10), abs=1e-3)
    assert before == {path: path.read_bytes() for path in model.path.parent.rglob("*.*")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "changes", "message"),
    [
        ("aerodynamics", {"UA_Mod": 42}, "at 0 s: .*UA_?Mod"),
        ("structure", {"OverHang": -1.0, "ShftTilt": 0.0}, r"at 0\.\d+ s: .*Tower strike"),
        ("main", {"DT": 0.05}, r"at \d\.\d+ s: .*(diverged|FAST_Solution)"),
    ],
)
def test_an_abort_gives_openfasts_cause(tmp_path, module, changes, message):
    deck = Deck(generate_deck(nrel5mw(), tmp_path / "deck"))
    getattr(deck, module).update(changes)
    deck.save()
    with pytest.raises(SimulationError, match=rf"{message}.*openfast\.log"):
        drive(tmp_path / "run", 9, model=read_model(deck.main.path))


def test_a_killed_run_keeps_its_samples(tmp_path):
    plant, point = build(tmp_path, 60)
    motion = np.tile([point.pitch] * 3 + [point.torque], (42, 1))
    plant.start()
    plant.advance(motion)
    os.kill(plant.pid, signal.SIGKILL)
    with pytest.raises(SimulationError, match="signal 9"):
        plant.advance(motion)
    plant.close()
    assert plant.drain()[-1, 0] == pytest.approx(0.5)


@pytest.mark.rosco
def test_the_generated_deck_runs_as_nrels_own(tmp_path, examples):
    theirs = shutil.copytree(examples / "NREL-5MW", tmp_path / "deck") / "NREL-5MW.fst"
    deck = Deck(theirs)
    deck.main.update({"DT": 0.0125})
    deck.save()
    generated = drive(tmp_path / "a", 2, radians(-5))[1]
    published = drive(tmp_path / "b", 2, radians(-5), model=read_model(theirs))[1]
    for name, values in generated.items():
        scale = np.abs(values).max()
        np.testing.assert_allclose(published[name], values, atol=2e-3 * scale, err_msg=name)


@pytest.mark.rosco
def test_beamdyn_fills_the_blade_channels(tmp_path, examples):
    deck = Deck(shutil.copytree(examples / "NREL-5MW", tmp_path / "deck") / "NREL-5MW.fst")
    deck.main.update({"CompElast": 2, "DT": 0.005, "ModCoupling": 3, "MaxConvIter": 20})
    deck.save()
    model = read_model(deck.main.path)
    sensed, channels, _ = drive(tmp_path / "run", 0.5, model=model)
    assert "BeamDyn" in model.unmodelled[0]
    flap = sensed[4:, signals.FLAP_MOMENT]
    np.testing.assert_allclose(channels["RootMyb1"][4:] * 1e3, flap, atol=0.03 * flap.max())
    assert 0.5 < channels["OoPDefl1"].max() < 5


@pytest.mark.slow
@pytest.mark.rosco
@pytest.mark.parametrize(
    ("pattern", "controller", "power", "speed"),
    [
        ("NREL_2p8_127/*.fst", "baseline", 2800, 12.1),
        ("IEA*/*-Monopile/*.fst", "rosco", 15000, 7.56),
    ],
)
def test_published_turbines_hold_their_ratings(examples, pattern, controller, power, speed):
    keys = {"model": next(examples.glob(pattern)), "controller": controller, "duration": 2}
    result = Simulation(load_case("18ms_steady", keys | {"plant": "openfast"})).run()
    assert result.summary["mean_power_kw"] == pytest.approx(power, rel=0.02)
    assert result.columns("output")["RotSpeed"][-1] == pytest.approx(speed, rel=0.03)
