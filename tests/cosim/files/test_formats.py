"""Other programs' files, each written here from one signal."""

import sys
from datetime import datetime

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from scipy.io import savemat

from cosim import InputError
from cosim.files.reading import read_file

TIME = 0.25 * np.arange(40)
LOAD = np.random.default_rng(8).integers(400, 800, 40) / 4
FRAME = pd.DataFrame({"Time [s]": TIME, "Load [kN]": LOAD})
DATED = FRAME[["Load [kN]"]].set_index(pd.Timestamp(2024, 3, 1) + pd.to_timedelta(TIME, "s"))
RULE = "_" * 120


def workbook(folder):
    with pd.ExcelWriter(folder / "a.xlsx") as book:
        pd.DataFrame([["Notes only"]]).to_excel(book, sheet_name="About", header=False, index=False)
        FRAME.to_excel(book, sheet_name="Rig", startrow=3, startcol=1)
    return folder / "a.xlsx"


def mat_73(folder):
    with h5py.File(folder / "a.mat", "w", userblock_size=512) as file:
        file["rig/t"], file["rig/Load"] = TIME[None], LOAD[None]
    with (folder / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    return folder / "a.mat"


def toa5(folder):
    lines = ['"TOA5","Rig","CR6","7","Std","CPU:a.CR6","1","Fast"']
    lines += ['"TIMESTAMP","RECORD","Load","Flag"', '"TS","RN","kN",""', '"","","Smp","Smp"']
    lines += [f'"2024-03-01 00:00:{t:05.2f}",{n},{LOAD[n]},"NAN"' for n, t in enumerate(TIME)]
    (folder / "a.dat").write_text("\r\n".join([*lines, ""]))
    return folder / "a.dat"


def hawc2(folder, binary=False):
    lines = [RULE, "  Version ID : test", "", "", RULE, "  Result file : a.dat", RULE]
    lines += ["   Scans    Channels    Time [sec]      Format"]
    lines += [f"   40   2   10.0   {'BINARY' if binary else 'ASCII'}", "", "  Channel", ""]
    channels = enumerate((("Time", "s"), ("Load", "kN")), 1)
    lines += [f"{n:6}      {name:31}{unit:11}{name}" for n, (name, unit) in channels]
    (folder / "a.sel").write_text("\n".join([*lines, RULE, "Scale factors:", "0.25", "0.25", ""]))
    if binary:
        (4 * np.array([TIME, LOAD])).astype("<i2").tofile(folder / "a.dat")
    else:
        np.savetxt(folder / "a.dat", FRAME)
    return folder / "a.dat"


def bladed(folder):
    for number, name, values in (("07", "Pitch", -LOAD), ("41", "Load", LOAD)):
        lines = [f"FILE\ta.${number}", "FORMAT\tR*4", "NDIMENS\t2", "DIMENS\t1\t40", "GENLAB\t'G'"]
        lines += [f"VARIAB\t'{name}'", "VARUNIT\tFL", "AXISLAB\t'Time'", "MIN \t0.0", "STEP\t0.25"]
        (folder / f"a.%{number}").write_text("\n".join([*lines, "NVARS\t0", ""]))
        values.astype("<f4").tofile(folder / f"a.${number}")
    (folder / "a.$PJ").write_text("A project")
    return folder / "a.$41"


def saved_by(write, name):
    return lambda folder: write(folder / name) or folder / name


WRITERS = {
    "xlsx": workbook,
    "xlsx with dates": saved_by(DATED.to_excel, "a.xlsx"),
    "parquet": saved_by(FRAME.to_parquet, "a.parquet"),
    "parquet with dates": saved_by(DATED.to_parquet, "a.pq"),
    "MAT": saved_by(lambda to: savemat(to, {"Time": TIME, "Load": LOAD, "gain": [1, 2]}), "a.mat"),
    "MAT struct": saved_by(lambda to: savemat(to, {"rig": {"t": TIME, "Load": LOAD}}), "a.mat"),
    "MAT 7.3": mat_73,
    "TOA5": toa5,
    "HAWC2": hawc2,
    "HAWC2 binary": lambda folder: hawc2(folder, True).with_suffix(".sel"),
    "Bladed": bladed,
    "Bladed project": lambda folder: bladed(folder).with_suffix(".$PJ"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_kind_of_file_gives_the_signal(tmp_path, kind):
    table = read_file(WRITERS[kind](tmp_path))
    np.testing.assert_allclose(table.time(), TIME, atol=1e-6)
    assert table.channel("Load").values.tolist() == LOAD.tolist()
    assert table.channel("Load").unit == {"MAT": "", "Bla": "Nm"}.get(kind[:3], "kN")


def test_a_loggers_dates_and_a_projects_groups_come_along(tmp_path):
    assert read_file(toa5(tmp_path)).time_column().origin == datetime(2024, 3, 1)
    assert list(read_file(bladed(tmp_path).with_suffix(".$PJ")).columns) == [
        "Time",
        "Pitch",
        "Load",
    ]


def test_a_workbook_with_two_tables_asks_for_the_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for name, factor in (("First", 1), ("Second", 2)):
            (factor * FRAME).to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError, match=r"First, Second.*--sheet"):
        read_file(path)
    assert read_file(path, sheet="Second").channel("Load").values[0] == 2 * LOAD[0]


@pytest.mark.parametrize("kind", ["parquet", "MAT", "HAWC2", "Bladed", "xlsx"])
def test_half_a_file_is_refused(tmp_path, kind):
    path = WRITERS[kind](tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"a\.\S+ (cannot be read as|is a zip)"):
        read_file(path)


@settings(derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(["TOA5", "HAWC2", "Bladed project", "MAT 7.3"]),
    st.integers(0, 400),
    st.binary(),
)
def test_any_damage_gives_a_table_or_a_message(tmp_path, kind, place, damage):
    path = WRITERS[kind](tmp_path)
    content = path.read_bytes()
    path.write_bytes(content[:place] + damage + content[place + len(damage) :])
    try:
        assert read_file(path).columns
    except InputError as error:
        assert "a." in str(error)  # noqa: PT017


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "weio", None)
    with pytest.raises(InputError, match=r"HAWC2.*pip install weio"):
        read_file(hawc2(tmp_path))
