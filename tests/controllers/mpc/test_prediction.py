import numpy as np
import pytest

from controllers.forecast import Forecaster
from controllers.graph import Graph
from controllers.mpc.horizon import PERIOD
from controllers.mpc.planner import Planner, base_problem
from controllers.mpc.settings import MpcSettings
from cosim import Command, Simulation, load_case
from cosim.studies.validate.replay import Playback
from openfast_models.traces import load_trace
from turbines.reduced.lpv import in_plane


def blind_planner(setup):
    """It, and the function that gives it a sample."""
    planner = Planner(base_problem(Graph(), setup, MpcSettings(), PERIOD)[0], setup, 0.0)
    blind = Forecaster(setup.turbine, PERIOD, 49)(None, 0.0, 18.0)

    def follow(sensors, command):
        planner.command[:] = command
        return planner.prepare(sensors, blind)

    return planner, follow


def test_the_condensed_prediction_is_what_the_plant_then_does():
    plan, periods = (
        np.random.default_rng(0).uniform(-2, 2, 53),
        np.repeat(range(1, 6), [2, 4, 4, 3, 3]),
    )
    case = load_case("18ms_steady", {"plant": "embedded", "wind.shear": 0.2, "duration": 60})
    with Simulation(case, period=PERIOD) as simulation:
        simulation.start()
        point, (planner, follow) = simulation.setup.operating_point, blind_planner(simulation.setup)
        command = np.array([point.pitch] * 3 + [point.torque])
        for _ in range(400):
            follow(simulation.step(Command(command[:3], command[3])), command)
        ahead, resting = planner.prediction(plan), planner.prediction(0 * plan)
        rates = np.vstack([ahead["pitch_rate"], ahead["torque_rate"]])
        commands = command + np.cumsum(np.repeat(rates.T, periods, axis=0) * PERIOD, axis=0)
        later = [simulation.step(Command(row[:3], row[3])) for row in commands]

    came = [later[end - 1] for end in np.cumsum(periods)]
    moments = np.array([one.flap_moment for one in came]).T
    error, unmoved = ahead["flap_moment"] - moments, resting["flap_moment"] - moments
    assert rms(error) < 0.2 * moments.std() < rms(unmoved)
    assert ahead["rotor_speed"] == pytest.approx([one.rotor_speed for one in came], abs=0.01)
    assert ahead["pitch"].mean(0) == pytest.approx([one.pitch.mean() for one in came], abs=3e-4)
    assert pytest.approx(np.array([one.pitch for one in came]), abs=6e-4) == ahead["pitch"].T
    edgewise = np.array([one.edge_moment for one in came]).T
    assert rms(ahead["edge_moment"] - edgewise) < 0.08 * edgewise.std()
    azimuths = np.array([one.azimuth for one in came]) + 2 * np.pi / 3 * np.arange(3)[:, None]
    tilt = 2 / 3 * (moments * np.cos(azimuths)).sum(axis=0)
    assert rms(ahead["tilt_moment"] - tilt) < 0.15 * rms(tilt)


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_estimate_follows_openfasts_sideways_sway():
    playback = Playback(load_trace("18ms-baseline"))
    (planner, follow), estimates = blind_planner(playback.setup), []
    place = in_plane(playback.setup.turbine, playback.setup.actuators).states["side_rate"]
    for sensors in playback.measurements(every=2):
        follow(sensors, np.append(sensors.pitch, sensors.torque))
        estimates.append(planner.step.memory["in_plane"][place].item())
    # The traces hold the base moment, which follows the deflection.
    true = np.gradient(playback.trace.output["TwrBsMxt"][::2])[: len(estimates)]
    assert np.corrcoef(estimates[600:], -true[600:])[0, 1] > 0.85
