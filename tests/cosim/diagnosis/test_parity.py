from dataclasses import replace
from math import radians
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import lfilter

from cosim import Command, Simulation, load_case
from cosim.case.faults import Target
from cosim.case.tables import SensorSettings
from cosim.diagnosis.comparison import Comparison, moving_mean, runs, white_noise
from cosim.diagnosis.detection.detector import Detector
from cosim.diagnosis.detection.parts import PARTS
from cosim.diagnosis.detection.thresholds import for_sensors
from cosim.diagnosis.episodes import find_episodes
from cosim.diagnosis.parity import calibrate, diagnose
from cosim.diagnosis.reading import read_record
from cosim.diagnosis.record import PITCHES
from openfast_models.traces import trace_names
from turbines.readings import READING_UNITS


def fault(target, kind="gain", start=15, **keys):
    return {"target": target, "kind": kind, "start": start} | keys


def altered(record, **changes):
    signals = {name: change(record.time, record.signals[name]) for name, change in changes.items()}
    return replace(record, signals=record.signals | signals)


@pytest.mark.parametrize("name", trace_names())
def test_no_openfast_trace_raises_an_alarm(traced, without, name):
    for record in (traced(name), without(traced(name), "azimuth", "power", "moment")):
        diagnosis = diagnose(record)
        assert (diagnosis.faults, diagnosis.notes) == ((), ())


@pytest.mark.parametrize("name", ["8ms-health_mpc", "12ms-baseline", "22ms-health_mpc"])
def test_a_delay_slow_samples_and_coloured_noise_raise_no_alarm(traced, name):
    record, random = traced(name), np.random.default_rng(5)
    levels = dict(zip(READING_UNITS, SensorSettings(noise=True).noise_levels(), strict=True))
    kept = np.exp(-record.period)

    def coloured(signal):
        noise = lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(record.time)))
        return lambda time, values: values + 2 * levels[signal] * noise

    noisy = altered(record, **{one: coloured(one) for one in record.signals if one in levels})
    late = altered(record, **dict.fromkeys(PITCHES, lambda t, pitch: np.interp(t - 0.2, t, pitch)))
    for variant in (noisy, late, record.part(slice(None, None, record.samples(1.0)))):
        assert not diagnose(variant).faults
    assert "0.2 s later" in diagnose(late).notes[0]
    broken = altered(noisy, rotor_speed=lambda t, speed: speed * np.where(t > 150, 0.9, 1))
    assert [one.target for one in diagnose(broken).faults] == ["rotor_speed_sensor"]


@pytest.mark.parametrize(
    ("signal", "change", "kind", "size"),
    [
        ("flap_moment1", lambda moment: 0 * moment, "gain", -1),
        ("flap_moment2", lambda moment: 0.7 * moment, "gain", -0.3),
        ("flap_moment3", lambda moment: moment + 2e6, "offset", 2e6),
        ("edge_moment1", lambda moment: 0 * moment + 1e6, "stuck", 1e6),
        ("edge_moment2", lambda moment: 1.1 * moment, "gain", 0.1),
        ("edge_moment3", lambda moment: moment - 1e6, "offset", -1e6),
    ],
)
def test_a_root_gauge_in_an_openfast_trace(traced, signal, change, kind, size):
    wrong = {signal: lambda time, moment: np.where(time >= 100, change(moment), moment)}
    (found,) = diagnose(altered(traced("18ms-health_mpc"), **wrong)).faults
    assert (found.target, found.blade) == ("root_moment_sensor", int(signal[-1]))
    assert {one.kind: one.size for one in found.candidates}[kind] == pytest.approx(size, rel=0.15)
    assert (found.start, found.end) == (pytest.approx(100, abs=5), None)


@pytest.mark.parametrize(
    ("change", "kind", "size"),
    [(lambda sway: 2 * sway, "gain", 1.0), (lambda sway: sway + 0.3, "offset", 0.3)],
)
def test_the_accelerometer_in_an_openfast_trace(traced, change, kind, size):
    wrong = {"fore_aft_acceleration": lambda t, sway: np.where(t >= 100, change(sway), sway)}
    (found,) = diagnose(altered(traced("18ms-baseline"), **wrong)).faults
    assert (found.target, found.kind) == ("accelerometer", kind)
    assert found.size == pytest.approx(size, rel=0.1)


def test_a_verdict_depends_on_no_later_sample(traced):
    record = altered(
        traced("18ms-baseline"), pitch2=lambda t, pitch: pitch + 2e-3 * (t - 20).clip(0)
    )
    tuning = for_sensors(record.design, record.period, SensorSettings().noise_levels())
    rows, expected = record.readings[:800], record.expected.T[:800].copy()
    whole, stepped = Detector(record.design, tuning), Detector(record.design, tuning)
    trace = whole.follow(record.period, rows, expected)
    for row, status in enumerate(trace.status):
        stepped.step(record.period, rows[row], expected[row])
        assert np.array_equal(stepped.status, status)
    assert [PARTS[part].name for part in np.flatnonzero(trace.status[-1])] == ["pitch_sensor2"]


# The estimates of the other two are too rough for such small gains.
@pytest.mark.parametrize(
    "target", sorted({*get_args(Target)} - {"root_moment_sensor", "accelerometer"})
)
@pytest.mark.parametrize(("size", "noise"), [(0.1, True), (-0.06, False)])
def test_a_gain_is_named_timed_and_sized(simulated, target, size, noise):
    (found,) = diagnose(simulated(fault(target, size=size), **{"sensors.noise": noise})).faults
    assert (found.target, found.candidates[0].kind, found.blade) == (target, "gain", None)
    assert found.size == pytest.approx(size, abs=0.003)
    assert found.start == pytest.approx(15, abs=0.5)
    assert 15 <= found.detected < 17
    assert found.end is None


@pytest.mark.parametrize(
    ("injected", "size"),
    [
        (fault("pitch_actuator", "offset", size_deg=-2, blade=3), radians(-2)),
        (fault("pitch_sensor", "drift", size_deg=0.2), radians(0.2)),
        (fault("rotor_speed_sensor", "drift", size=-0.01), -0.01),
        (fault("torque_sensor", "offset", size=6000), 6000),
        (fault("torque_sensor", "stuck"), None),
        (fault("pitch_actuator", "stuck", blade=1), None),
        (fault("azimuth_sensor", "offset", size_deg=-100), radians(-100)),
    ],
)
def test_other_kinds_and_their_end(simulated, injected, size):
    (found,) = diagnose(simulated(injected | {"end": 30})).faults
    assert (found.target, found.kind) == (injected["target"], injected["kind"])
    assert (found.start, found.end) == pytest.approx((15, 30), abs=1)
    assert found.blade == injected.get("blade")
    assert size is None or found.size == pytest.approx(size, rel=0.03)


def test_a_delay_a_runaway_and_lost_samples_are_named(simulated):
    (found,) = diagnose(simulated(fault("pitch_actuator", "delay", size=0.3, blade=2))).faults
    assert (found.kind, found.blade, found.size) == ("delay", 2, pytest.approx(0.3, rel=0.05))
    (found,) = diagnose(simulated(fault("pitch_actuator", "runaway", size_deg=0.5, blade=2))).faults
    assert (found.kind, found.size) == ("runaway", pytest.approx(radians(0.5), rel=0.03))
    (found,) = diagnose(simulated(fault("rotor_speed_sensor", "dropout", size=0.2))).faults
    assert (found.kind, found.size) == ("dropout", pytest.approx(0.2, abs=0.05))


@pytest.mark.slow
def test_faults_that_overlap_under_individual_pitch(simulated):
    injected = [
        fault("rotor_speed_sensor", size=0.03, start=8),
        fault("pitch_sensor", size=-0.1, start=12, blade=2),
        fault("torque_actuator", size=-0.05, start=16),
        fault("torque_sensor", size=0.08, start=20),
    ]
    found = diagnose(simulated(*injected, controller="health_mpc")).faults
    assert [one.target for one in found] == [one["target"] for one in injected]
    assert [one.size for one in found] == pytest.approx([0.03, -0.1, -0.05, 0.08], abs=0.003)


def test_a_gauge_that_comes_back(simulated):
    lost = fault("root_moment_sensor", "dropout", blade=2, end=30)
    (found,) = diagnose(simulated(lost, duration=70)).faults
    assert (found.start, found.end) == pytest.approx((15, 30), abs=0.5)


@pytest.mark.parametrize("target", ["torque_sensor", "accelerometer"])
def test_a_sensor_that_is_dead_throughout(simulated, target):
    assert [one.target for one in diagnose(simulated(fault(target, "dropout", 0))).faults] == [
        target
    ]


def test_a_fault_from_the_first_sample(simulated):
    (found,) = diagnose(simulated(fault("pitch_sensor", size=0.15, start=0))).faults
    assert (found.target, found.start) == ("pitch_sensor", 0)


def test_a_shutdown_is_not_blamed_on_the_actuators(simulated):
    diagnosis = diagnose(simulated(fault("generator_speed_sensor", size=-0.3, start=10)))
    assert [one.target for one in diagnosis.faults] == ["generator_speed_sensor"]
    assert "shut down for overspeed" in diagnosis.notes[0]


@pytest.mark.parametrize(("target", "size"), [("torque_actuator", -0.5), ("pitch_actuator", -0.5)])
def test_a_large_fault_that_the_actuator_is_slow_to_follow(simulated, target, size):
    quick = {"controller": "health_mpc", "mpc.preset": "flapwise"}  # so that it does not trip
    quick["monitor.mode"] = "off"
    (found,) = diagnose(simulated(fault(target, size=size), **quick)).faults
    assert (found.target, found.size) == (target, pytest.approx(size, abs=0.01))


def test_an_actuator_at_its_limit_gives_a_least_size(simulated):
    (found,) = diagnose(simulated(fault("torque_actuator", size=0.3))).faults
    assert (found.target, found.candidates[0].kind) == ("torque_actuator", "gain")
    assert 0.1 < found.size < 0.3
    assert "may be larger" in found.remark


def test_rough_commands_far_from_the_trim_are_no_fault():
    case = load_case("18ms_turbulent", {"plant": "embedded", "duration": 40, "seed": 31})
    random = np.random.default_rng(3)
    with Simulation(case, period=0.2) as simulation:
        simulation.start()
        while not simulation.done:
            simulation.step(Command(random.uniform(0.3, 0.6, 3), random.uniform(0, 3e4)))
    diagnosis = diagnose(read_record(simulation.result.path))
    assert (diagnosis.faults, diagnosis.notes) == ((), ())


def test_a_gain_on_zero_pitch_cannot_be_seen(traced):
    record = traced("8ms-baseline")
    assert not diagnose(altered(record, pitch1=lambda time, pitch: 0.5 * pitch)).faults


def test_without_witnesses_both_suspects_are_named(traced, without):
    record = altered(
        traced("18ms-baseline"), generator_speed=lambda t, speed: speed * np.where(t > 30, 0.8, 1)
    )
    (found,) = diagnose(without(record, "azimuth", "power")).faults
    assert (found.target, found.size) == ("rotor_speed_sensor or generator_speed_sensor", None)
    assert [one.size for one in found.candidates] == pytest.approx([0.25, -0.2], abs=0.002)
    assert "azimuth" in found.remark
    (found,) = diagnose(without(record, "azimuth")).faults
    assert (found.target, round(found.size, 2)) == ("generator_speed_sensor", -0.2)


def test_pitch_without_root_moments_is_told_only_by_a_sudden_start(simulated, without):
    def target(injected):
        (found,) = diagnose(without(simulated(injected), "moment")).faults
        return found.target

    assert target(fault("pitch_sensor", size=0.1)) == "pitch_sensor"
    assert target(fault("pitch_actuator", size=0.1)) == "pitch_actuator"
    assert (
        target(fault("pitch_actuator", "drift", size_deg=0.1)) == "pitch_sensor or pitch_actuator"
    )


def test_a_wrong_power_meter_is_no_fault_of_the_torque(traced):
    diagnosis = diagnose(altered(traced("18ms-baseline"), power=lambda time, power: 1.05 * power))
    assert not diagnosis.faults
    assert "power meter" in diagnosis.notes[0]


def test_thresholds_follow_the_noise_and_the_healthy_records(simulated, traced):
    loud = {"sensors.pitch_deg": 0.5, "sensors.rotor_speed": 0.1, "sensors.power": 1e5}
    assert not diagnose(simulated(**loud, **{"sensors.azimuth_deg": 1})).faults
    sloppy = altered(traced("18ms-baseline"), pitch2=lambda t, pitch: pitch + 0.004)
    assert diagnose(sloppy).faults
    assert not diagnose(sloppy, calibrate([sloppy])).faults


@pytest.mark.parametrize("kind", ["gain", "offset"])
def test_on_a_constant_signal_every_kind_that_fits_is_kept(kind):
    time = np.arange(0, 60, 0.1)
    reference = 5 + (kind == "gain") * np.sin(time)
    noise = 0.01 * np.random.default_rng(0).standard_normal(len(time))
    observed = reference * np.where(time >= 20, 1.1, 1) + noise
    (episode,) = find_episodes(Comparison("", "", ("a",), "", time, reference, observed, 0.05))
    assert [fit.kind for fit in episode.fits] == (
        ["gain"] if kind == "gain" else ["gain", "offset", "stuck"]
    )


def test_noise_is_measured_through_motion_and_jumps():
    time = np.arange(20_000) / 20
    signal = 10 * np.sin(time / 3) + 50 * (time > 400)
    noise = 0.2 * np.random.default_rng(1).standard_normal(len(time))
    assert white_noise(signal + noise) == pytest.approx(0.2, rel=0.03)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.booleans(), min_size=1, max_size=30), st.integers(1, 40))
def test_runs_and_means_match_their_definitions(flags, window):
    covered = [i for start, end in runs(np.array(flags)) for i in range(start, end)]
    assert covered == [i for i, flag in enumerate(flags) if flag]
    direct = [sum(flags[max(0, i + 1 - window) : i + 1]) / window for i in range(len(flags))]
    assert moving_mean(np.array(flags, float), window) == pytest.approx(direct)
