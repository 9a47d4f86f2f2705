"""A full disk, a folder in use, little memory, and a user's modules with cosim's names."""

import os
import subprocess
import sys

import pytest

import cosim
from cosim import InputError, Simulation, SimulationError

RUN = ["run", "--case", "18ms_steady", "--controller", "baseline", "--plant", "embedded"]


def python(folder, *arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)


def test_a_folder_in_use_is_refused_until_its_run_lets_go(quick_case, tmp_path):
    with Simulation(quick_case(), out=tmp_path) as first:
        first.run()
        with pytest.raises(InputError, match="in use by another run"):
            Simulation(quick_case({"duration": 2}), out=tmp_path, overwrite=True).run()
        with pytest.raises(InputError, match="in use by another run"):
            cosim.validate(out=tmp_path, overwrite=True)
    assert cosim.load_result(tmp_path).summary["duration_s"] == 4
    Simulation(quick_case(), out=tmp_path, overwrite=True).start()  # and is dropped unfinished
    assert Simulation(quick_case(), out=tmp_path, overwrite=True).run().complete


@pytest.mark.parametrize("kilobytes", [4, 900])
def test_a_full_disk_gives_one_message_and_leaves_what_there_is(quick_case, tmp_path, kilobytes):
    resource = pytest.importorskip("resource")
    Simulation(quick_case()).run()  # compiles

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024 * kilobytes,) * 2)

    done = python(tmp_path, "-m", "cosim", *RUN, "--out", "o", preexec_fn=limit)
    assert done.returncode == 1
    assert done.stderr == f"Error: Cannot write {tmp_path / 'o/run.h5'}: File too large.\n"
    if kilobytes > 100:
        assert not cosim.load_result(tmp_path / "o").complete


def test_too_little_memory_for_the_wind_says_what_to_reduce(quick_case, monkeypatch):
    def fail(plan):
        raise MemoryError

    monkeypatch.setattr("turbines.wind.turbulence.generate", fail)
    with pytest.raises(SimulationError, match=r"^There is too little memory.*wind\.grid_columns"):
        Simulation(quick_case({"wind.kind": "turbulent", "seed": 987})).run()


def test_too_little_memory_elsewhere_is_no_traceback(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("cosim.fatigue.record.read_table", lambda *_, **__: bytearray(2**62))
    done = cli("fatigue", "a.csv", "--slope", 4)
    assert (done.status, done.err[:34]) == (1, "Error: There is too little memory.")


@pytest.mark.parametrize("file", ["controllers.py", "controllers/__init__.py"])
@pytest.mark.parametrize("first", ["cosim", "controllers"])
def test_a_users_modules_share_their_names_with_cosims(tmp_path, file, first):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("from cosim import Command\nGAIN = 7")
    (tmp_path / "turbines.py").write_text("raise SystemExit('This script was not asked for.')")
    program = f"import {first}, cosim; case = cosim.load_case('18ms_steady')\n"
    program += "from controllers import GAIN, registry; print(case.name, GAIN, registry.__name__)"
    done = python(tmp_path, "-c", program, env=os.environ | {"PYTHONPATH": ""})
    assert done.stdout == "18ms_steady 7 controllers.registry\n", done.stderr


@pytest.mark.parametrize(
    "arguments", [("--case", "deep.toml"), ("--set", f"settings{'.a' * 900}=1")]
)
def test_a_case_nested_too_deeply_is_refused(cli, tmp_path, arguments):
    (tmp_path / "deep.toml").write_text(f"[settings{'.b' * 1200}]\nx = 1")
    done = cli(*RUN, *arguments)
    assert done.status == 2
    assert "too deeply nested" in done.err
