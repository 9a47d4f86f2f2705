"""Studies on workers: this machine's own, and those of a dask scheduler on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cosim
from cosim import InputError, SimulationError
from cosim.studies.campaign.runs import Execution, run_campaign

pytest.importorskip("distributed", reason="The dask extra is not installed.")
psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="Kills with POSIX signals.")

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@pytest.fixture
def start(tmp_path):
    """Start ``python -m ...`` in a folder of its own, where fates strike."""
    processes = []

    def run(*arguments):
        home = tmp_path / f"process{len(processes)}"
        home.mkdir()
        root = Path(cosim.__file__).parents[1]
        changes = {"PYTHONPATH": root, "COSIM_TEST_FATES": tmp_path, "TMPDIR": home}
        with (home / "log").open("w") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            env = os.environ | changes
            processes.append(subprocess.Popen(command, cwd=home, env=env, stdout=log, stderr=log))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.wait()


def outputs(runs):
    return {run.index: (run.folder / "run.outb").read_bytes() for run in runs}


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="Hides files through /proc.")
def test_a_scheduler_and_two_workers(quick_case, own, start, tmp_path, monkeypatch):
    file = tmp_path / "scheduler.json"
    scheduler = start("dask", "scheduler", *ON_LOOPBACK, "--port", 0, "--scheduler-file", file)
    address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]
    arguments = ("dask", "worker", address, *ON_LOOPBACK, "--nthreads", 1, "--no-nanny")
    workers = [start(*arguments), start(*arguments)]

    # This path leads each process to its own folder, so the workers cannot see the files.
    monkeypatch.chdir(tmp_path)
    Path("site.wnd").write_text("0 14 0 0 0 0 0 0\n9 16 0 0 0 0 0 0\n")
    hidden = {
        "controller": "/proc/self/cwd/mine/own.py:Own",
        "wind.file": "/proc/self/cwd/site.wnd",
    }
    cases = [quick_case(hidden | {"settings.share": share}) for share in (1, 0.9, 0.8, 0.7)]
    cases[2] = cases[2].updated({"settings.fate": "die_once"})
    runs = list(run_campaign(cases, "spread", Execution(scheduler=address)))
    assert [run.error for run in runs] == [None] * 4
    assert sorted(worker.poll() is None for worker in workers) == [False, True]
    assert outputs(runs) == outputs(run_campaign(cases, "alone"))

    stuck = {"controller": own, "settings.fate": "block", "supervisor.controller_timeout": 0.5}
    runs = run_campaign([quick_case(stuck), quick_case()], "spread", Execution(scheduler=address))
    errors = {run.index: run.error for run in runs}
    assert "0.5" in errors[0]
    assert errors[1] is None

    cases = [quick_case({"seed": seed}) for seed in range(2, 12)]
    campaign = run_campaign(cases, "spread", Execution(scheduler=address))
    kept = next(campaign)
    scheduler.kill()
    with pytest.raises(SimulationError, match="scheduler was lost"):
        list(campaign)
    assert next(run_campaign([kept.case], "spread")).reused


@pytest.mark.slow
def test_a_killed_sweep_resumes_to_the_same_result(own, start, tmp_path, cli, no_charts):
    arguments = [
        *("sweep", "--controller", own, "--case", "18ms_steady", "--speeds", "8,18"),
        *("--plant", "embedded", "--duration", 2, "--set", "settings.fate='',block"),
    ]
    out = tmp_path / "killed"
    sweep = start("cosim", *arguments, "--workers", 2, "--out", out)
    finished = until(lambda: (tmp_path / "block").exists() and list(out.glob("runs/[!.]*/run.h5")))
    family = [psutil.Process(sweep.pid), *psutil.Process(sweep.pid).children(recursive=True)]
    hosts = {c.laddr.ip for one in family for c in one.net_connections() if c.status == "LISTEN"}
    stamps = [path.stat().st_mtime_ns for path in finished]
    sweep.kill()
    sweep.wait()
    assert (hosts, len(family) > 2) == (set(), True)
    until(lambda: not any(map(_lives, family)), 60)

    assert "incomplete" in cli("report", out).err
    assert not json.loads((out / "summary.json").read_text())["complete"]
    assert cli(*arguments, "--workers", 1, "--out", out).status == 0
    assert cli(*arguments, "--workers", 1, "--out", "whole").status == 0
    assert [path.stat().st_mtime_ns for path in finished] == stamps
    for name in ("runs.csv", "summary.json"):
        assert (out / name).read_bytes() == Path("whole", name).read_bytes()


def _lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_scheduler_that_does_not_answer(quick_case, tmp_path, monkeypatch):
    monkeypatch.setattr("cosim.executor.cluster._CONNECTION_TIMEOUT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="Cannot reach the dask scheduler"):
            next(run_campaign([quick_case()], tmp_path, Execution(scheduler=address)))
