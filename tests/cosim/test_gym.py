import numpy as np
import pytest

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from cosim.gym import OBSERVATIONS, TurbineEnv  # noqa: E402


def play(env, action):
    env.reset(seed=0)
    while True:
        observation, reward, terminated, truncated, info = env.step(np.float32(action))
        if terminated or truncated:
            return dict(zip(OBSERVATIONS, observation, strict=True)), reward, terminated, info


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_gymnasiums_own_checks(quick_case, plant):
    case = quick_case({"plant": plant, "sensors.noise": True})
    with gymnasium.make("cosim.gym:cosim/Turbine-v0", case=case, seeds=range(5)) as env:
        check_env(env.unwrapped)
        assert env.reset()[1]["plant"] == plant


def test_holding_the_trim_earns_rated_power_until_the_end(quick_case):
    pitches = 2 * np.array([14.4, 14.5, 14.6]) / 90 - 1
    with TurbineEnv(quick_case(), individual_pitch=True) as env:
        seen, reward, terminated, info = play(env, [*pitches, 2 * 43094 / 47403 - 1])
    assert (terminated, info["time"]) == (False, 4)
    assert reward == pytest.approx(1, abs=0.05)
    assert seen["pitch3"] == pytest.approx(14.6 / 90, rel=1e-3)
    assert seen["torque"] == pytest.approx(1, rel=1e-3)
    assert seen["wind_in_2s"] == pytest.approx(18 / 25, rel=0.03)
    assert env.simulation.result.complete


def test_a_shutdown_terminates_the_episode(quick_case):
    with TurbineEnv(quick_case({"duration": 30})) as env:
        seen, reward, terminated, _ = play(env, [-1, -1])
    assert terminated
    assert seen["rotor_speed"] > 1.2
    assert reward < -3


def test_make_takes_no_render_mode(quick_case):
    assert (
        gymnasium.make("cosim/Turbine-v0", case=quick_case(), render_mode=None).render_mode is None
    )
