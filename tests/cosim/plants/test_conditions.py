"""Upflow, and a rotor that is out of balance."""

from math import cos, radians, sin

import numpy as np
import pytest

import cosim
from cosim.wind.source import make_wind
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from turbines.modes import blade_beam
from turbines.nrel5mw import nrel5mw
from turbines.wind.field import sample
from turbines.wind.lidar import make_lidar
from turbines.wind.settings import LidarSettings, WindSettings

SHORT = {"controller": "baseline", "duration": 20, "settling": 5, "wind.speed": 9}
COARSE = {"wind.grid_columns": 5, "wind.grid_rows": 7}
SKEWED = {"mismatch.mass_imbalance": 0.05, "mismatch.pitch_imbalance_deg": 2}


def run(case, plant, keys):
    return cosim.Simulation(cosim.load_case(case, SHORT | {"plant": plant} | keys)).run().output


def once_a_turn(output, name):
    late = output[output.Time >= 7]
    azimuth = np.radians(late.Azimuth)
    basis = np.column_stack([np.cos(azimuth), np.sin(azimuth), np.ones(len(late))])
    return complex(*np.linalg.lstsq(basis, late[name])[0][:2])


def test_upflow_turns_the_whole_field_about_the_hub():
    turbine, angle = nrel5mw(), radians(8)
    wind = make_wind(WindSettings(kind="steady", speed=10, upflow_deg=8), turbine, 0, 10)
    streamline = sample(wind, 0, -200 * cos(angle), 0, turbine.hub_height - 200 * sin(angle))
    assert streamline == pytest.approx([10 * cos(angle), 0, 10 * sin(angle)])


def test_the_lidar_sees_the_upflow():
    def shear(upflow):
        settings = WindSettings(kind="steady", speed=10, shear=0, upflow_deg=upflow)
        wind = make_wind(settings, nrel5mw(), 0, 10)
        return (
            make_lidar(LidarSettings(noise=0), wind, nrel5mw(), 0)
            .preview(1.0)
            .vertical_shear.mean()
        )

    assert shear(0) == pytest.approx(0, abs=1e-6)
    assert shear(8) < -1e-3  # the rising air moves away along the upper beams


def test_a_decks_upflow_holds_unless_the_case_has_its_own(tmp_path):
    deck = Deck(generate_deck(nrel5mw(), tmp_path))
    deck.inflow.update({"VFlowAng": 8.0})
    deck.save()
    keys = {"model": deck.main.path, "duration": 1, "settling": 0}
    for given, angle in (({}, 8), ({"wind.upflow_deg": 0}, 0)):
        speed = run("18ms_steady", "embedded", keys | given).Wind1VelX.iloc[0]
        assert speed == pytest.approx(9 * cos(radians(angle)), rel=1e-4)


def test_a_heavy_blade_swings_its_root_by_its_weight():
    output = run("18ms_steady", "embedded", {"mismatch.mass_imbalance": 0.05, "wind.shear": 0})
    first, heavy, light = (abs(once_a_turn(output, f"RootMxb{blade}")) for blade in "123")
    beam = blade_beam(nrel5mw())
    assert first == pytest.approx(9.81e-3 * beam.mass @ beam.position, rel=0.05)
    # The imbalance swings the rotor's speed, which takes nearly half of it off the two roots.
    assert (heavy / first, light / first) == pytest.approx((1.028, 0.972), abs=0.006)


@pytest.mark.openfast
@pytest.mark.parametrize(
    ("case", "keys"),
    [
        ("18ms_steady", {"wind.upflow_deg": 8} | SKEWED),
        ("18ms_turbulent", {"wind.upflow_deg": 2} | COARSE),
    ],
)
def test_both_plants_agree(case, keys):
    ours, theirs = (run(case, plant, keys) for plant in ("embedded", "openfast"))
    assert ours.Wind1VelX.to_numpy() == pytest.approx(theirs.Wind1VelX.to_numpy(), abs=0.01)
    assert ours.BldPitch2.iloc[-1] == pytest.approx(theirs.BldPitch2.iloc[-1], abs=0.1)
    for name in ("RootMyb1", "RootMyb2", "RootMyb3"):
        assert ours[name].mean() == pytest.approx(theirs[name].mean(), rel=0.03)
    for name, within in (("RootMxb2", 0.02), ("RootMxb3", 0.02), ("RootMyb1", 0.15)):
        assert once_a_turn(ours, name) == pytest.approx(once_a_turn(theirs, name), rel=within)
