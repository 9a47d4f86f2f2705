"""What a library is told, what it finds, and what becomes of its demands."""

import re
import shutil
from math import isnan, radians

import numpy as np
import pytest

import cosim
from controllers.discon.presets import like_nrel5mw, nrel5mw_parameters, rosco
from controllers.discon.rosco_file import RoscoFile
from controllers.discon.settings import DisconSettings
from cosim.plants.bridge import compile_library
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from openfast_models.model import read_model
from turbines.nrel5mw import nrel5mw
from turbines.operation import pitch_per_flap_moment

pytestmark = pytest.mark.compiler

SOURCE = r"""
#include <stdio.h>
#define R(n) swap[n - 1]
#define ENTRY(name) void name(float *swap, int *fail, char *file, char *root, char *message)
ENTRY(yawed) { R(45) = R(37); }
ENTRY(braking) { R(36) = R(2) < 0.2 ? 1 : 16; R(107) = 7029.05; R(48) = R(2) > 0.1 ? 0.01 : 0; }
ENTRY(demanding) { R(41) = R(2) > 0.2; R(120) = 1; R(2801) = 5; }
ENTRY(warning) { *fail = 1; snprintf(message, R(49), "a gain is low"); }
ENTRY(reading) {
    if (R(1) != 0) return;
    FILE *table = fopen("./control/table.100", "r"), *own = fopen("notes.txt", "w");
    *fail = table && fscanf(table, "%f", &R(45)) == 1 ? 0 : -1;
    fputs("overwritten", own);
    fclose(own);
}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    (folder / "a.c").write_text(SOURCE)
    compile_library(folder / "a.c", folder / "a.so")

    def run(procedure, out=None, **keys):
        keys |= {"discon.library": folder / "a.so", "discon.procedure": procedure}
        keys |= {"controller": "discon", "plant": "embedded", "duration": 0.5}
        return cosim.Simulation(cosim.load_case("18ms_steady", keys), out=out).run()

    return run


def warnings(result):
    return [event.text for event in result.events if event.kind == "warning"]


def test_record_37_is_the_nacelles_yaw(run):
    result = run("yawed", **{"wind.yaw_error_deg": 10})
    assert result.commands["pitch1"].iloc[-1] == pytest.approx(radians(10))


def test_brake_and_yaw_rate_are_commands(run):
    result = run("braking")
    first, last = result.commands.iloc[0], result.commands.iloc[-1]
    assert (first.brake, last.brake, last.yaw_rate) == pytest.approx((1, 0.25, 0.01))
    assert isnan(first.yaw_rate)
    assert result.output.NacYaw.iloc[-1] > 0
    assert warnings(result) == []


def test_each_demand_that_is_not_met_is_a_warning_once(run):
    at_once, later = warnings(run("demanding"))
    assert re.search("flap angles.*cable or damper", at_once)
    assert "yaw torque" in later
    assert warnings(run("warning")) == ["The library warns: a gain is low"]


def test_a_library_finds_the_decks_files_and_runs_at_its_period(run, tmp_path):
    deck = Deck(generate_deck(nrel5mw(), tmp_path))
    deck.control.update({"DLL_DT": 0.05})
    deck.save()
    (tmp_path / "control").mkdir()
    (tmp_path / "control" / "table.100").write_text("0.25")
    (tmp_path / "notes.txt").write_text("mine")
    result = run("reading", tmp_path / "results", model=deck.main.path)
    assert result.commands["pitch1"].tolist() == [0.25] * 10
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert {one.name for one in (result.folder / "discon").iterdir()} == {"discon.log", "notes.txt"}


@pytest.mark.rosco
def test_parameters_of_an_earlier_rosco_run_with_a_warning(tmp_path):
    old = shutil.copytree(nrel5mw_parameters().parent, tmp_path / "old") / "DISCON.IN"
    file = RoscoFile(old)
    file.set("VS_ControlMode", "3")
    later = r"VS_ConstPower|F_VSRefSpdCornerFreq|F_\w*Notch\w*"
    text = re.sub(rf"(?m)^.*!\s*({later})\b.*\n", "", file.text)
    old.write_text(f"{text}\n2 ! F_NotchType\n3 ! F_NotchCornerFreq\n0 0.25 ! F_NotchBetaNumDen\n")
    keys = {"controller": "rosco", "plant": "embedded", "duration": 2, "discon.parameters": old}
    result = cosim.Simulation(cosim.load_case("18ms_steady", keys)).run()
    assert result.summary["mean_power_kw"] == pytest.approx(5000, rel=0.01)
    (said,) = warnings(result)
    assert "VS_ControlMode = 2, VS_ConstPower = 1" in said
    assert "F_TwrTopNotch_N = 1" in said


@pytest.mark.rosco
def test_the_gains_of_individual_pitch_follow_the_rotor(tmp_path):
    main = nrel5mw_parameters().parents[1] / "NREL_2p8_127" / "NREL-2p8-127.fst"
    model, gains = read_model(main), {}
    for name, turbine, source in (("small", model.turbine, model.discon), ("5", nrel5mw(), None)):
        controller = rosco(DisconSettings(), individual_pitch=True, parameters=source)
        (tmp_path / name).mkdir()
        written = RoscoFile(controller.parameter_file(turbine, tmp_path / name))
        gains[name] = written.numbers("IPC_KP")[0], pitch_per_flap_moment(turbine)
    assert gains["5"][0] == 3e-9
    assert gains["small"][0] != pytest.approx(3e-9, rel=0.1)
    assert np.divide(*gains["small"]) == pytest.approx(np.divide(*gains["5"]), rel=1e-5)
    assert (like_nrel5mw(model.turbine), like_nrel5mw(nrel5mw())) == (False, True)
