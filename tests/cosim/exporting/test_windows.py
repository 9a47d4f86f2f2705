"""Children on Windows, under wine. COSIM_WINDOWS_PYTHON names a python.exe that has cosim."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.plants import bridge
from cosim.plants.compiler import cached_library
from scripts.benchmarks.export import AS_EXPORTED, build_host, record, replay
from tests.cosim.exporting.host import changed

PYTHON = os.environ.get("COSIM_WINDOWS_PYTHON", "")
pytestmark = [pytest.mark.wine, pytest.mark.skipif(not PYTHON, reason="Set COSIM_WINDOWS_PYTHON.")]
ROOT = Path(__file__).parents[3]
BRIDGE = """
import sys
from pathlib import Path
import numpy as np
from controllers.discon.child import Child
from cosim.plants.bridge import ANSWER, encode_motion

child = Child("The host", ["host.exe", sys.argv[1], "-", "in.bin", "out.bin"], Path(), Path("log"))
for _ in range(2):
    motion = encode_motion(np.arange(8.0).reshape(2, 4), 0.0)
    print(ANSWER.unpack(child.exchange(motion, ANSWER.size, 0.0))[1])
child.finish(0.0)
"""


def windows_python(folder, *arguments):
    command = ["wine", PYTHON, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, input="", capture_output=True, text=True)


def test_the_bridge_talks_over_pipes(tmp_path):
    source = Path(bridge.__file__).with_suffix(".c")
    library = cached_library({source.name: source.read_text()}, "windows", "bridge")
    build_host(tmp_path, "windows")
    np.repeat(np.arange(4, dtype=np.float32), 128).tofile(tmp_path / "in.bin")
    done = windows_python(tmp_path, "-c", BRIDGE, library)
    assert done.stdout.split() == ["1.0", "3.0"], done.stderr
    demands = np.fromfile(tmp_path / "out.bin").reshape(-1, 5)[:, :4]
    np.testing.assert_array_equal(demands, np.arange(16).reshape(4, 4) % 8)


@pytest.mark.parametrize("hangs", [False, True])
def test_a_compiled_controller_runs_on_the_embedded_plant(tmp_path, monkeypatch, hangs):
    monkeypatch.setenv("COSIM_TIMEOUT", "20")
    source = (ROOT / "scripts/benchmarks/controller.c").read_text()
    source = source.replace("*failed = 0;", "while (1) {}" if hangs else "*failed = 0;")
    library = cached_library({"controller.c": source}, "windows")
    options = "--plant embedded --case 18ms_steady --duration 5 --controller discon --json"
    done = windows_python(
        tmp_path, "-m", "cosim", "run", *options.split(), "--set", f"discon.library='Z:{library}'"
    )
    if hangs:
        assert "no answer for 20 s" in done.stderr
    else:
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout)["mean_power_kw"] == pytest.approx(5000, rel=0.02)


def test_the_relay_starts_python(tmp_path):
    case = cosim.load_case("18ms_steady", AS_EXPORTED | {"controller": "baseline", "duration": 5})
    made, recording = cosim.export_controller(case, tmp_path, target="windows"), record(case)
    changed(made.parameters, made.parameters.name, python=f'"Z:{PYTHON}"')
    assert max(recording.errors(replay(made, recording.records, "wine")[0])) < 0.001
