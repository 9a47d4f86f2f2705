import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from numpy.testing import assert_array_equal

from cosim.wind import table as wind_table
from turbines.errors import InputError
from turbines.wind.settings import WindSettings
from turbines.wind.uniform import table_text


def read_uniform(path, **keys):
    return wind_table.read_wind_table(path, WindSettings(kind="file", file=path, **keys))[0]


CLEAN = "0.0 6.5 0.0 0.0 0.0 0.2 0.0 0.0\n20.5 8.0 -3.5 0.1 0.0 0.2 0.0 1.5\n"
TABLE = [[0, 6.5, 0, 0, 0, 0.2, 0, 0, 0], [20.5, 8, -3.5, 0.1, 0, 0.2, 0, 1.5, 0]]
COMMAS = CLEAN.replace(".", ",")
SAVED = {
    "nine columns": CLEAN.replace("\n", " 0\n").encode(),
    "windows": ("! Böe, 20°\n" + CLEAN).replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "comments": ("# a\n% b\n\n" + CLEAN.replace("\n", " ! 1 2\n\n")).encode(),
    "title and units": ("Gust of 18 m/s\nTime Speed\n(s) (m/s) (deg)\n" + CLEAN).encode(),
    "csv": (CLEAN.replace(" ", ",") + ",,,,,,,\n").encode(),
    "csv with spaces": CLEAN.replace(" ", ", ").encode(),
    "semicolons": COMMAS.replace(" ", ";").replace("\n", ";\n").encode(),
    "decimal commas": COMMAS.replace(" ", "\t").encode(),
    "quoted": "".join(
        '"' + row.replace(" ", '","') + '"\n' for row in COMMAS.splitlines()
    ).encode(),
    "exponents": CLEAN.replace("20.5", "2.05D+01").replace("-", "−").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_users_save_them_give_one_wind(tmp_path, from_file, form):
    (tmp_path / "clean.wnd").write_text(CLEAN)
    (tmp_path / "saved.WND").write_bytes(SAVED[form])
    wind = from_file(tmp_path / "saved.WND")
    assert wind.digest == from_file(tmp_path / "clean.wnd").digest
    assert_array_equal(np.loadtxt(wind.path, comments="!"), TABLE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("0 8\n10 9\n", "8 or 9 in the order.*It has 2"),
        (CLEAN + "30 8 0 0", "line 3 breaks off"),
        (CLEAN + "20.5 8 0 0 0 0 0 0", "time must rise.*data row 3"),
        (CLEAN.replace("6.5", "NaN"), "NaN or infinite.*data row 1"),
        ("#VALUE!" + CLEAN[3:], "'#VALUE!' in place of a number on line 1"),
        ("about " + CLEAN.replace(" ", ","), "line 1 looks like a row of data"),
        (CLEAN.replace("6.5", "").replace(" ", ","), "line 1 looks like a row of data"),
        ("Time;Speed\n0;8\n1,200;9\n", "--set wind.decimal=point"),
        ("Time,Speed\n00:00,8\n00:10,9\n", "--set wind.time_unit=mm:ss"),
        ("Time,Speed\n0,8\n1,99.9\n2,8.5\n", "99.9 in data row 2.*missing"),
        ("Time,Speed [Bft]\n0,4\n9,5\n", "in 'Bft'. Use m/s, km/h"),
        ("Time,WS_40m,WS_80m\n0,4,5\n9,5,6\n", "both 'WS_40m' and 'WS_80m'.*wind.columns"),
        ("Time,Speed [km/h]\ns,m/s\n0,4\n9,5\n", "in 'km/h or m/s'"),
        ("Time,Speed,Shear [%]\n0,4,5\n9,5,6\n", "must be a pure number"),
        ("".join(f"{n},{2 * n},9,0,0,0,0.2,0,0\n" for n in range(4)), "time or row numbers"),
        (CLEAN.replace("6.5", "650"), "speed 'column 2' is 650 in data row 1"),
        (CLEAN.replace("20.5", "1e999"), "infinite.*data row 2"),
        ("Speed a b c d e f g\n" + CLEAN, "needs columns named as time and speed"),
        ("0 0 0 0 0 0 0 0", "too low to run"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, from_file, content, message):
    (tmp_path / "bad.wnd").write_text(content)
    with pytest.raises(InputError, match=message):
        from_file(tmp_path / "bad.wnd")


NAMED = {
    "reordered": "Shear exponent,Gust,Wind speed,Time\n0.1,0,7,0\n0.1,0,9,30\n0.1,0,8,60\n",
    "index": ",t,U,alpha\n4,0,7,.1\n9,30,9,.1\n11,60,8,.1\n",
    "index saved twice": ",Unnamed: 0,Time,WS,alpha\n0,0,0,7,.1\n1,1,30,9,.1\n2,2,60,8,.1\n",
    "no names from pandas": "0,1,2,3,4,5,6,7\n"
    + "".join(f"{t},{u},0,0,0,0.1,0,0\n" for t, u in ((0, 7), (30, 9), (60, 8))),
    "km/h": "Time [min],Speed [km/h],Shear\n0,25.2,.1\n0.5,32.4,.1\n1,28.8,.1\n",
    "dashes below": "Time,Speed [km/h],Shear\n-,-,-\n0,25.2,.1\n30,32.4,.1\n60,28.8,.1\n",
    "unit in the name": "time_ms,wind_speed_kmh,shear\n0,25.2,.1\n3e4,32.4,.1\n6e4,28.8,.1\n",
    "knots": "Time,Speed in kt,Shear\n0,13.606911,.1\n30,17.4946,.1\n60,15.550756,.1\n",
    "mph below": "Time Speed Shear\ns mph -\n0 15.658554 .1\n30 20.132427 .1\n60 17.89549 .1\n",
    "numpy's header": "# Speed (ft/s),Time,Shear\n22.96588,0,.1\n29.52756,30,.1\n26.24672,60,.1\n",
    "prose": "! Time series of wind for a test run\n"
    + "".join(f"{t} {u} 0 0 0 0.1 0 0\n" for t, u in ((0, 7), (30, 9), (60, 8))),
    "units under a split header": "! Time Wind Wind Vert. Horiz. Vert. LinV Gust\n"
    "! Speed Dir Speed Shear Shear Shear Speed\n! (s) (km/h) (deg) (m/s) (-) (-) (-) (m/s)\n"
    + "".join(f"{t} {u} 0 0 0 0.1 0 0\n" for t, u in ((0, 25.2), (30, 32.4), (60, 28.8))),
    "a mast": "Timestamp,Temp,WS_80m_Avg,Shear\n2024-05-01 10:00:00,4,7,.1\n"
    "2024-05-01 10:00:30,4,9,.1\n2024-05-01 10:01:00,4,8,.1\n",
    "Unix time": "Time,Speed,Shear\n1700000000,7,.1\n1700000030,9,.1\n1700000060,8,.1\n",
}


@pytest.mark.parametrize("content", NAMED.values(), ids=list(NAMED))
def test_names_and_units_are_followed(tmp_path, content):
    (tmp_path / "wind.csv").write_text(content)
    expected = [[t, u, 0, 0, 0, 0.1, 0, 0, 0] for t, u in ((0, 7), (30, 9), (60, 8))]
    np.testing.assert_allclose(read_uniform(tmp_path / "wind.csv"), expected, rtol=1e-6)


def test_listed_columns_settle_what_names_do_not(tmp_path, from_file):
    (tmp_path / "mast.csv").write_text("n,low,high,vane\n0,18,36,0.1\n1,18,36,0.1\n")
    wind = from_file(
        tmp_path / "mast.csv", columns=["n [min]", "high [km/h]", "vane [rad]"], shear=0
    )
    table = np.loadtxt(wind.path, comments="!")
    np.testing.assert_allclose(table[1, :6], [60, 10, np.degrees(0.1), 0, 0, 0])
    assert "'high' as speed (km/h)" in wind.notes[0]
    assert wind.notes[1] == "These columns were not used: low."


def test_a_shear_that_a_file_would_override_is_refused(tmp_path, from_file):
    (tmp_path / "wind.wnd").write_text(CLEAN)
    with pytest.raises(InputError, match=r"wind\.shear has no effect"):
        from_file(tmp_path / "wind.wnd", shear=0.1)


@pytest.mark.parametrize("command", ["run", "compare", "deck"])
def test_a_command_says_how_it_read_the_wind(cli, tmp_path, command):
    (tmp_path / "wind.csv").write_text("Speed [knots],Time\n20,0\n22,9\n")
    more = ["--controller", "lpv_mpc", "--workers", 1] if command == "compare" else []
    done = cli(
        *(command, "--case", "18ms_steady", "--controller", "baseline", *more, "--out", "o"),
        *("--plant", "embedded", "--duration", 2, "--wind", "wind.csv"),
    )
    assert done.status == 0, done.err
    assert done.err.count("'Time' as time (no unit, so s), 'Speed' as speed (knots)") == 1


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(wind_table, "MAX_BYTES", 1_000_000)
    (tmp_path / "long.wnd").write_text(CLEAN * 30_000)
    with pytest.raises(InputError, match=r"has 2 MB.*is 1 MB"):
        read_uniform(tmp_path / "long.wnd")


PROPERTY = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@PROPERTY
@given(
    rows=st.lists(st.lists(st.floats(-5, 5), min_size=8, max_size=8), min_size=1, max_size=5),
    marks=st.sampled_from([" .", ",.", ";.", "\t,", " ,", ";,"]),
)
def test_any_table_survives_writing_and_reading(tmp_path, rows, marks):
    table = np.column_stack([np.arange(len(rows)) / 2, rows])
    text = table_text(table).translate(str.maketrans(" .", marks))
    (tmp_path / "any.wnd").write_text(text)
    assert_array_equal(read_uniform(tmp_path / "any.wnd"), table)


@PROPERTY
@given(place=st.integers(0, len(CLEAN)), damage=st.binary(max_size=6))
def test_any_damage_gives_a_message_or_finite_numbers(tmp_path, place, damage):
    (tmp_path / "any.wnd").write_bytes(CLEAN[:place].encode() + damage + CLEAN[place:].encode())
    try:
        table = read_uniform(tmp_path / "any.wnd")
    except InputError:
        return
    assert np.isfinite(table).all()


def test_a_files_mean_is_weighted_by_time(tmp_path, from_file):
    rows = [(0, 6), (10, 6), (20, 10), (100, 10)]
    (tmp_path / "a.wnd").write_text("".join(f"{t} {u} 0 0 0 0 0 1\n" for t, u in rows))
    wind = from_file(tmp_path / "a.wnd")
    assert wind.mean_speed == pytest.approx(1 + (60 + 80 + 800) / 100)


def test_a_run_starts_trimmed_to_the_first_seconds(tmp_path, from_file):
    (tmp_path / "step.csv").write_text("time,speed\n0,6\n10,6\n11,22\n100,22\n")
    wind = from_file(tmp_path / "step.csv")
    assert (wind.start_speed, round(wind.mean_speed)) == (6, 20)
