import json
import shutil
from math import pi

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import cosim
from openfast_models.copying import copy_deck
from openfast_models.deck import Deck
from openfast_models.input_file import InputFile
from openfast_models.model import read_model
from tests.openfast_models.old_decks import LATER, MOORDYN, as_version_3, on_a_pile
from tests.openfast_models.test_model import assert_same
from turbines.errors import InputError
from turbines.nrel5mw import nrel5mw


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(fst, **keys):
    keys = {"model": fst, "plant": "openfast", "controller": "baseline", "duration": 2} | keys
    return cosim.Simulation(cosim.load_case("18ms_steady", keys)).run()


def test_version_3_is_the_same_turbine_and_its_files_stay(fst):
    before = contents(as_version_3(fst).parent)
    model = read_model(fst)
    assert_same(model.turbine, nrel5mw())
    assert contents(fst.parent) == before
    said = " ".join(model.notes).replace("(", "").replace(")", "")
    later = " ".join(" ".join([*sections, keys]) for sections, keys in LATER.values()).split()
    assert [key for key in later if f"{key} = " not in said] == [
        "UAStartRad",
        "UAEndRad",
    ]  # optional


@pytest.mark.openfast
def test_version_3_runs_as_the_deck_that_it_was_made_from(fst):
    expected, actual = (run(one(fst)).columns("output") for one in (lambda x: x, as_version_3))
    for name, values in expected.items():
        np.testing.assert_allclose(actual[name], values, 1e-5, 1e-6, err_msg=name)


@settings(max_examples=15, derandomize=True, suppress_health_check=list(HealthCheck), deadline=None)
@given(st.data())
def test_any_mix_of_versions_comes_out_in_the_order_of_5_0(fst, tmp_path_factory, data):
    def keys(path):
        deck = Deck(path)
        files = deck.main, deck.structure, deck.control
        return [sorted(file._places, key=file._places.get) for file in files]

    deck = Deck(shutil.copytree(fst.parent, tmp_path_factory.mktemp("mixed") / "deck") / fst.name)
    for module in ("main", "structure", "control"):
        file = getattr(deck, module)
        for key in data.draw(st.sets(st.sampled_from(LATER[module][1].replace("MHK", "").split()))):
            file.remove(file.row(key))
    deck.save()
    assert keys(deck.main.path) == keys(fst)


def test_lines_that_are_read_by_position_may_have_other_labels(fst):
    (structure := Deck(fst).structure).rename("BlPIner(2)", "PitchInertia2")
    structure.save()
    assert Deck(fst).upgrades == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"WakeMod": 1}, {"Wake_Mod": 1, "DBEMT_Mod": 0, "BEM_Mod": 1}),
        ({"WakeMod": 12}, {"Wake_Mod": 1, "DBEMT_Mod": 2, "BEM_Mod": 2}),
        ({"WakeMod": 10}, {"Wake_Mod": 0, "BEM_Mod": 2}),
        ({"FrozenWake": True}, {"DBEMT_Mod": 2}),
        ({"AFAeroMod": 1}, {"UA_Mod": 0, "AoA34": False}),
        ({"SkewMod": 0}, {"Skew_Mod": -1, "AoA34": True}),
    ],
)
def test_aerodyns_renamed_options(fst, old, new):
    aero = Deck(as_version_3(fst, **old)).aerodynamics
    assert {key: aero.text(key) for key in new} == {key: str(one) for key, one in new.items()}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("turbine.fst", r"2 ", "1 ", "AeroDyn 14"),
        ("turbine_ServoDyn.dat", "NumBStC", "CompNTMD", "NumBStC.*before 3.0"),
        ("sea.dat", "2 WaveMod", "6 WaveMod", "WaveMod .* is 6"),
        ("pile.dat", "1 1 2 1 1 1 -1", "1 1 2 1 1 4 1", "cosine matrix"),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name(fst, name, old, new, message):
    path = on_a_pile(as_version_3(fst)).with_name(name)
    if name == fst.name:
        (main := InputFile(path)).update({"CompAero": 1})
        main.save()
    else:
        path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_model(fst)


def test_the_sea_leaves_hydrodyn_on_a_grid_that_holds_the_members(fst, tmp_path):
    on_a_pile(as_version_3(fst))
    hydro = fst.with_name("sea.dat")
    hydro.write_text(hydro.read_text().replace("2 0 0 10 1 0", "2 -31 8 10 1 0"))
    deck = Deck(copy_deck(fst).write(tmp_path / "copy"))
    (sea,), (hydro,) = deck.module("SeaState"), deck.module("HydroDyn")
    assert deck.upgrades == []
    assert (sea.number("X_HalfWidth"), sea.number("Y_HalfWidth")) == (32, 9)
    assert (sea.number("WaveHs"), deck.main.number("WtrDpth")) == (4, 20)
    assert ('"Wave1Elev"' in sea.lines, '"Wave1Elev"' in hydro.lines) == (True, False)
    assert hydro.lines[hydro.table_rows("NMembers")[0]].endswith("1  1  1  0  2.0  1  1  FALSE")
    physics = " ".join(Deck(fst).upgrades)
    assert all(words in physics for words in ("tight coupling", "GuyanLoadCorrection had", "grid"))


def test_moordyn_1s_columns_are_reordered(fst):
    (main := InputFile(fst)).update({"CompMooring": 3, "MooringFile": "lines.dat"})
    main.save()
    fst.with_name("lines.dat").write_text(MOORDYN)
    rows = [" ".join(line.split()) for line in Deck(fst).module("MoorDyn")[0].lines]
    wanted = "chain 0.3 600 3e9 -1 0 1.11 0.82 0.2 0.27", "1 Vessel -50 0 -14 0 0 3 4"
    assert {*wanted, "1 chain 2 1 850 20 -"} <= set(rows)
    fst.with_name("lines.dat").write_text(MOORDYN.replace("-14 0 0 0", "-14 0 0 5"))
    with pytest.raises(InputError, match="force on a connection"):
        Deck(fst)


@pytest.mark.rosco
def test_beamdyn_loses_its_actuator_and_gains_modal_damping(examples):
    deck = Deck(examples / "BAR_10" / "BAR_10.fst")
    (beam,), (blade,) = deck.module("BeamDyn"), deck.module("BeamDyn blade")
    assert beam.row("SumPrint") == beam.row("BldFile") + 2
    assert blade.row("n_modes") == 10


@pytest.mark.slow
@pytest.mark.openfast
def test_a_pile_of_version_3_bends_as_a_beam_does_in_waves_of_the_cases_seed(fst):
    on_a_pile(as_version_3(fst))
    keys = {"controller": "health_mpc", "duration": 1, "waves.height": 2.0}
    with cosim.Simulation(cosim.load_case("18ms_steady", keys | {"model": fst})) as simulation:
        sensors = simulation.start()
        foundation, turbine = simulation.setup.turbine.foundation, simulation.setup.turbine
    rigidity, length = 2.1e11 * pi / 64 * (6**4 - 5.88**4), 30.0
    lean = (length**2 / 2 + (turbine.hub_height - 10) * length) / rigidity
    assert foundation.compliance.lean == pytest.approx(lean, rel=0.08)  # weight adds a little
    assert not foundation.platform
    assert sensors.platform_position[4] > 0

    first, second = (run(fst, **keys, seed=seed) for seed in (1, 2))
    assert first.summary["fallbacks"] == 0
    assert not np.allclose(first.output["Wave1Elev"], second.output["Wave1Elev"], atol=0.05)
    measured = np.degrees(first.measurements["platform_pitch"])
    np.testing.assert_allclose(measured, first.output["PtfmPitch"][:-1:2], atol=2e-3)


def test_the_command_saves_the_upgraded_deck_and_what_changed(fst, cli, tmp_path):
    wind = as_version_3(fst).with_name("my wind.bts")
    wind.write_bytes(b"\0")
    (inflow := InputFile(InputFile(fst).file("InflowFile"))).update({"FileName_BTS": wind.name})
    inflow.save()
    outcome = cli("deck", "--model", fst, "--upgrade", "--out", "new", "--json")
    copy = Deck(tmp_path / json.loads(outcome.out)["deck"])
    assert copy.upgrades == []
    assert copy.inflow.file("FileName_BTS") == wind
    assert copy.main.number("TMax") == InputFile(fst).number("TMax")
    assert "ModCoupling = 1" in (tmp_path / "new" / "upgrade.txt").read_text()
    assert "not empty" in cli("deck", "--model", fst, "--upgrade", "--out", "new").err
    assert "nothing else" in cli("deck", "--model", fst, "--upgrade", "--seed", 3).err
