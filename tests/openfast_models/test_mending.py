"""Slips that other people's decks have."""

import re
from dataclasses import replace

import numpy as np
import pytest

import cosim
from cosim.plants.openfast import cause_in_log
from cosim.wind.source import make_wind
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from turbines.nrel5mw import nrel5mw
from turbines.wind.bts import read_bts, write_bts
from turbines.wind.settings import WindSettings

BRIEF = {"controller": "baseline", "duration": 0.5, "settling": 0}


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text(), count=1, flags=re.MULTILINE)
    assert count
    path.write_text(text)


@pytest.fixture
def deck(tmp_path):
    return Deck(generate_deck(nrel5mw(), tmp_path / "deck"))


@pytest.fixture
def slipped(deck):
    edit(deck.structure.path, r"^END.*", '"-RotSpeed, GenTq"\n"Rotspeeed" - a typo\nEND')
    edit(deck.control.path, r"^END[\s\S]*", "")
    edit(deck.inflow.path, r"(?i)(FileNameRoot)\s+-", r"\1-")
    edit(deck.main.path, r"^\S+(\s+HydroFile)", r"\1")
    return deck.main.path


def test_each_slip_is_mended_and_named(slipped):
    mended = Deck(slipped)
    notes = " ".join(mended.mends)
    assert all(word in notes for word in ("GenTq, Rotspeeed", "END", "dash", "HydroFile"))
    assert '"-RotSpeed"' in mended.structure.lines


def test_a_sound_deck_needs_no_mending(deck):
    assert deck.mends == []


@pytest.mark.openfast
def test_openfast_runs_the_mended_deck(slipped):
    case = cosim.load_case("18ms_steady", BRIEF | {"model": slipped, "plant": "openfast"})
    assert any("GenTq" in event.text for event in cosim.Simulation(case).run().events)


@pytest.mark.openfast
def test_an_upgrade_needs_no_wind_and_is_tried(cli, deck):
    edit(deck.main.path, r"^\S+(\s+CompInflow)", r"0\1")
    deck.inflow.path.unlink()
    upgrade = ("deck", "--upgrade", "--model", deck.main.path, "--overwrite", "--out", "new")
    assert "OpenFAST starts it" in cli(*upgrade).out
    edit(deck.structure.path, r"^\S+(\s+TwrNodes)", r"0\1")
    refused = cli(*upgrade)
    assert (refused.status, "TwrNodes" in refused.err) == (1, True)


def test_the_first_module_to_diverge_is_named():
    log = "WvHiCOff adjusted\n NaN detected at time 0.017 in Line 2 in MoorDyn.\n\nNaN state\n"
    assert re.match("MoorDyn diverged first .*Line 2.* half the dtM", cause_in_log(log))


def test_a_library_for_another_system_is_bad_input(cli, tmp_path):
    (tmp_path / "x.dll").write_bytes(b"MZ" + bytes(200))
    keys = ("--set", "discon.library=x.dll", "--plant", "embedded")
    outcome = cli("run", "--case", "18ms_steady", "--controller", "discon", *keys)
    assert (outcome.status, "library for Windows" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "plant", ["embedded", pytest.param("openfast", marks=pytest.mark.openfast)]
)
def test_a_field_that_ends_less_than_a_row_above_the_ground_runs(tmp_path, plant):
    field = read_bts(make_wind(WindSettings(grid_columns=5, grid_rows=9), nrel5mw(), 1, 1).path)
    write_bts(tmp_path / "x.bts", replace(field, grid=replace(field.grid, bottom=12.0)))
    keys = BRIEF | {"wind.file": tmp_path / "x.bts", "plant": plant}
    assert np.isfinite(
        cosim.Simulation(cosim.load_case("18ms_turbulent", keys)).run().output.TwrBsMyt
    ).all()
