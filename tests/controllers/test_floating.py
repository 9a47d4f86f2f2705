"""The controllers on a floater: the rosco package's IEA 15 MW, made coarse to be quick."""

import re
from dataclasses import replace

import numpy as np
import pytest

import cosim
from controllers.discon.presets import nrel5mw_parameters
from controllers.mpc.settings import MpcSettings
from openfast_models.copying import copy_deck
from openfast_models.deck import Deck
from turbines.nrel5mw import nrel5mw


@pytest.fixture(scope="module")
def floater(tmp_path_factory):
    examples = nrel5mw_parameters().parents[1]
    source = next(examples.glob("IEA*/*UMaineSemi/*Semi.fst"))
    deck = Deck(copy_deck(source, complete=True).write(tmp_path_factory.mktemp("floater")))
    deck.main.update({"DT": 0.1, "ModCoupling": 3})
    deck.structure.update({"BldNodes": 9, "NBlGages": 0})
    deck.aerodynamics.update({"NBlOuts": 0})
    blade, (moorings,) = deck.blade_shapes[0], deck.module("MoorDyn")
    rows = blade.table_rows("NumBlNds")
    blade.lines[rows[0] :] = [blade.lines[row] for row in (*rows[:-2:4], rows[-1])]
    blade.update({"NumBlNds": len(blade.lines) - rows[0]})
    moorings.lines = [re.sub(r"(850.00\s+)50", r"\g<1>12", line) for line in moorings.lines]
    moorings.update({"dtM": 0.005, "TmaxIC": 20})
    deck.save()
    return deck.main.path


@pytest.mark.slow
@pytest.mark.openfast
@pytest.mark.rosco
@pytest.mark.parametrize("controller", ["baseline", "feedforward_pi", "health_mpc"])
def test_the_platforms_swing_after_a_gust_dies_away(floater, controller):
    keys = {"model": floater, "controller": controller, "duration": 95, "waves.height": 0}
    keys |= {"wind.speed": 13, "wind.gust_start": 1, "wind.gust_magnitude": 5}
    simulation = cosim.Simulation(cosim.load_case("extreme_gust", keys | {"plant": "openfast"}))
    result = simulation.run()
    # The reference report (NREL/TP-5000-76773) has 0.036 Hz in pitch and 0.496 Hz for the tower.
    foundation = simulation.setup.turbine.foundation
    found = np.array([foundation.platform[1].frequency, foundation.tower.frequency]) / (2 * np.pi)
    assert found == pytest.approx([0.036, 0.496], rel=0.06)
    pitch = result.output.set_index("Time")["PtfmPitch"]
    assert np.ptp(pitch.loc[60:]) < 0.5 * np.ptp(pitch.loc[:40])
    assert result.summary["shutdowns"] == result.summary["fallbacks"] == 0


def test_weights_keep_a_slower_rotor_similar_and_the_nrel_5mws_as_they_are():
    settings, turbine = MpcSettings(), nrel5mw()
    assert settings.for_turbine(turbine) == settings
    ratings = replace(turbine.ratings, rotor_speed=turbine.ratings.rotor_speed / 2)
    slow = settings.for_turbine(replace(turbine, ratings=ratings))
    # Over twice the time, a rate's square adds up to half, a travel to the same, an error to twice.
    assert 2 * slow.speed_weight / settings.speed_weight == pytest.approx(1 / 2)
    assert slow.travel_weight / settings.travel_weight == pytest.approx(1 / 2)
    assert slow.tower_weight == settings.tower_weight
