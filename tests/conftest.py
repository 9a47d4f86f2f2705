"""Markers for what a machine may lack, and the command line as a fixture."""

import os
import shutil
import signal
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import platformdirs
import pytest

# Tests keep out of the user's cache, but for the OpenFAST that the set-up fetched into it. They
# share a cache of their own between runs: compiling is slow.
if not os.environ.get("COSIM_CACHE"):
    os.environ["PATH"] += f"{os.pathsep}{platformdirs.user_cache_path('cosim') / 'openfast/bin'}"
os.environ.setdefault("COSIM_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "cosim"))
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@cache
def _reason_to_skip(marker):
    from turbines.errors import InputError

    if marker == "compiler":
        names = (os.environ.get("CC", "cc").split() or ["cc"])[0], "gcc", "clang"
        return None if any(map(shutil.which, names)) else "No C compiler was found."
    if marker == "openfast":
        from cosim.plants.locate import find_openfast as find
    else:
        from controllers.discon.presets import find_rosco as find
    try:
        find()
    except InputError as error:
        return str(error)
    return None


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="Also run the long studies.")
    parser.addoption("--image", action="store_true", help="Also build the image, and test it.")
    parser.addoption("--wine", action="store_true", help="Also run Windows builds under wine.")


def pytest_collection_modifyitems(config, items):
    unwanted = {
        marker
        for marker, option in (("slow", "--all"), ("docker", "--image"), ("wine", "--wine"))
        if not config.getoption(option)
    }
    left_out = [item for item in items if unwanted & {mark.name for mark in item.iter_markers()}]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


def pytest_runtest_setup(item):
    for marker in ("compiler", "openfast", "rosco"):
        if item.get_closest_marker(marker) and (reason := _reason_to_skip(marker)):
            pytest.skip(reason)


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Call as ``cli("run", "--seed", 3)``. It runs in this process, in an empty folder."""
    from cosim.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Outcome(ending.value.code or 0, *capfd.readouterr())

    return call
