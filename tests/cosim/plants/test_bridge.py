"""The bridge and the plant's failures, against a stand-in for OpenFAST."""

import os
import signal
import subprocess
import sys
import time
from math import pi
from pathlib import Path

import numpy as np
import pytest

from controllers.discon import swap
from cosim.plants.bridge import ANSWER, decode_signals
from cosim.plants.openfast import OpenFastPlant
from cosim.wind.source import make_wind
from turbines import signals
from turbines.errors import SimulationError
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.wind.settings import WindSettings

pytestmark = pytest.mark.compiler
COLUMN = {name: place for place, name in enumerate(signals.CHANNELS)}
ROWS = np.ones((4, 4))


@pytest.fixture(autouse=True)
def _fake_openfast(tmp_path, monkeypatch):
    script = tmp_path / "fake"
    fake = Path(__file__).with_name("fake_openfast.py")
    script.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{fake}" "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("COSIM_OPENFAST", str(script))


@pytest.fixture
def plant(tmp_path):
    turbine = nrel5mw()
    wind = make_wind(WindSettings(kind="steady", speed=18), turbine, 0, 0.2)
    plant = OpenFastPlant(turbine, wind, trim(turbine, 18), 0.2, tmp_path / "run")
    yield plant
    plant.close()


def alive(pid):
    try:
        os.kill(pid, 0)
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"  # a zombie has ended
    except ProcessLookupError:
        return False
    except FileNotFoundError:
        return not Path("/proc").is_dir()


def run_to_the_end(plant):
    plant.start()
    for _ in range(4):
        plant.advance(ROWS)


def test_each_call_takes_one_row_and_the_last_answers(plant):
    motion = np.arange(1, 17)[:, None] * [1, 10, 100, 1000]
    assert plant.start()[signals.ROTOR_SPEED] == 0
    for first, last in [(0, 1), (1, 8), (8, 16)]:
        answer = plant.advance(motion[first:last].astype(float))
        assert answer[signals.ROTOR_SPEED] == last
    assert answer[signals.WIND_SPEED] == 15000
    with pytest.raises(SimulationError, match=r"ends at 0\.2 s"):
        plant.advance(ROWS)
    plant.close()
    rows = plant.drain()
    np.testing.assert_allclose(rows[:, COLUMN["Time"]], [0, 0.05, 0.1, 0.15, 0.2])
    np.testing.assert_array_equal(rows[1:, COLUMN["BldPitch2"]], [40, 80, 120, 160])
    assert rows[0, COLUMN["GenTq"]] == pytest.approx(43093.55, rel=1e-6)
    assert len(plant.drain()) == 0
    left = {path.suffix for path in plant.log.parent.iterdir()}
    assert left.isdisjoint({".out", ".wnd", ".so"})


def test_moments_turn_with_the_pitch_and_azimuth_wraps():
    records = [0.0] * swap.PLATFORM.stop
    records[32], records[59] = pi / 2, -0.25  # blade 2 is feathered
    records[29:32], records[68:71] = [1, 2, 3], [10, 20, 30]
    values = decode_signals(ANSWER.pack(*records))
    np.testing.assert_allclose(values[signals.FLAP_MOMENT :][:6], [1, 20, 3, 10, -2, 30], 1e-6)
    assert values[signals.AZIMUTH] == pytest.approx(2 * pi - 0.25)


@pytest.mark.parametrize(
    ("fault", "message", "rows"),
    [
        ("abort 0", r"at 0 s: ED_CalcOutput: the blade hit the tower\. Its", 0),
        ("abort 10", r"at 0\.1 s: ED_CalcOutput: the blade hit the tower\. Its", 3),
        ("late 16", r"at 0\.2 s: The last step failed", 4),
        ("diverge 8", "diverged", 3),
        ("hang 6", "no answer for 2 s", 2),
    ],
)
def test_a_failure_names_its_cause_and_keeps_the_samples(plant, monkeypatch, fault, message, rows):
    monkeypatch.setenv("FAKE_FAULT", fault)
    monkeypatch.setenv("COSIM_TIMEOUT", "2" if "hang" in fault else "60")
    with pytest.raises(SimulationError, match=message) as caught:
        run_to_the_end(plant)
    assert str(plant.log) in str(caught.value)
    assert not alive(plant.pid)
    plant.close()
    assert len(plant.drain()) == rows


def test_a_kill_is_reported(plant):
    plant.start()
    os.kill(plant.pid, signal.SIGKILL)
    with pytest.raises(SimulationError, match="signal 9"):
        plant.advance(ROWS)


def test_closing_early_ends_the_child(plant):
    plant.start()
    plant.advance(ROWS)
    pid = plant.pid
    plant.close()
    plant.close()
    assert not alive(pid)
    assert "cosim ended the run" in plant.log.read_text()
    assert len(plant.drain()) == 2


SCRIPT = """
import pathlib, sys, time
from cosim.plants.openfast import OpenFastPlant
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim
from turbines.wind.settings import WindSettings
from cosim.wind.source import make_wind
wind = make_wind(WindSettings(kind="steady", speed=18), nrel5mw(), 0, 60)
plant = OpenFastPlant(nrel5mw(), wind, trim(nrel5mw(), 18), 60, pathlib.Path(sys.argv[1]))
plant.start()
print(plant.pid, flush=True)
time.sleep(600)
"""


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("real", [False, pytest.param(True, marks=pytest.mark.openfast)])
def test_no_child_outlives_python(tmp_path, monkeypatch, number, real):
    if real:
        monkeypatch.undo()
    # A shell that runs the tests in the background ignores SIGINT, and passes that on.
    script = f"import signal; signal.signal(2, signal.default_int_handler){SCRIPT}"
    command = [sys.executable, "-c", script, tmp_path / "run"]
    with subprocess.Popen(command, cwd=Path(__file__).parents[3], stdout=subprocess.PIPE) as python:
        pid = int(python.stdout.readline())
        assert alive(pid)
        python.send_signal(number)
    deadline = time.monotonic() + 60
    while alive(pid) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not alive(pid)
