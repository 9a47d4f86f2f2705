import subprocess

import numpy as np
import pytest
from openfast_io.FAST_output_reader import FASTOutputFile
from openfast_io.FAST_reader import InputReader_OpenFAST

from controllers.discon.presets import find_rosco
from cosim.plants.locate import find_openfast
from openfast_models.model import read_model

STEADY = ("deck", "--case", "18ms_steady", "--duration", 2, "--controller", "baseline")


def read_with_openfast_io(folder):
    reader = InputReader_OpenFAST()
    reader.FAST_directory, reader.FAST_InputFile = str(folder), "turbine.fst"
    reader.execute()
    return reader.fst_vt


@pytest.mark.compiler
def test_openfast_io_reads_the_case(cli, tmp_path):
    changes = ("--set", "mismatch.air_density=0.9", "--set", "wind.yaw_error_deg=8")
    outcome = cli(*STEADY, *changes, "--out", "deck")
    assert outcome.status == 0
    assert "runs baseline as a library" in outcome.out
    deck = read_with_openfast_io(tmp_path / "deck")
    assert (deck["Fst"]["TMax"], deck["Fst"]["AirDens"]) == pytest.approx((2, 0.9 * 1.225))
    assert deck["ElastoDyn"]["NacYaw"] == deck["ServoDyn"]["YawNeut"] == pytest.approx(8)
    assert deck["ElastoDyn"]["BlPitch1"] > 10
    assert deck["ServoDyn"]["PCMode"] == 5
    assert (tmp_path / "deck" / "wind.wnd").is_file()
    assert not any(path.is_symlink() for path in (tmp_path / "deck").rglob("*"))
    assert read_model(tmp_path / "deck" / "turbine.fst").turbine.ratings.power == pytest.approx(5e6)


def test_without_a_compiler_the_deck_says_that_its_pitch_is_fixed(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "absent")
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache"))
    assert "holds the pitch at its trim" in cli(*STEADY, "--out", "deck").out
    assert read_with_openfast_io(tmp_path / "deck")["ServoDyn"]["PCMode"] == 0


def test_faults_are_not_dropped_in_silence(cli):
    fault = 'faults=[{target="generator_speed_sensor",kind="gain",size=-0.1,start=1}]'
    assert "faults are left out" in cli(*STEADY, "--set", fault).out


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "turbine.fst").write_text("precious")
    outcome = cli(*STEADY, "--out", "mine")
    assert (outcome.status, "is not empty" in outcome.err) == (2, True)
    assert (tmp_path / "mine" / "turbine.fst").read_text() == "precious"


@pytest.mark.rosco
def test_openfast_io_reads_the_copy_of_a_users_deck(cli, tmp_path):
    model = find_rosco().parents[2] / "Examples/Test_Cases/NREL_2p8_127/NREL-2p8-127.fst"
    assert cli(*STEADY, "--model", model, "--controller", "rosco", "--out", "deck").status == 0
    deck = read_with_openfast_io(tmp_path / "deck")
    assert deck["ElastoDyn"]["TipRad"] == pytest.approx(63.4568)
    assert read_model(tmp_path / "deck" / "turbine.fst").turbine.ratings.power == 2.8e6


@pytest.mark.openfast
@pytest.mark.parametrize(
    "controller",
    [
        "baseline",
        "health_mpc",
        *(pytest.param(name, marks=pytest.mark.rosco) for name in ("rosco_ipc", "discon")),
    ],
)
def test_plain_openfast_runs_a_moved_export(cli, tmp_path, controller):
    options = ["--controller", controller, "--out", "deck"]
    if controller == "discon":
        parameters = find_rosco().parents[2] / "Examples/Test_Cases/NREL-5MW/DISCON.IN"
        options += ["--set", f"discon.library='{find_rosco()}'"]
        options += ["--set", f"discon.parameters='{parameters}'"]
    assert cli(*STEADY, *options).status == 0
    folder = (tmp_path / "deck").rename(tmp_path / "moved")
    subprocess.run([find_openfast().path, "moved/turbine.fst"], cwd=tmp_path, check=True)
    output = FASTOutputFile(str(folder / "turbine.outb"))
    mean = dict(zip(output.info["attribute_names"], np.mean(output.data, axis=0), strict=True))
    assert mean["GenPwr"] == pytest.approx(5000, rel=0.04)
    assert mean["BldPitch1"] == pytest.approx(14.5, abs=0.7)
