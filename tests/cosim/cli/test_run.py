import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cosim

ROOT = Path(cosim.__file__).parents[1]
QUICK = ("run", "--case", "18ms_steady", "--duration", 2, "--controller", "baseline")
EMBEDDED = (*QUICK, "--plant", "embedded")
NOISY = """\
import os
from cosim import Command
print("importing")

class Noisy:
    period = 0.5

    def __init__(self, torque, fail_at=99):
        self.torque, self.fail_at = torque, fail_at

    def step(self, sensors):
        print("from Python")
        os.write(1, b"from C")
        assert sensors.time < self.fail_at, "too late"
        return Command(0.25, self.torque)
"""
OWN = (*EMBEDDED, "--controller", "my.py:Noisy", "--set", "settings.torque=4e4")


def python(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, **options)


def test_a_run_writes_its_files_and_its_table(cli):
    outcome = cli(*EMBEDDED)
    folder = Path("results/18ms_steady-baseline")
    assert (outcome.status, outcome.err) == (0, "")
    names = {file.name for file in folder.iterdir()}
    assert names == {"run.h5", "run.outb", "summary.json", "report.html"}
    summary = json.loads((folder / "summary.json").read_text())
    assert re.search(r"Plant +embedded", outcome.out)
    assert re.search(rf"Flap DEL \(kN-m\) +{summary['flap_del_knm']:.0f}\n", outcome.out)
    assert str(folder) in outcome.out


def test_auto_says_why_it_took_the_embedded_plant(cli, without_openfast):
    outcome = cli(*QUICK, "--json")
    summary = json.loads(outcome.out)
    assert summary["plant"] == "embedded"
    assert "OpenFAST was not found" in summary["plant_reason"]
    assert summary["plant_reason"] in outcome.err


@pytest.mark.openfast
def test_auto_takes_openfast(cli):
    assert json.loads(cli(*QUICK, "--json").out)["plant"] == "openfast"


def test_a_wrong_openfast_setting_is_no_reason_to_fall_back(cli, monkeypatch):
    monkeypatch.setenv("COSIM_OPENFAST", "missing-openfast")
    outcome = cli(*QUICK)
    assert outcome.status == 2
    assert "COSIM_OPENFAST" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--case", "18ms_turbulant"), "Did you mean '18ms_turbulent'"),
        (("--case", "none.toml"), "does not exist"),
        (("--controller", "basline"), "Did you mean 'baseline'"),
        (("--set", "lidar.knd=none"), "Did you mean 'lidar.kind'"),
        (("--duration", "0"), "duration cannot be 0"),
        (("--seed", "-1"), "seed cannot be -1"),
        (("--plant", "openfast"), "cosim install-openfast"),
        (("--wind", "none.bts"), "none.bts"),
        (("--model", "none.fst"), "none.fst"),
        (("--controller", "discon"), "discon.library"),
        (("--controller", "none.py:A"), "Cannot read the controller file"),
        (("--controller", "my.py"), "my.py:Noisy"),
        (("--controller", "my.py:Nosy"), "Did you mean 'Noisy'"),
        (("--controller", "my.py:Noisy"), "needs a value for torque"),
        (("--controller", "my.py:Noisy", "--set", "settings.tork=1"), "Did you mean 'torque'"),
        (("--controller", "typo.py:A"), "typo.py, line 2, is not valid Python"),
        (("--controller", "needy.py:A"), "needy.py, line 1"),
        (("--out", "my.py"), "is a file"),
    ],
)
def test_bad_input_gets_one_message_and_makes_nothing(cli, without_openfast, arguments, message):
    files = {"my.py": NOISY, "typo.py": "\nclass A(:", "needy.py": "import not_installed"}
    for name, text in files.items():
        Path(name).write_text(text)
    outcome = cli(*EMBEDDED, "--json", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.removeprefix("importing\n").count("\n") == 1
    assert message in outcome.err.splitlines()[-1]
    assert {file.name for file in Path().iterdir()} == set(files)


def test_json_is_alone_on_standard_output(tmp_path):
    # The file's name is also that of one of cosim's packages.
    (tmp_path / "controllers.py").write_text(NOISY)
    arguments = (*OWN, "--controller", "controllers.py:Noisy", "--json", "--out", "é x")
    done = python("-m", "cosim", *arguments, cwd=tmp_path, check=True)
    assert json.loads(done.stdout) == json.loads((tmp_path / "é x/summary.json").read_text())
    assert all(text in done.stderr for text in ("importing", "from Python", "from C"))


def test_a_failed_run_exits_with_1_and_keeps_its_files(cli):
    Path("my.py").write_text(NOISY)
    outcome = cli(*OWN, "--set", "settings.fail_at=1", "--out", "out", "--json")
    assert outcome.status == 1
    assert re.search(r"At t = 1 s .*too late .*my\.py, line 14", outcome.err)
    assert json.loads(outcome.out)["complete"] is False
    assert Path("out/report.html").exists()


def test_the_screen_tells_of_a_shutdown(cli):
    Path("my.py").write_text(NOISY)
    outcome = cli(*OWN, "--set", "settings.torque=0", "--duration", 10)
    assert outcome.status == 0
    assert "Overspeed" in outcome.err
    assert re.search(r"Shutdown +at [\d.]+ s", outcome.out)


def test_a_listed_case_can_be_shown_and_run(cli):
    assert "extreme_gust" in cli("cases").out
    Path("mine.toml").write_text(cli("cases", "--show", "extreme_gust").out, encoding="utf-8")
    outcome = cli(*EMBEDDED, "--case", "mine.toml", "--json")
    assert "gust" in json.loads(outcome.out)["wind"]


def test_doctor_gives_the_remedy(cli, without_openfast):
    outcome = cli("doctor")
    assert outcome.status == 0
    assert re.search(r"OpenFAST +no .*cosim install-openfast", outcome.out)
    assert json.loads(cli("doctor", "--json").out)["Plant for auto"]["detail"] == "embedded"


def test_help_imports_nothing_heavy():
    imported = python("-X", "importtime", "-m", "cosim", "--help", check=True).stderr
    assert re.search(r"\| +typer$", imported, re.MULTILINE)
    assert not re.search(r"\| +(numpy|numba|pydantic|h5py)$", imported, re.MULTILINE)


def test_a_case_loads_without_the_library_host():
    code = "import sys, cosim; cosim.load_case('18ms_steady'); print(*sys.modules)"
    imported = python("-c", code, check=True).stdout.split()
    assert "controllers.discon.settings" in imported
    assert "controllers.discon.controller" not in imported


def test_every_public_name_can_be_imported():
    assert all(getattr(cosim, name) for name in cosim.__all__)
