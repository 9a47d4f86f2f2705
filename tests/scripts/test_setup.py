"""The set-up scripts, with a stand-in for Python that installs nothing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="They are shell scripts.")

SCRIPTS = Path(__file__).parents[2] / "scripts"
PYTHON = """#!/bin/sh
case "$*" in
*"pip install"*) echo "$*" >>"$COSIM_VENV/calls"; case "$*" in *"$FAILING"*) exit 1 ;; esac ;;
*fetch_openfast.py) echo >>"$COSIM_VENV/fetches"
    [ "$FAILING" = network ] || echo "$COSIM_VENV/openfast" ;;
*"-m cosim"*) echo "ran $*" ;;
esac
"""


@pytest.fixture
def cosim(tmp_path):
    python = tmp_path / "bin" / "python"
    python.parent.mkdir()
    python.write_text(PYTHON)
    python.chmod(0o755)

    shutil.copy(python, tmp_path / "openfast")
    (tmp_path / "fetches").touch()

    def run(failing, command="cases", **changes):
        variables = os.environ | {"COSIM_NO_FETCH": "", "COSIM_OPENFAST": ""} | changes
        variables |= {"COSIM_VENV": str(tmp_path), "FAILING": failing}
        command = [SCRIPTS / "cosim", command]
        return subprocess.run(command, env=variables, capture_output=True, text=True)

    return run


def test_the_job_runs_when_rosco_cannot_be_installed(cosim, tmp_path):
    first, second = cosim("rosco"), cosim("rosco")
    assert (first.returncode, first.stdout) == (0, "ran -P -m cosim cases\n")
    assert "ROSCO could not be installed" in first.stderr
    assert (second.stdout, second.stderr) == (first.stdout, "")
    assert len((tmp_path / "calls").read_text().splitlines()) == 2


def test_a_failed_installation_stops_the_job_and_is_tried_again(cosim):
    failed, mended = cosim("--editable"), cosim("nothing")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert mended.returncode == 0
    assert "Setting up" in mended.stderr


def test_openfast_is_fetched_until_it_is_there_and_again_once_it_is_gone(cosim, tmp_path):
    def fetches(*arguments, **variables):
        assert cosim(*arguments, **variables).stdout.startswith("ran -P -m cosim")
        return len((tmp_path / "fetches").read_text())

    assert fetches("nothing", COSIM_NO_FETCH="1") == 0
    assert fetches("nothing", COSIM_OPENFAST="mine") == fetches("nothing", "install-openfast") == 0
    assert [fetches("network"), fetches("nothing"), fetches("nothing")] == [1, 2, 2]
    assert fetches("nothing", COSIM_CACHE="another") == 3
    (tmp_path / "openfast").unlink()
    assert fetches("nothing") == 4
