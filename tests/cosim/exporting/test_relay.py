"""A Python controller behind a library."""

import shutil

import pytest

import cosim
from scripts.benchmarks.export import AS_EXPORTED, record
from tests.cosim.exporting.host import Host, changed

pytestmark = pytest.mark.compiler
MINE = """
import os, time
import cosim

class Mine:
    period = 0.1

    def __init__(self, fault=""):
        self.fault = fault

    def start(self, setup):
        print("What is printed must not reach the library.")

    def step(self, sensors):
        if sensors.time > 0.15:
            exec(self.fault)
        return cosim.Command(sensors.rotor_speed / 5, 4e4)
"""


@pytest.fixture(scope="module")
def case():
    return cosim.load_case(
        "18ms_turbulent", AS_EXPORTED | {"controller": "baseline", "duration": 10}
    )


@pytest.fixture(scope="module")
def recording(case):
    return record(case)


def test_the_commands_are_pythons(case, recording, tmp_path):
    made = cosim.export_controller(case, tmp_path / "library")
    assert made.kind == "relay"
    demands = Host(made.library, made.parameters, tmp_path / "run").replay(recording.records)
    assert max(recording.errors(demands)) < 0.001


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os._exit(3)", "Python ended"),
        ("time.sleep(600)", "no answer for 2 s"),
    ],
)
def test_the_host_hears_of_a_failure(cli, recording, tmp_path, fault, said):
    (tmp_path / "mine.py").write_text(MINE)
    options = "--controller", "mine.py:Mine", "--set", f"settings.fault='{fault}'"
    assert cli("export", *options, "--out", "library").status == 0
    (tmp_path / "mine.py").unlink()
    moved = shutil.move(tmp_path / "library", tmp_path / "moved to")
    host = Host(
        moved / "libdiscon.so", changed(moved / "DISCON.IN", "in", timeout=2), moved / "run"
    )
    answers = [host(row) for row in recording.records[:12]]
    host.close()
    assert answers[0].demands[0] == pytest.approx(recording.records[0, 20] / 5)
    assert (answers[-1].level, said in answers[-1].text) == (-1, True), answers[-1].text


def test_a_missing_python_is_named(case, recording, tmp_path):
    made = cosim.export_controller(case, tmp_path / "library")
    parameters = changed(made.parameters, "in", python='"absent"')
    answer = Host(made.library, parameters, tmp_path / "run")(recording.records[0])
    assert (answer.level, "Cannot start 'absent'" in answer.text) == (-1, True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--target", "dos"], "windows"),
        (["--controller", "mine.py:Mine"], "OoPDefl1, which no host gives"),
        (["--out", "."], "is not empty"),
    ],
)
def test_what_cannot_be_exported_is_refused(cli, tmp_path, options, said):
    (tmp_path / "mine.py").write_text(MINE + "    channels = ('OoPDefl1',)\n")
    outcome = cli("export", *options)
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "results").exists()
