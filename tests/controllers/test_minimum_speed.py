"""Every built-in controller keeps to the slowest speed in production, which a user may lower."""

from math import pi

import numpy as np
import pytest

import cosim
from controllers.baseline import Baseline
from controllers.curtailment import Curtailment
from controllers.registry import CONTROLLERS
from openfast_models.model import read_model
from tests.runs import shared_run
from turbines.nrel5mw import nrel5mw, nrel5mw_slowest_at
from turbines.operation import TorqueCurve

RPM = pi / 30
LIGHT = {"plant": "embedded", "wind.speed": 4, "duration": 150, "settling": 120}
NAMES = [
    pytest.param(name, marks=[pytest.mark.rosco] * name.startswith("rosco"))
    for name in CONTROLLERS
    if name not in ("discon", "lpv_mpc", "lifetime_rdac", "rosco_ipc")  # as their namesakes
]


def light_wind(controller, **keys):
    keys = {key.replace("__", "."): value for key, value in keys.items()}
    return shared_run(cosim.load_case("18ms_steady", LIGHT | {"controller": controller} | keys))


def final_rpm(result):
    return result.output["RotSpeed"].iloc[-200:].mean()


@pytest.mark.parametrize("name", NAMES)
def test_it_makes_power_at_the_minimum_speed_or_above(name):
    result = light_wind(name)
    assert final_rpm(result) > 0.995 * 6.9
    assert result.summary["mean_power_kw"] > 100
    assert not [event for event in result.events if "min_rotor_speed" in event.text]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["baseline", "health_mpc", "feedforward_pi", NAMES[1]])
def test_a_lower_rating_frees_each(name):
    assert 3 < final_rpm(light_wind(name, ratings__min_rotor_speed=3 * RPM)) < 6


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("feedforward_pi", "feedforward_pi__cut_in_factor", 0.5),
        pytest.param("rosco_tuned", "rosco_tuned__minimum_speed_rpm", 4, marks=pytest.mark.rosco),
    ],
)
def test_a_peers_own_key_cannot_undercut_it(name, key, value):
    result = light_wind(name, **{key: value})
    assert final_rpm(result) > 0.995 * 6.9
    assert "less than ratings.min_rotor_speed allows" in result.events[0].text


def test_a_users_controller_that_goes_below_it_is_named():
    class Slow:
        period = 0.1

        def step(self, sensors):
            return cosim.Command(0.0, 2.33 * sensors.generator_speed**2 * 1.3)

    result = cosim.Simulation(cosim.load_case("18ms_steady", LIGHT), Slow()).run()
    assert ["below ratings.min_rotor_speed" in event.text for event in result.events] == [True]


def test_curtailment_asks_for_no_torque_below_it():
    turbine = nrel5mw_slowest_at(9 * RPM)
    curtailment = Curtailment(turbine, period=1000.0)
    curtailment.update(1e5)
    assert curtailment.seeking(TorqueCurve(turbine), 0.999 * 97 * 9 * RPM) == 0


def test_the_baseline_keeps_its_published_gains_with_another_minimum():
    keys = {"plant": "embedded", "duration": 3}
    usual, lowered = (
        cosim.Simulation(cosim.load_case("18ms_steady", keys | more), Baseline()).run().commands
        for more in ({}, {"ratings.min_rotor_speed": 0.3})
    )
    np.testing.assert_array_equal(usual, lowered)


def test_it_is_read_from_a_deck_or_given_under_either_name(tmp_path):
    case = cosim.load_case("18ms_steady", {"controller": "baseline", "duration": 1})
    deck = cosim.export_deck(case, tmp_path / "deck").path
    expected = nrel5mw().ratings.min_rotor_speed
    assert read_model(deck).turbine.ratings.min_rotor_speed == pytest.approx(expected, rel=1e-4)
    for name in ("min_rotor_speed", "cut_in_rotor_speed"):
        assert read_model(deck, {name: 0.4}).turbine.ratings.min_rotor_speed == 0.4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "--set", "ratings.min_rotor_speed=6.9"), "is in rad/s"),
        (
            (
                "run",
                "--set",
                "ratings.min_rotor_speed=0.4",
                "--set",
                "ratings.cut_in_rotor_speed=1",
            ),
            "an earlier name",
        ),
        (("compare", "--controller", "health_mpc:ratings.min_rotor_speed=0.4"), "all controllers"),
    ],
)
def test_a_mistake_is_named(cli, arguments, message):
    outcome = cli(*arguments, "--case", "18ms_steady", "--plant", "embedded")
    assert (outcome.status, message in outcome.err) == (2, True)
