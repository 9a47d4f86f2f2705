"""Starts, stops, storms and the loss of the grid."""

from math import log

import numpy as np
import pytest

from controllers.baseline import Baseline
from cosim import Command, InputError, OperatingState, Simulation, diagnose, load_case, sweep

PERFECT = {f"sensors.anemometer_{key}": 0 for key in ("lag", "ripple", "turbulence")}
ROSCO = pytest.param("rosco", marks=pytest.mark.rosco)


def run(name, keys=None, controller=None):
    case = load_case(name, {"plant": "embedded", "controller": "baseline"} | (keys or {}))
    return Simulation(case, controller).run()


def states(result):
    return {one["state"]: one["start_s"] for one in result.summary["states"]}


def at(result, channel, time):
    return np.interp(time, result.output.Time, result.output[channel])


@pytest.mark.parametrize("controller", ["baseline", "health_mpc", "lifetime_rdac", ROSCO])
@pytest.mark.parametrize("speed", [14, 25])
def test_a_start_reaches_production_without_a_bump(controller, speed):
    result = run("start_up", {"controller": controller, "wind.speed": speed, "duration": 100})
    output, began = result.output, states(result)
    assert list(began) == ["idling", "start_up", "production"]
    assert began["start_up"] == 20
    assert output.GenPwr[output.RotSpeed < 6.8].max() == 0
    assert output.RotSpeed.max() < 1.06 * 12.1
    assert output.GenPwr.iloc[-100:].mean() == pytest.approx(5000, rel=0.03)
    around = began["production"] + np.array([0, 0.5])
    assert np.ptp(at(result, "BldPitch1", around)) < 0.5
    assert np.ptp(at(result, "GenTq", around)) < 1.0
    assert result.summary["fallbacks"] == result.summary["shutdowns"] == 0


def test_a_controller_is_started_anew_for_a_hand_over_whose_step_is_faded_out():
    class Offset:
        period = 0.1

        def __init__(self):
            self.setups, self.seen = [], set()

        def start(self, setup):
            self.setups.append(setup)

        def step(self, sensors):
            self.seen.add(sensors.state)
            point = self.setups[-1].operating_point
            return Command(point.pitch + np.radians(2), point.torque)

    controller = Offset()
    result = run("start_up", {"duration": 90}, controller)
    time = states(result)["production"]
    assert [setup.time for setup in controller.setups] == pytest.approx([0, time])
    assert controller.seen == {OperatingState.PRODUCTION}
    moved = at(result, "BldPitch1", time + np.array([0.5, 2.3, 18])) - at(result, "BldPitch1", time)
    assert moved == pytest.approx([0.25, 2 * (1 - np.exp(-1)), 2], abs=0.15)


def test_a_normal_stop_feathers_at_its_rate_and_can_be_undone():
    result = run("normal_stop", {"supervisor.start_at": 80, "duration": 140})
    order = [one["state"] for one in result.summary["states"]]
    assert order == ["production", "normal_stop", "idling", "start_up", "production"]
    assert np.diff(at(result, "BldPitch2", [45, 55])) == pytest.approx(30, abs=0.1)
    assert at(result, "GenTq", 60) == 0
    assert abs(at(result, "RotSpeed", 79)) < 1
    assert result.summary["shutdowns"] == 1


class Gentle(Baseline):
    """Stops at 1°/s, which is a third of the supervisor's rate."""

    handles_stops, pitch = True, None

    def step(self, sensors):
        if sensors.state != "normal_stop":
            return super().step(sensors)
        self.pitch = (self.pitch or sensors.pitch[0]) + np.radians(self.period)
        return Command(self.pitch, 0.5 * sensors.torque + 1e4)


@pytest.mark.parametrize("timeout", [60, 4])
def test_a_controller_has_a_stop_until_cut_in_speed_or_its_time_is_up(timeout):
    result = run("normal_stop", {"supervisor.stop_timeout": timeout}, Gentle())
    output = result.output
    end = min(40 + timeout, output.Time[output.RotSpeed < 6.9].iloc[0])
    rates = np.diff(at(result, "BldPitch1", [41, end - 0.2, end + 1, end + 5]))[::2]
    assert rates / [end - 41.2, 4] == pytest.approx([1, 3], abs=0.05)
    assert "idling" in states(result)


def test_a_controller_can_order_a_stop():
    class Tired(Baseline):
        def step(self, sensors):
            command = super().step(sensors)
            return Command(command.pitch, command.torque, stop=sensors.time >= 2)

    result = run("18ms_steady", {"duration": 40}, Tired())
    assert states(result)["normal_stop"] == pytest.approx(2, abs=0.06)
    assert result.summary["states"][-1]["state"] == "idling"


def test_without_the_grid_the_torque_is_gone_at_once_and_the_blades_follow(plant):
    keys = {"plant": plant, "supervisor.grid_loss_at": 1, "duration": 4, "settling": 0}
    result = run("grid_loss", keys)
    assert at(result, "GenTq", [0.95, 1.1]) == pytest.approx([43.1, 0], abs=0.5)
    assert states(result)["emergency_stop"] == pytest.approx(1.2)
    assert np.diff(at(result, "BldPitch3", [2, 3])) == pytest.approx(8, abs=0.01)
    assert result.output.RotSpeed.max() > 12.4


def test_the_brake_closes_above_its_speed_and_holds_the_rotor():
    free, braked = (run("grid_loss", {"supervisor.brake_speed": one}) for one in (1.3, 1.03))
    assert free.measurements.brake.max() == 0
    assert at(free, "RotSpeed", 47) > at(braked, "RotSpeed", 47) + 1
    assert np.abs(braked.output.GenSpeed[braked.output.Time > 52]).max() < 0.5


def test_a_storm_is_idled_through():
    result = run("18ms_steady", {"wind.speed": 42, "duration": 30})
    assert states(result) == {"storm": 0}
    assert result.output.GenPwr.abs().max() == 0
    assert result.output.RotSpeed.abs().max() < 3


@pytest.mark.parametrize(("yaw", "warned"), [(8, False), (-30, True)])
def test_a_storm_that_stalls_the_blades_gets_a_note(yaw, warned):
    keys = {"wind.kind": "steady_storm", "wind.yaw_error_deg": yaw, "duration": 1}
    assert any("negative damping" in one.text for one in run("storm_idling", keys).events) == warned


def test_a_sweep_produces_beyond_the_usual_cut_out(tmp_path):
    keys = {"plant": "embedded", "duration": 2, "wind.kind": "steady", "lifetime.cut_out": 30}
    study = sweep(controllers=["baseline"], speeds=[28], overrides=keys, out=tmp_path)
    assert study.rows[0]["mean_power_kw"] == pytest.approx(5000, rel=0.02)


def test_a_storm_cuts_out_and_the_turbine_starts_again(tmp_path):
    wind = tmp_path / "storm.csv"
    wind.write_text("time [s],speed [m/s]\n0,24\n10,24\n11,32\n110,32\n111,16\n300,16\n")
    keys = {"wind.file": wind, "duration": 230, "supervisor.overspeed": 1.5, **PERFECT}
    result = run("18ms_steady", keys)
    began = states(result)
    assert began["normal_stop"] == pytest.approx(10.5 + 60 * log(8 / (32 - 28.75)), abs=0.2)
    minute = 32 - 8 * np.exp(-100 / 60)
    assert began["start_up"] == pytest.approx(110.5 + 60 * log((minute - 16) / 6), abs=0.2)
    assert began["normal_stop"] < began["storm"] < began["start_up"] < began["production"]
    assert at(result, "GenPwr", 229) == pytest.approx(5000, rel=0.02)


def test_a_runaway_in_the_command_ends_at_the_trip():
    fault = {"target": "pitch_command", "kind": "offset", "size_deg": -90, "start": 1}
    result = run("18ms_steady", {"faults": [fault], "duration": 20})
    assert result.output.BldPitch1.min() < 5
    assert result.output.BldPitch1.iloc[-1] == pytest.approx(90, abs=0.1)


def test_a_diagnosis_keeps_to_production():
    result = run("start_up", {"supervisor.stop_at": 130, "duration": 160})
    diagnosis = diagnose(result.folder)
    assert not diagnosis.faults
    checked, began = diagnosis.summary["checked"], states(result)
    assert began["production"] + 15 < checked["start"] < checked["end"] < began["normal_stop"]
    with pytest.raises(InputError, match="too little production"):
        diagnose(run("start_up", {"duration": 30}).folder)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start_at": 50, "grid_loss_at": 40}, "nothing starts after an emergency stop"),
        ({"start_at": 5, "stop_at": 5}, "cannot be the same"),
        ({"start_at": 5, "initial_state": "production"}, "in production already"),
    ],
)
def test_orders_that_cannot_be_obeyed_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load_case("18ms_steady", {f"supervisor.{key}": value for key, value in keys.items()})


def test_an_order_after_the_run_gets_a_warning():
    (event,) = run("normal_stop", {"duration": 1}).events
    assert (event.kind, event.text) == (
        "warning",
        "supervisor.stop_at is 40 s, when the run is over.",
    )


def test_the_command_shows_the_states(cli, tmp_path):
    arguments = ("--plant", "embedded", "--controller", "baseline", "--out", "out")
    outcome = cli("run", "--case", "grid_loss", *arguments)
    assert "emergency stop from 40.2 s, idling from" in outcome.out
    assert '"label": "emergency stop"' in (tmp_path / "out" / "report.html").read_text()
