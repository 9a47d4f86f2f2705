"""The yaw drive, the brake and the contactor, on either plant."""

from dataclasses import replace
from math import degrees, nan, radians

import numpy as np
import pytest

from controllers.baseline import Baseline
from cosim import Simulation, SimulationError, load_case
from cosim.case.supervision import YawSettings
from cosim.loop.yaw import DeadBandYaw
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from turbines.aeroelastic.assembly import assemble
from turbines.aeroelastic.dynamics import turn_nacelle
from turbines.nrel5mw import nrel5mw

TURNING = {"plant": "embedded", "controller": "baseline", "wind.gust_start": 2, "duration": 90}
TURNING |= {"settling": 0}


class Adding(Baseline):
    uses_lidar = True

    def __init__(self, **fields):
        super().__init__()
        self.fields = fields

    def step(self, sensors):
        self.last = sensors
        return replace(super().step(sensors), **self.fields)


def warnings(result):
    return [event.text for event in result.events if event.kind == "warning"]


@pytest.mark.parametrize("heading", [0, 170])
def test_after_a_step_of_20_degrees_it_yaws_as_long_as_rosco(heading):
    control, yaw, moving = DeadBandYaw(YawSettings()), radians(heading), []
    control.update(0.0, yaw, 0.0)
    for time in np.arange(1, 6000) * 0.01:
        control.update(0.01, yaw, radians(heading + 20) - yaw)
        yaw += 0.01 * control.rate
        moving += [time] * bool(control.rate)
    assert (moving[0], moving[-1]) == pytest.approx((2.85, 43.0), abs=0.2)


@pytest.mark.parametrize("lidar", ["beams", "ideal"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_nacelle_and_its_lidar_follow_the_wind(sign, lidar):
    controller = Adding()
    case = load_case("direction_change", TURNING | {"wind.sign": sign, "lidar.kind": lidar})
    result = Simulation(case, controller).run()
    assert result.output.NacYaw.iloc[-1] == pytest.approx(sign * 30.45, abs=0.5)
    assert degrees(controller.last.nacelle_yaw) == pytest.approx(result.output.NacYaw.iloc[-1])
    assert controller.last.lidar.speed.mean() == pytest.approx(11.4, rel=0.03)
    assert abs(controller.last.lidar.horizontal_shear.mean()) < 0.005


@pytest.mark.parametrize("keys", [{"wind.yaw_error_deg": 5}, {"yaw.mode": "fixed"}])
def test_a_fixed_yaw_stays(keys):
    result = Simulation(load_case("direction_change", TURNING | keys | {"duration": 20})).run()
    assert np.ptp(result.output.NacYaw) == 0


def test_a_controller_yaws_within_the_drives_limit(quick_case, plant):
    controller = Adding(yaw_rate=radians(-5))
    result = Simulation(quick_case({"plant": plant}), controller).run()
    assert result.output.NacYaw.iloc[-1] == pytest.approx(-3.5, abs=0.05)
    assert degrees(controller.last.yaw_error) == pytest.approx(3.45, abs=0.05)


def test_the_brake_takes_the_generators_place(quick_case, plant):
    case = quick_case({"plant": plant, "actuators.brake_time": 0.01, "duration": 3})
    share = 28_116.2 / 43_093.55
    braked = Simulation(case, Adding(contactor=False, brake=True, pitch=0.26)).run().output
    loaded = Adding(torque=share * 43_093.55, pitch=0.26)
    generating = Simulation(case, loaded).run().output
    assert braked.GenPwr.iloc[2:].abs().max() == 0
    assert braked.RotSpeed.iloc[-1] > 12.6
    assert braked.RotSpeed.iloc[-1] == pytest.approx(generating.RotSpeed.iloc[-1], abs=0.25)


@pytest.mark.openfast
def test_a_deck_that_cannot_yaw_or_brake_says_so(quick_case, tmp_path):
    deck = Deck(generate_deck(nrel5mw(), tmp_path))
    deck.structure.update({"YawDOF": False, "Method": 1})
    deck.save()
    case = quick_case({"plant": "openfast", "model": deck.main.path, "duration": 0.5})
    result = Simulation(case, Adding(yaw_rate=0.01, brake=0.5)).run()
    yaw, brake = warnings(result)
    assert "YawDOF" in yaw
    assert "Method 2 or 3" in brake
    assert result.measurements.nacelle_yaw.abs().max() == result.measurements.brake.max() == 0


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"yaw_rate": nan}, "yaw rate that is NaN"),
        ({"yaw_rate": "left"}, "instead of one number"),
        ({"brake": 28_000.0}, "from 0 to 1"),
        ({"contactor": "off"}, "contactor 'off'"),
    ],
)
def test_a_bad_command_is_named(quick_case, fields, message):
    with pytest.raises(SimulationError, match=message):
        Simulation(quick_case(), Adding(**fields)).run()


def test_a_turned_nacelle_is_one_that_was_built_so():
    turbine = nrel5mw()
    turned = assemble(turbine)
    turn_nacelle(turned, 2.0, 1.0)
    built = assemble(replace(turbine, nacelle=replace(turbine.nacelle, yaw=2.0)))
    for name in built.body.dtype.names:
        size = np.abs(built.body[name]).max()
        np.testing.assert_allclose(turned.body[name], built.body[name], atol=1e-12 * size)
