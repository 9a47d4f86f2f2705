import tomllib

import numpy as np
import pytest
from scipy.signal import step

from cosim import Command, InputError, Simulation, load_case
from cosim.case.writing import commented_toml

RPM = 30 / np.pi


def fault(target, kind="gain", **keys):
    return {"target": target, "kind": kind} | keys


def measured_and_true(result, signal, channel, per_si):
    measured, output = result.columns("measurement"), result.columns("output")
    true = np.interp(measured["time"], output["Time"], output[channel]) / per_si
    return measured["time"], measured[signal], true


@pytest.mark.parametrize(
    ("keys", "reading"),
    [
        ({"kind": "gain", "size": -0.1}, lambda time, true: 0.9 * true),
        ({"kind": "offset", "size": 3}, lambda time, true: true + 3),
        ({"kind": "drift", "size": 2}, lambda time, true: true + 2 * (time - 1)),
        ({"kind": "stuck"}, lambda time, true: true[20] + 0 * time),
        ({"kind": "dropout"}, lambda time, true: 0 * time),
        ({"kind": "delay", "size": 0.5}, lambda t, true: np.interp((t - 0.5).clip(1), t, true)),
    ],
)
def test_a_sensor_is_wrong_from_start_to_end_and_the_output_stays_true(quick_case, keys, reading):
    faults = [fault("generator_speed_sensor", **keys, start=1, end=3)]
    result = Simulation(quick_case({"faults": faults})).run()
    time, measured, true = measured_and_true(result, "generator_speed", "GenSpeed", RPM)
    during = (time > 0.999) & (time < 2.999)
    assert measured == pytest.approx(np.where(during, reading(time, true), true), rel=1e-9)
    assert [event.time for event in result.events if event.kind == "fault"] == [1, 3]


def test_sensor_and_actuator_faults_on_either_plant(quick_case, plant):
    faults = [
        fault("pitch_sensor", "offset", size_deg=2, blade=1, start=0.5),
        fault("pitch_actuator", "stuck", blade=2, start=1),
        fault("torque_actuator", size=-0.2, start=1),
    ]
    result = Simulation(quick_case({"plant": plant, "faults": faults, "duration": 3})).run()
    time, measured, true = measured_and_true(result, "pitch1", "BldPitch1", 180 / np.pi)
    assert np.degrees(measured - true)[time > 0.6] == pytest.approx(2, abs=0.05)
    output = result.columns("output")
    late = output["Time"] > 1.1
    assert np.ptp(output["BldPitch2"][late]) < 1e-4 < 0.1 < np.ptp(output["BldPitch3"][late])
    commanded = result.columns("command")["torque"][-1]
    assert 1e3 * output["GenTq"][-1] == pytest.approx(0.8 * commanded, rel=0.01)


def test_gauges_the_encoder_and_the_accelerometer_change_their_own_readings(quick_case):
    faults = [
        fault("root_moment_sensor", "dropout", blade=2),
        fault("root_moment_sensor", "offset", size=1e6, blade=3, axis="edge"),
        fault("azimuth_sensor", "offset", size_deg=-90),
        fault("accelerometer", size=1),
    ]
    true, read = (
        Simulation(quick_case({"faults": one})).run().measurements for one in ([], faults)
    )
    true[["flap_moment2", "edge_moment2"]] = 0.0
    true["edge_moment3"] += 1e6
    true["azimuth"] = (true["azimuth"] - np.pi / 2) % (2 * np.pi)
    true[["fore_aft_acceleration", "side_acceleration"]] *= 2
    assert read.to_numpy() == pytest.approx(true.to_numpy())


def test_a_slow_drive_and_a_runaway_follow_their_closed_forms(quick_case):
    faults = [
        fault("pitch_actuator", "slow", size=0.5, blade=1),
        fault("pitch_actuator", "runaway", size_deg=-2, blade=3),
    ]
    with Simulation(quick_case({"faults": faults}), period=0.05) as simulation:
        first = simulation.start()
        while not simulation.done:
            simulation.step(Command(first.pitch + 0.01, first.torque))
    read = simulation.result.measurements
    for name, frequency in (("pitch1", np.pi), ("pitch2", 2 * np.pi)):
        response = step(([frequency**2], [1, 1.4 * frequency, frequency**2]), T=read["time"].values)
        assert read[name].values - first.pitch[0] == pytest.approx(0.01 * response[1], abs=2e-5)
    assert np.degrees(np.diff(read["pitch3"])[-1]) == pytest.approx(-2 * 0.05, rel=0.01)


def test_a_run_is_unchanged_until_its_fault(quick_case):
    noisy = {"sensors.noise": True}
    healthy = Simulation(quick_case(noisy)).run()
    faults = [fault("pitch_actuator", size=0.1, start=2), fault("torque_sensor", size=1, start=9)]
    faulty = Simulation(quick_case(noisy | {"faults": faults})).run()
    one, other = healthy.measurements.to_numpy(), faulty.measurements.to_numpy()
    assert np.array_equal(one[:41], other[:41])
    assert not np.array_equal(one[41], other[41])
    assert "when the run is over" in faulty.events[0].text


def test_faults_survive_a_change_and_a_file(tmp_path):
    faults = [fault("pitch_sensor", "drift", size_deg=0.1, blade=3, end=9)]
    case = load_case("18ms_steady", {"faults": faults}).updated({"seed": 4})
    (tmp_path / "case.toml").write_text(commented_toml(case), "utf-8")
    assert tomllib.loads(commented_toml(case))["faults"] == [faults[0] | {"start": 0}]
    assert load_case(tmp_path / "case.toml").faults == case.faults


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        (fault("pitch_sensor", size=0.1), "list of tables"),
        (["pitch_sensor"], "is not a table"),
        ([fault("pich_sensor", size=0.1)], "Did you mean 'pitch_sensor'"),
        ([fault("pitch_sensor", "bias", size=0.1)], "Unknown kind 'bias'"),
        ([{"target": "pitch_sensor"}], "needs a kind"),
        ([fault("pitch_sensor", size=0.1, strat=3)], "Did you mean 'start'"),
        ([fault("pitch_sensor", "stuck"), fault("pitch_sensor")], "Entry 2 .* needs one size"),
        ([fault("pitch_sensor", size=-10)], "fraction from -1"),
        ([fault("pitch_sensor", size=float("nan"))], "size cannot be nan"),
        ([fault("pitch_sensor", size=True)], "size cannot be true"),
        ([fault("pitch_sensor", "offset", size=5)], "write size_deg = 5"),
        ([fault("pitch_sensor", "stuck", size=0.1)], "takes no size"),
        ([fault("torque_sensor", "offset", size_deg=1)], "size_deg is for"),
        ([fault("torque_sensor", size=0.1, blade=1)], "blade is for pitch"),
        ([fault("pitch_sensor", size=0.1, blade=0)], "blade cannot be 0"),
        ([fault("pitch_sensor", size=0.1, start=5, end=5)], "must come after start"),
        ([fault("pitch_sensor", size=0.1, axis="flap")], "axis is for root"),
        ([fault("root_moment_sensor", size=0.1, axis="flapp")], "Did you mean 'flap'"),
        ([fault("pitch_sensor", "slow", size=0.5)], "is for pitch_actuator"),
        ([fault("pitch_actuator", "slow", size=50)], "share of the drive's natural frequency"),
        ([fault("pitch_actuator", "dropout")], "a dropout is a sensor's"),
        ([fault("pitch_actuator", "delay")], "needs one size"),
        ([fault("pitch_actuator", "offset", size_deg=120)], "within ±90"),
    ],
)
def test_a_mistake_is_named(faults, message):
    with pytest.raises(InputError, match=message):
        load_case("18ms_steady", {"faults": faults})
