"""Whatever a deck or a case asks for is done, or named."""

from math import radians

import numpy as np
import pytest

import cosim
from openfast_models.deck import Deck
from openfast_models.model import read_model
from tests.openfast_models.old_decks import as_version_3, on_a_pile
from tests.openfast_models.test_model import change
from turbines.errors import InputError
from turbines.waves import WaveSettings


def left_out(fst):
    model = read_model(fst)
    return model.notes_for(60, WaveSettings())[len(model.notes) :]


def exported(fst, folder, **keys):
    case = cosim.load_case("18ms_steady", {"model": fst, "controller": "baseline"} | keys)
    export = cosim.export_deck(case, folder, overwrite=True)
    return Deck(export.path), " ".join(export.notes)


@pytest.mark.parametrize(
    ("module", "key", "value"),
    [
        *(("control", key, 30) for key in ("TPitManS(2)", "TimGenOf", "TYawManS", "TPCOn")),
        *(("control", key, 5) for key in ("AfCmode", "CCmode", "YawNeut")),
        *(("control", key, 3) for key in ("YCMode", "HSSBrMode")),
        ("control", "DLL_Ramp", True),
        ("inflow", "PropagationDir", 8),
        ("structure", "NacYaw", 20),
    ],
)
def test_what_a_run_leaves_out_is_named(fst, module, key, value):
    assert left_out(fst) == []
    change(fst, module, {key: value})
    (note,) = left_out(fst)
    assert key in note


def test_a_manoeuvre_after_the_run_needs_no_note(fst):
    change(fst, "control", {"TimGenOf": 61})
    assert left_out(fst) == []


def test_waves_follow_the_case(fst, tmp_path):
    def sea(**keys):
        deck, notes = exported(fst, tmp_path / "out", **keys)
        names = "WaveMod", "WaveHs", "WaveTp", "WaveSeed(1)"
        return [deck.module("SeaState")[0].number(name) for name in names], notes

    on_a_pile(as_version_3(fst))
    (*own, seed), notes = sea(seed=1)
    assert own == [2, 4, 9]
    assert "case's seed, 4 m high with a period of 9 s" in notes
    assert sea(seed=1)[0][3] == seed != sea(seed=2)[0][3]
    assert sea(seed=2, **{"waves.deck_seed": True, "waves.period": 7.5})[0] == [2, 4, 7.5, 77]
    assert sea(**{"waves.height": 0})[0][0] == 0
    with pytest.raises(InputError, match="no effect in still water"):
        sea(**{"waves.height": 0, "waves.period": 8})


def test_the_sea_follows_the_wind(fst, tmp_path):
    def sea(speed, table, **keys):
        keys |= {"wind.speed": speed, "waves.table": table}
        deck, _ = exported(fst, tmp_path / "out", **keys)
        return [deck.module("SeaState")[0].number(name) for name in ("WaveHs", "WaveTp")]

    on_a_pile(as_version_3(fst))
    rows = [[6, 1, 6], [16, 3, 10]]
    assert sea(11, rows) == [2, 8]
    assert sea(11, rows, **{"waves.period": 7}) == [2, 7]
    assert sea(18, "east_coast") == [3.06, 8.05]
    assert sea(18, "deck") == [4, 9]
    with pytest.raises(InputError, match="no sea for a wind of 20 m/s"):
        sea(20, rows)
    with pytest.raises(InputError, match="rows of a rising wind speed"):
        sea(11, rows[::-1])


def test_waves_need_a_sea(fst, tmp_path):
    with pytest.raises(InputError, match="has no sea"):
        exported(fst, tmp_path / "out", **{"waves.height": 2})
    with pytest.raises(InputError, match="has no model"):
        cosim.load_case("18ms_steady", {"waves.height": 2})


@pytest.fixture
def small_turbine(examples):
    model = next(examples.glob("NREL_2p8_127/*.fst"))
    return lambda **keys: cosim.load_case(
        "18ms_steady", {"model": model, "plant": "embedded"} | keys
    )


@pytest.mark.rosco
def test_the_blades_rest_at_fine_pitch_and_can_go_on_to_the_stop(small_turbine):
    with cosim.Simulation(small_turbine(**{"wind.speed": 6, "duration": 8})) as simulation:
        sensors = simulation.start()
        assert sensors.pitch[0] == 0
        while not simulation.done:
            sensors = simulation.step(cosim.Command(radians(-20), sensors.torque))
    assert np.degrees(sensors.pitch) == pytest.approx(-10, abs=0.1)


@pytest.mark.rosco
def test_rosco_takes_a_rated_power_and_refuses_a_speed(small_turbine):
    case = small_turbine(controller="rosco", duration=10, **{"ratings.power": 2e6})
    assert cosim.Simulation(case).run().summary["mean_power_kw"] == pytest.approx(2000, rel=0.02)
    with pytest.raises(InputError, match=r"ratings\.rotor_speed needs PC_RefSpd"):
        cosim.Simulation(case.updated({"ratings.rotor_speed": 1.1})).run()
