import numpy as np
import pytest

from controllers.estimation import Estimator
from controllers.forecast import Forecaster
from controllers.mpc import prediction
from controllers.mpc.edgewise import EdgeMoments
from controllers.mpc.horizon import BLOCK, PERIOD, PERIODS, PITCH_UNIT, STAGES, TIMES, Layout
from controllers.mpc.lateral import LateralModes
from controllers.mpc.settings import MpcSettings
from cosim import Command, Simulation, load_case
from cosim.studies.validate.replay import Playback
from openfast_models.traces import load_trace
from turbines.reduced import lateral

TORQUE_UNIT = 400.0


def test_the_condensed_prediction_is_what_the_plant_then_does():
    layout, random = Layout(3), np.random.default_rng(0)
    plan = layout.resting()
    plan[1:] = random.uniform(-2, 2, layout.size - 1)
    by_stage = np.vstack(
        [
            plan[layout.pitch].reshape(3, STAGES) * PITCH_UNIT,
            plan[layout.torque][BLOCK] * TORQUE_UNIT,
        ]
    )
    changes = np.repeat(by_stage.T, PERIODS, axis=0) * PERIOD

    case = load_case("18ms_steady", {"plant": "embedded", "wind.shear": 0.2, "duration": 60})
    with Simulation(case, period=PERIOD) as simulation:
        sensors, point = simulation.start(), simulation.setup.operating_point
        command = np.array([point.pitch] * 3 + [point.torque])
        estimator = Estimator(simulation.setup, PERIOD)
        blind = Forecaster(simulation.setup.turbine, PERIOD, len(changes))(None, 0.0, 18.0)
        support = prediction.support_rows(simulation.setup.turbine)
        ahead = prediction.Prediction(estimator, layout, TORQUE_UNIT, support)
        resting = layout.resting()
        edge = EdgeMoments(simulation.setup, estimator)
        for step in range(400):
            sensors = simulation.step(Command(command[:3], command[3]))
            estimator.update(sensors, command, blind)
            ahead.reset_schedule()
            ahead.update(blind, sensors.azimuth, plan if step == 399 else resting)
            edge.update(sensors, ahead.values)
        commands = command + np.cumsum(changes, axis=0)
        later = [simulation.step(Command(row[:3], row[3])) for row in commands]

    came = [later[round(time / PERIOD) - 1] for time in TIMES]
    moments = np.array([one.flap_moment for one in came]).T
    flap = slice(prediction.FLAP, prediction.FLAP + 3)
    error, unmoved = ahead.values[flap] - moments, ahead.rows[flap] @ resting - moments
    assert rms(error) < 0.2 * moments.std() < rms(unmoved)
    speed, pitch = ahead.values[[prediction.SPEED, prediction.PITCH]]
    assert speed == pytest.approx([one.rotor_speed for one in came], abs=0.01)
    assert pitch == pytest.approx([one.pitch.mean() for one in came], abs=3e-4)
    edgewise = np.array([one.edge_moment for one in came]).T
    assert rms(edge.values - edgewise) < 0.08 * edgewise.std()
    azimuths = np.array([one.azimuth for one in came]) + 2 * np.pi / 3 * np.arange(3)[:, None]
    tilt = 2 / 3 * (moments * np.cos(azimuths)).sum(axis=0)
    assert rms(ahead.values[prediction.TILT] - tilt) < 0.15 * rms(tilt)


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_estimate_follows_openfasts_sideways_sway():
    playback = Playback(load_trace("18ms-baseline"))
    setup = playback.setup
    modes, estimates = LateralModes(setup, MpcSettings(), setup.operating_point, 1.0), []
    for sensors in playback.measurements(every=2):
        modes.update(sensors, sensors.torque)
        estimates.append(modes.state[lateral.SIDE_RATE])
    # The traces hold the base moment, which follows the deflection.
    true = np.gradient(playback.trace.output["TwrBsMxt"][::2])[: len(estimates)]
    assert np.corrcoef(estimates[600:], -true[600:])[0, 1] > 0.85
