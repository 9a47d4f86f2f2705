import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
from openfast_io.FAST_output_reader import load_binary_output

from cosim.files.folders import RUN_FILES, claim_folder, clear_folder
from cosim.results.result import load_result
from turbines.errors import InputError
from turbines.signals import CHANNELS

ROOT = Path(__file__).parents[3]
WRITE_A_RUN = """
import os, signal, sys
import numpy as np
from cosim.results.header import RunHeader
from cosim.results.writer import RunWriter
from turbines.nrel5mw import nrel5mw
from turbines.signals import CHANNELS

header = RunHeader({}, "c", "b", "embedded", "1", "", 1, "w", "d", nrel5mw(), 2e3, 60, 0.1,
                   "glass_epoxy", 0.1)
writer = RunWriter(sys.argv[1], header)
writer.event(1.0, "shutdown", "Overspeed.")
for block in np.split(0.05 * np.arange(40_000), 40):
    writer.append("output", CHANNELS, np.outer(block, np.ones(len(CHANNELS))))
"""


def in_new_python(code, folder):
    command = [sys.executable, "-c", code, str(folder)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def test_everything_comes_back(start_run, output):
    writer = start_run(output())
    writer.append("measurement", {"time": "s", "rotor_speed": "rad/s"}, [0.0, 1.2])
    writer.event(3, "shutdown", "Überdrehzahl")
    result = load_result(writer.finish(None).folder)
    np.testing.assert_equal(result.columns("output"), output())
    assert list(result.output) == list(CHANNELS)
    assert result.measurements.to_dict("list") == {"time": [0.0], "rotor_speed": [1.2]}
    assert result.commands.empty
    assert result.units["output"] == CHANNELS
    assert result.case == {"wind": {"speed": 18.0}, "faults": []}
    assert (result.plant, result.record.seed, result.complete) == ("embedded", 7, True)
    assert result.software["numpy"] == np.__version__
    assert [(event.time, event.text) for event in result.events] == [(3, "Überdrehzahl")]


def test_logged_channels_come_and_go_under_any_name(start_run):
    writer = start_run()
    writer.append("log", {"time": "s", "a/b": "m/s"}, [0, 1])
    writer.flush()
    writer.append("log", {"time": "s", ".": ""}, [1, 2])
    writer.append("log", {"time": "s", "β %2E": "°", "a/b": "m/s"}, [2, 3, 4])
    log = writer.finish(None).columns("log")
    nan = np.nan
    expected = {"time": [0, 1, 2], "a/b": [1, nan, 4], ".": [nan, 2, nan], "β %2E": [nan, nan, 3]}
    np.testing.assert_equal(log, expected)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="There is no SIGKILL here.")
def test_a_killed_run_opens_and_can_be_reported(tmp_path, cli):
    killed = in_new_python(WRITE_A_RUN + "os.kill(os.getpid(), signal.SIGKILL)", tmp_path)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    with h5py.File(tmp_path / "run.h5") as file:
        assert not file.attrs["complete"]
    result = load_result(tmp_path)
    power = result.columns("output")["GenPwr"]
    assert len(power) > 20_000
    np.testing.assert_array_equal(power, 0.05 * np.arange(len(power)))
    assert (result.summary["complete"], result.summary["shutdowns"]) == (False, 1)
    assert cli("report", tmp_path).status == 0
    assert "Incomplete run" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "summary.json").exists()
    assert len(load_binary_output(str(tmp_path / "run.outb"))[0]) == len(power)


def test_finishing_imports_nothing_heavy(tmp_path):
    ending = "writer.finish(None); print({'pandas', 'matplotlib'} & set(sys.modules))"
    assert in_new_python(WRITE_A_RUN + ending, tmp_path).stdout == "set()\n"


def test_memory_stays_flat(start_run):
    writer, block = start_run(), np.zeros((1000, 10))
    units = dict.fromkeys("abcdefghij", "")
    tracemalloc.start()
    for _ in range(400):
        writer.append("log", units, block)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    writer.finish(None)
    assert peak < 400 * block.nbytes / 4


def test_openfast_io_reads_the_outb_to_half_a_step_of_sixteen_bits(start_run, output):
    columns = output()
    columns["GenTq"] = 43.09355 + 1e-7 * columns["Time"]
    columns["TTDspSS"] = 1e-9 * columns["Time"]
    data, info, _ = load_binary_output(str(start_run(columns).finish(None).folder / "run.outb"))
    assert dict(zip(info["attribute_names"], info["attribute_units"], strict=True)) == CHANNELS
    for read, exact in zip(data.T, columns.values(), strict=True):
        bound = max(np.ptp(exact) / 131_000, 1.2e-7 * np.abs(exact).max())
        assert np.abs(read - exact).max() <= bound
    assert data[0, list(CHANNELS).index("BldPitch1")] == 0


def test_a_channel_with_nan_is_nan_in_the_outb_and_not_a_number_made_up(start_run, output):
    columns = output()
    columns["Wind1VelX"][5] = np.nan
    data = load_binary_output(str(start_run(columns).finish(None).folder / "run.outb"))[0]
    assert np.isnan(data[:, 1]).all()
    assert np.isfinite(data[:, 2:]).all()


def test_equal_runs_give_equal_bytes(start_run, output):
    first, second = (start_run(output(), name).finish(None).folder for name in "ab")
    for name in ("run.outb", "summary.json"):
        assert (first / name).read_bytes() == (second / name).read_bytes()


def test_a_stored_run_of_format_one_opens(stored_run):
    result = load_result(stored_run)
    assert (result.plant, result.complete, result.record.controller) == (
        "embedded",
        True,
        "baseline",
    )
    assert result.case["wind"]["speed"] == 18
    assert len(result.output) == 121
    assert len(result.commands) > 0
    assert result.summary["flap_del_knm"] == pytest.approx(6183.6736)


def test_a_newer_format_is_refused(start_run):
    path = start_run().finish(None).path
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match=r"format 2, .* newer cosim"):
        load_result(path)


def test_a_claim_of_a_huge_size_is_refused(start_run):
    writer = start_run()
    writer.append("log", {"time": "s"}, [0.0])
    path = writer.finish(None).path
    with h5py.File(path, "r+") as file:
        file["log"].attrs["rows"] = 10**12
    with pytest.raises(InputError, match="claims 1,000,000,000,000 rows"):
        load_result(path)


def test_what_is_not_a_run_is_named(tmp_path, stored_run):
    h5py.File(tmp_path / "other.h5", "w").close()
    (tmp_path / "cut.h5").write_bytes(stored_run.read_bytes()[:9000])
    for name, message in {
        "other.h5": "not a run written by cosim",
        "cut.h5": "damaged.*truncated",
        "absent.h5": "No such file",
        "": r"holds no run\.h5",
    }.items():
        with pytest.raises(InputError, match=message):
            load_result(tmp_path / name)


def test_a_result_never_shows_the_data_of_the_run_that_replaced_it(start_run, output):
    old = start_run(output(1)).finish(None)
    clear_folder(old.folder, RUN_FILES)
    start_run(output(200)).finish(None)
    with pytest.raises(InputError, match="has changed since it was loaded"):
        old.columns("output")


def claim(*arguments, **keywords):
    with claim_folder(*arguments, **keywords) as folder:
        return folder


def test_default_folders_are_numbered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    claimed = [claim(None, "case-../my.py:Mine", overwrite=True) for _ in range(2)]
    assert claimed == [Path("results", f"case-.._my.py_Mine{end}") for end in ("", "-2")]


def test_results_are_replaced_only_on_request(start_run):
    folder = start_run().finish(None).folder
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"already holds results.*--overwrite"):
        claim(folder, "", False, RUN_FILES)
    with pytest.raises(InputError, match="exists already"):
        start_run()
    with pytest.raises(InputError, match="is a file"):
        claim(folder / "notes.txt", "", overwrite=True)
    with pytest.raises(InputError, match="Cannot write results"):
        claim(folder / "notes.txt" / "below", "", overwrite=True)
    clear_folder(claim(folder, "", True, RUN_FILES), RUN_FILES)
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]
