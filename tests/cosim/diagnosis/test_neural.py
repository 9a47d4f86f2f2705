from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_discrete_are

from cosim.case.faults import FaultSettings
from cosim.diagnosis.neural.gain import robust_gain
from cosim.diagnosis.neural.methods import NeuralMethod, train_network
from cosim.diagnosis.neural.observer import Network
from cosim.diagnosis.six_states import discretised
from cosim.papers import benchmark
from cosim.papers.experiments import Experiment
from cosim.papers.pages import experiment_rows, write_benchmark_report


def run(*faults, seed=5):
    settings = [
        FaultSettings(target=t, kind="gain", size=s, start=a, end=b) for t, s, a, b in faults
    ]
    return benchmark.simulate(settings, seed, duration=3200, period=0.1), tuple(settings)


@pytest.fixture(scope="module")
def network():
    lessons = benchmark.simulate(seed=0, duration=8000, period=0.1, exploring=True)
    return train_network([lessons.record], steps=400_000)


def test_the_model_follows_the_printed_equations():
    def rates(time, x, torque=2e4, pitch=0.1, driving=3e6):
        shaft = 2.7e9 * x[2] + 775.49 * (x[0] - x[1] / 95)
        return [
            (driving - shaft - 7.11 * x[0]) / 55e6,
            (0.97 * shaft / 95 - 45.6 * x[1] - x[5]) / 390,
            x[0] - x[1] / 95,
            11.11**2 * (pitch - x[4]) - 2 * 0.6 * 11.11 * x[3],
            x[3],
            50 * (torque - x[5]),
        ]

    start = np.array([1.5, 140, 1e-3, 0.1, 0.05, 2.5e4])
    a, b = discretised(benchmark.DESIGN, 0.1)
    exact = solve_ivp(rates, (0, 0.1), start, rtol=1e-10, atol=1e-12).y[:, -1]
    assert a @ start + b @ [2e4, 0.1, 3e6] == pytest.approx(exact, rel=1e-6)


def test_the_benchmark_holds_rated_power_and_keeps_truth_apart():
    result, _ = run(("rotor_speed_sensor", -0.2, 2600, 2700))
    time, states, signals = result.record.time, result.states, result.record.signals
    power = 0.98 * states[time > 2800, 1] * states[time > 2800, 5]
    assert power.mean() == pytest.approx(4.8e6, rel=0.02)
    during = (time > 2600) & (time < 2699)
    assert np.mean(signals["rotor_speed"][during] / states[during, 0]) == pytest.approx(
        0.8, abs=1e-3
    )
    assert np.std((signals["torque"] - states[:, 5]) / 30234) == pytest.approx(0.003, rel=0.03)


def test_the_gain_satisfies_the_lmi_and_bounds_the_error_at_every_frequency():
    random = np.random.default_rng(2)
    a, b, c = (random.standard_normal(shape) for shape in ((4, 4), (4, 4), (2, 4)))
    a, d, e = 0.6 * a, np.diag([0.1, 0.5]), np.eye(4)[2:]
    found = robust_gain(a, b, c, d, e)
    p, closed, inputs = found.lyapunov, a - found.gain @ c, np.hstack([b, -found.gain @ d])
    lmi = np.block(
        [
            [e.T @ e - p, np.zeros((4, 6)), closed.T @ p],
            [np.zeros((6, 4)), -(found.gamma**2) * np.eye(6), inputs.T @ p],
            [p @ closed, p @ inputs, -p],
        ]
    )
    assert np.linalg.eigvalsh((lmi + lmi.T) / 2).max() < 1e-8 * np.abs(lmi).max()

    def worst(gain):
        shifted = np.exp(1j * np.linspace(0, np.pi, 400))[:, None, None] * np.eye(4) - a + gain @ c
        responses = e @ np.linalg.inv(shifted) @ np.hstack([b, -gain @ d])
        return np.linalg.norm(responses, 2, axis=(1, 2)).max()

    x = solve_discrete_are(a.T, c.T, b @ b.T, d @ d.T)
    kalman = a @ x @ c.T @ np.linalg.inv(c @ x @ c.T + d @ d.T)
    assert found.gamma / 8.5 < worst(found.gain) < min(found.gamma, worst(kalman))


def test_the_observer_detects_two_percent_of_torque(network):
    method = NeuralMethod("observer", [run(seed=4)[0].record], network)
    assert not method.diagnose(run()[0].record).faults
    (found,) = method.diagnose(run(("torque_actuator", -0.02, 2500, 3000))[0].record).faults
    assert (found.target, found.size) == ("torque_sensor or torque_actuator", None)
    assert (found.start, found.end) == pytest.approx((2500, 3000), abs=2)


def test_actuator_faults_are_estimated_and_reported(network, tmp_path):
    method = NeuralMethod("actuator-estimator", [run(seed=4)[0].record], network)
    result, faults = run(
        ("torque_actuator", -0.2, 1000, 2800), ("pitch_actuator", -0.2, 2600, 3000)
    )
    estimates = method.estimate(result.record).faults.T
    tracks = {
        f.target: (result.faults[f.target], e) for f, e in zip(faults, estimates, strict=True)
    }
    experiment = Experiment(
        "Both", faults, method.diagnose(result.record), result.record.time, tracks
    )
    assert max(experiment.errors.values()) < 0.03
    assert [row[3] for row in experiment_rows([experiment])] == ["-20.0%", "-20.0%"]
    assert "<svg" in write_benchmark_report([experiment], 5, 0.003, tmp_path / "r.html").read_text(
        "utf-8"
    )


def test_the_network_is_what_sizes_two_speed_faults_at_once(network):
    result, _ = run(
        ("rotor_speed_sensor", -0.3, 2500, 3000), ("generator_speed_sensor", -0.1, 2700, 3100)
    )
    both = (result.record.time > 2700) & (result.record.time < 3000)

    def error(network):
        method = NeuralMethod("sensor-estimator", [run(seed=4)[0].record], network)
        estimated = method.estimate(result.record).faults[both, 1]
        return (
            np.sqrt(np.mean((estimated - result.faults["generator_speed_sensor"][both]) ** 2)) / 162
        )

    assert error(network) < 0.04 < 0.1 < error(Network.untrained())


def test_the_sensor_estimator_on_an_openfast_run(traced):
    healthy, record = traced("18ms-baseline"), traced("22ms-baseline")
    method = NeuralMethod("sensor-estimator", [healthy, record], train_network([healthy], 100_000))
    speed = record.signals["rotor_speed"] * np.where(record.time >= 40, 0.85, 1)
    (found,) = method.diagnose(
        replace(record, signals=record.signals | {"rotor_speed": speed})
    ).faults
    assert found.target == "rotor_speed_sensor"
    assert (found.start, found.size) == (pytest.approx(40, abs=0.5), pytest.approx(-0.15, abs=0.02))
