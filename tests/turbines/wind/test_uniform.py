import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from turbines.errors import InputError
from turbines.wind import uniform_file
from turbines.wind.field import sample
from turbines.wind.uniform import table_text
from turbines.wind.uniform_file import read_uniform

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
        ("", "holds no wind"),
        ("0 8\n10 9\n", "line 1 has 2 values.*8 or 9"),
        (CLEAN + "30 8 0 0", "line 3 has 4 values, and the rows above it have 8"),
        (CLEAN + "20.5 8 0 0 0 0 0 0", "line 3: time must rise"),
        (CLEAN.replace("6.5", "NaN"), "line 1: 'NaN' is not a number"),
        ("#VALUE!" + CLEAN[3:], "line 1: '#VALUE' is not a number"),
        ("about " + CLEAN.replace(" ", ","), "line 1: .* is not a number"),
        (CLEAN.replace("6.5", "").replace(" ", ","), "line 1: a value is missing"),
        (CLEAN.replace("20.5", "1,200"), "both points and commas"),
        (CLEAN.replace("6.5", "650"), "line 1: the speed is 650"),
        (CLEAN.replace("20.5", "1e999"), "line 2: a number is too large"),
        ("Speed Time a b c d e f\n" + CLEAN, "must start with time, speed"),
        ("0 0 0 0 0 0 0 0", "too low to run"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, from_file, content, message):
    (tmp_path / "bad.wnd").write_text(content)
    with pytest.raises(InputError, match=message):
        from_file(tmp_path / "bad.wnd")


def test_a_bladed_file_is_refused_by_name(tmp_path, from_file):
    (tmp_path / "field.wnd").write_bytes(struct.pack("<hhl3f", -99, 4, 3, 45, 0.03, 90) + bytes(99))
    with pytest.raises(InputError, match="Bladed"):
        from_file(tmp_path / "field.wnd")


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(uniform_file, "MAX_TEXT_BYTES", 1_000_000)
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
    table = np.column_stack([np.arange(len(rows)), rows])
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
    assert wind.start_speed == wind.mean_speed == pytest.approx(1 + (60 + 80 + 800) / 100)


@pytest.mark.parametrize("shear", [0, 0.14])
def test_steady_wind(built_in, shear):
    wind = built_in(kind="steady", speed=11, shear=shear)
    assert_allclose(sample(wind, 500, 0, 20, 45), [11 * 0.5**shear, 0, 0], rtol=1e-6)


def test_steps(built_in):
    keys = {"speed": 8, "step_size": 3, "step_interval": 40, "step_count": 2}
    wind = built_in(kind="steps", duration=120, **keys)
    u = sample(wind, [0, 40, 40.1, 80, 80.1, 900], 0, 0, 90)[0]
    assert_allclose(u, [8, 8, 11, 11, 14, 14], rtol=1e-6)
    assert (wind.start_speed, wind.mean_speed) == (8, pytest.approx(11, abs=0.01))


@pytest.mark.parametrize(
    ("keys", "magnitude"),
    [
        ({"speed": 25, "turbulence_class": "A"}, 3.3 * 0.16 * 24.35 / (1 + 0.1 * 126 / 42)),
        ({"speed": 40, "turbine_class": "III"}, 1.35 * (0.8 * 1.4 * 37.5 - 40)),
        ({"speed": 11, "gust_magnitude": 5}, 5),
    ],
)
def test_the_gust_is_the_standards(built_in, keys, magnitude):
    wind = built_in(kind="gust", gust_start=30, **keys)
    time = np.linspace(0, 60, 1777)
    t = np.clip(time - 30, 0, 10.5)
    gust = -0.37 * magnitude * np.sin(3 * np.pi * t / 10.5) * (1 - np.cos(2 * np.pi * t / 10.5))
    expected = keys["speed"] * (130 / 90) ** 0.2 + gust
    assert_allclose(sample(wind, time, 0, 0, 130)[0], expected, atol=0.005)
    assert wind.start_speed == keys["speed"]
