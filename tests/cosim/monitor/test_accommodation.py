from dataclasses import replace
from functools import cache
from math import pi

import numpy as np
import pytest

from controllers.baseline import Baseline
from controllers.mpc.matching import MatchedDrives
from cosim import Fault, InputError, Simulation, diagnose, load_case
from turbines.actuators import ActuatorDynamics, Actuators, actuator_vector
from turbines.nrel5mw import nrel5mw

RUN = {"plant": "embedded", "duration": 70, "settling": 20, "seed": 12, "sensors.noise": True}


def fault(target, kind="dropout", start=20, **keys):
    return {"target": target, "kind": kind, "start": start} | keys


def run(*faults, controller=None, **keys):
    case = load_case("18ms_turbulent", RUN | {"faults": list(faults)} | keys)
    return Simulation(case, controller).run()


@cache
def healthy():
    return run()


def found(result):
    return [(one["target"], one["blade"]) for one in result.summary["detected_faults"]]


def worse(result, key):
    return result.summary[key] / healthy().summary[key]


def test_a_healthy_run_is_the_same_with_the_monitor_and_without():
    assert healthy().output.equals(run(**{"monitor.mode": "off"}).output)
    assert healthy().monitor.empty
    assert not healthy().events


@pytest.mark.parametrize(
    "injected",
    [
        fault("rotor_speed_sensor"),
        fault("generator_speed_sensor", "gain", size=-0.1),
        fault("azimuth_sensor", "stuck"),
        fault("torque_sensor"),
        fault("pitch_sensor", blade=2),
        fault("root_moment_sensor", blade=3),
        fault("accelerometer", "offset", size=0.3),
        fault("pitch_actuator", "offset", size_deg=-3, blade=1),
        fault("torque_actuator", "offset", size=-5000),
    ],
    ids=lambda injected: injected["target"],
)
def test_a_single_fault_is_found_and_costs_little(injected):
    result = run(injected)
    assert found(result) == [(injected["target"], injected.get("blade"))]
    assert result.summary["shutdowns"] == result.summary["fallbacks"] == 0
    assert worse(result, "mean_power_kw") == pytest.approx(1, abs=0.02)
    assert max(worse(result, f"{part}_del_worst_knm") for part in ("root", "tower")) < 1.25
    (afterwards,) = diagnose(result.path).faults  # which sees through the accommodation
    assert (afterwards.target, afterwards.end) == (injected["target"], None)


def test_with_the_monitor_off_the_same_fault_trips_the_turbine():
    result = run(fault("rotor_speed_sensor"), **{"monitor.mode": "off"})
    assert "Overspeed" in result.events[-1].text
    assert not found(result)


def test_sensor_and_drive_on_either_plant(plant):
    faults = fault("rotor_speed_sensor", start=2), fault("pitch_sensor", blade=1, start=3)
    result = run(*faults, plant=plant, duration=6, settling=0)
    assert found(result) == [("rotor_speed_sensor", None), ("pitch_sensor", 1)]
    late = result.monitor.query("time > 3.5")
    true = np.interp(late["time"], result.output["Time"], result.output["BldPitch1"])
    assert np.degrees(late["checked_pitch1"]).values == pytest.approx(true, abs=0.05)


def test_an_offset_is_taken_out_of_the_set_point_and_a_sensor_recovers():
    faults = fault("pitch_actuator", "offset", size=0.04, blade=2), fault("torque_sensor", end=30)
    result = run(*faults)
    assert result.monitor["pitch2_compensation"].iloc[-100:].mean() == pytest.approx(
        -0.04, rel=0.03
    )
    ends = {one["target"]: one["to_s"] for one in result.summary["detected_faults"]}
    assert 30 < ends["torque_sensor"] < 55 < ends["pitch_actuator"]
    assert "no fault any more" in result.events[-1].text


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize("kind", ["stuck", "runaway"])
def test_a_drive_that_no_longer_obeys_leads_to_a_normal_stop(kind, noise):
    result = run(fault("pitch_actuator", kind, blade=1), duration=45, **{"sensors.noise": noise})
    _, stop = result.summary["states"]
    assert (stop["state"], 20 < stop["start_s"] < 32) == ("normal_stop", True)
    assert found(result) == [("pitch_actuator", 1)]
    after = result.measurements.query(f"time > {stop['start_s'] + 3}").iloc[:50]
    rate = np.degrees(np.polyfit(after["time"], after["pitch2"], 1)[0])
    assert rate == pytest.approx(1.5 if kind == "stuck" else 3.0, rel=0.15)
    assert after["torque"].mean() == pytest.approx(nrel5mw().rated_torque, rel=0.01)


def test_a_blade_that_an_offset_holds_at_fine_pitch_has_not_jammed():
    injected = fault("pitch_actuator", "offset", 60, size_deg=-4, blade=1)
    result = run(injected, duration=180, seed=1009, **{"wind.speed": 9})
    assert (found(result), result.summary["shutdowns"]) == ([("pitch_actuator", 1)], 0)


@pytest.mark.parametrize(
    ("injected", "speed"),
    [
        (fault("torque_actuator", "gain", size=-0.1), 18),
        (fault("pitch_actuator", "offset", size=0.05), 8),
    ],
)
def test_a_fault_is_sized_although_its_compensation_passes_a_limit(injected, speed):
    (afterwards,) = diagnose(run(injected, duration=45, **{"wind.speed": speed}).path).faults
    sizes = {one.kind: one.size for one in afterwards.candidates}
    assert sizes[injected["kind"]] == pytest.approx(injected["size"], rel=0.03)


class Listening(Baseline):
    uses_monitor = True

    def step(self, sensors):
        self.latest = sensors
        return super().step(sensors)


def test_a_users_controller_asks_for_checked_signals_and_the_faults():
    controller = Listening()
    result = run(fault("generator_speed_sensor"), controller=controller, duration=30)
    assert controller.latest.faults == (Fault("generator_speed_sensor", None, 20.0, "replaced"),)
    assert controller.latest.generator_speed == pytest.approx(122.9, rel=0.1)
    assert result.measurements["generator_speed"].iloc[-1] == 0


def test_a_slow_drive_is_identified():
    controller = Listening()
    run(fault("pitch_actuator", "slow", size=0.6, blade=3), controller=controller, duration=120)
    (slow,) = controller.latest.faults
    assert (slow.blade, slow.pitch_frequency) == (3, pytest.approx(0.4 * 2 * pi, rel=0.2))


def test_matched_drives_move_as_the_slow_one_does():
    dynamics, slow = ActuatorDynamics(), (Fault("pitch_actuator", 1, 0.0, "compensated", 2.0),)
    matched = MatchedDrives(dynamics, 0.1)
    drives = Actuators(nrel5mw().ratings, dynamics, 0.0125, 0.2, 0.0)
    drives.pitch_frequencies[0] = 2.0
    for time in np.arange(0, 10, 0.1):
        command = np.full(3, 0.2 + 0.03 * np.sin(1.3 * time))
        drives.move(actuator_vector(matched.set_points(command, slow), 0.0), 8)
        assert np.ptp(drives.position[:3]) < 1e-3
    assert matched.set_points(command, (replace(slow[0], pitch_frequency=None),)) is command


@pytest.mark.slow
@pytest.mark.parametrize("case", ["start_up", "grid_loss", "storm_idling", "direction_change"])
def test_no_alarm_outside_production(case):
    keys = {"plant": "embedded", "controller": "baseline", "monitor.mode": "on"}
    result = Simulation(load_case(case, keys)).run()
    assert not [event for event in result.events if event.kind == "diagnosis"]


@pytest.mark.slow
def test_the_neural_estimator_gives_a_second_opinion(tmp_path):
    keys = RUN | {"controller": "baseline", "duration": 200, "seed": 13}
    Simulation(load_case("18ms_turbulent", keys), out=tmp_path / "lessons" / "one").run()
    second = {"monitor.estimator": "sensor", "monitor.healthy": str(tmp_path / "lessons")}
    assert not found(run(controller=Baseline(), **second))
    # All three pitch sensors drift too slowly for the hub's balance to say whose fault it is.
    result = run(fault("pitch_sensor", "drift", size_deg=0.005), controller=Baseline(), **second)
    assert ("neural_pitch_sensor", None) in found(result)
    with pytest.raises(InputError, match=r"a sample every 0\.1 s"):
        run(**second)


def test_keys_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match="go together"):
        load_case("18ms_steady", {"monitor.estimator": "sensor"})
    keys = {"monitor.estimator": "sensor", "monitor.healthy": "runs", "monitor.mode": "off"}
    with pytest.raises(InputError, match="has no effect"):
        load_case("18ms_steady", keys)
