import numpy as np
import pytest

import cosim
from cosim.loop.jumps import JumpWatch
from cosim.plants.embedded import EmbeddedPlant
from turbines.nrel5mw import nrel5mw
from turbines.signals import CHANNELS, ROTOR_SPEED

TIME = np.arange(0, 60, 0.05)
ROOT = list(CHANNELS).index("RootMyb2")


def check(moment, seed):
    """In blocks that are cut anywhere."""
    rows, watch = np.zeros((len(TIME), len(CHANNELS))), JumpWatch(nrel5mw(), "openfast")
    rows[:, 0], rows[:, ROOT] = TIME, moment
    for block in np.split(rows, np.sort(np.random.default_rng(seed).integers(len(TIME), size=400))):
        watch.check_output(block)
    return True


@pytest.mark.parametrize("seed", range(5))
def test_a_spike_is_found_and_a_violent_swing_is_not(seed):
    assert check(1e3 * TIME * np.sin(2 * np.pi * 2.5 * TIME), seed)
    with pytest.raises(cosim.SimulationError, match=r"RootMyb2 jumps .* t = 40 s.*UA_Mod"):
        check(8e3 * np.sin(1.3 * TIME) + 2e4 * np.isclose(TIME, 40), seed)


def test_a_speed_that_no_row_shows_fails_the_run_and_trips_nothing(monkeypatch):
    advance, calls = EmbeddedPlant.advance, iter(range(10**6))

    def spiked(plant, motion):
        signals = advance(plant, motion).copy()
        signals[ROTOR_SPEED] *= 1.3 if next(calls) == 120 else 1.0
        return signals

    monkeypatch.setattr(EmbeddedPlant, "advance", spiked)
    keys = {"plant": "embedded", "controller": "baseline", "duration": 10}
    simulation = cosim.Simulation(cosim.load_case("18ms_steady", keys))
    with pytest.raises(cosim.SimulationError, match=r"rotor speed jumps by 3.6. rpm at t = 6 s"):
        simulation.run()
    assert not simulation.result.complete
    assert not simulation.shut_down
