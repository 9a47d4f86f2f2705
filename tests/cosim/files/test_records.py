"""Records as loggers, masts and simulators really write them."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cosim
from cosim.farm.layout import load_layout
from cosim.files.cells import significant_digits
from cosim.files.reading import read_file
from cosim.wind.table import read_wind_table
from turbines.signals import CHANNELS
from turbines.wind.field import GUST
from turbines.wind.settings import WindSettings

TIME = np.arange(601) / 10
LOAD = 400 + 50 * np.sin(np.pi * TIME)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="record.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def table(times, loads, form=".3f"):
    return "Time,Load\n" + "\n".join(f"{t},{x:{form}}" for t, x in zip(times, loads, strict=True))


def del_of(path, **options):
    loads = cosim.fatigue_loads(path, slope=10, **options)
    return next(iter(loads.summary.values()))["del"], " ".join(loads.notes)


@pytest.mark.parametrize(
    ("form", "lost"), [(".3f", 1), (".3f", 6), (".3f", 8), (".4e", 2), (".17g", 17)]
)
def test_a_cut_last_line_is_left_out_with_a_note(saved, form, lost):
    text = table(TIME, LOAD + 0.1234, form)
    whole, notes = del_of(saved(text))
    assert "breaks off" not in notes
    value, notes = del_of(saved(text[:-lost]))
    assert (value, "breaks off" in notes) == (pytest.approx(whole, rel=0.001), True)


def test_the_gaps_between_bursts_are_no_time(saved):
    times = np.concatenate([TIME, TIME + 86400, TIME + 3e6])
    value, notes = del_of(saved(table(times, np.tile(LOAD, 3))))
    assert value == pytest.approx(100 * 0.5**0.1, rel=0.002)
    assert "2 gaps" in notes


@pytest.mark.parametrize(("head", "mark"), [("", "."), ("strain\n", "."), ("", ",")])
def test_a_sample_rate_stands_for_the_time(saved, head, mark):
    path = saved(head + "".join(f"{x:.4f}\n".replace(".", mark) for x in LOAD))
    assert del_of(path, sample_rate=10, decimal=mark)[0] == pytest.approx(100 * 0.5**0.1, rel=0.002)
    with pytest.raises(cosim.InputError, match="--sample-rate"):
        del_of(path)


def test_a_sample_rate_overrules_no_time(saved):
    with pytest.raises(cosim.InputError, match="has the time 'Time'"):
        del_of(saved(table(TIME, LOAD)), sample_rate=10)


@pytest.mark.parametrize(
    "stamps",
    [
        ("23:59:58", "23:59:59", "00:00:00", "00:00:01"),
        ("59:58.0", "59:59.0", "00:00.0", "00:01.0"),
        ("0 days 23:59:58", "0 days 23:59:59", "1 days 00:00:00", "1 days 00:00:01"),
    ],
)
def test_a_clock_goes_on_past_midnight(saved, stamps):
    assert np.diff(read_file(saved(table(stamps, LOAD[:4]))).time()) == pytest.approx([1] * 3)


def test_rows_out_of_order_are_no_new_day(saved):
    with pytest.raises(cosim.InputError, match="goes back"):
        read_file(saved(table(("10:00:00", "22:00:00", "08:00:00"), LOAD[:3]))).time()


@pytest.mark.parametrize("form", ["[h]:mm:ss", "hh:mm:ss"])
def test_a_workbooks_durations(tmp_path, form):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Time", "Load"])
    for row in range(6):
        book.active.append([timedelta(hours=12 * row) / timedelta(days=1), row**2])
        book.active.cell(row + 2, 1).number_format = form
    book.save(tmp_path / "book.xlsx")
    assert read_file(tmp_path / "book.xlsx").time() == pytest.approx(43200 * np.arange(6))


@pytest.mark.parametrize(("gust", "added"), [(11, 0), (2, 2)])
def test_a_masts_peak_gust_is_not_added(saved, gust, added):
    path = saved(f"Time,Wind speed,Wind gust\n0,8,{gust}\n600,9,{gust}\n")
    values, notes = read_wind_table(path, WindSettings(kind="file", file=path))
    assert list(values[:, GUST]) == [added] * 2
    assert ("peak gust" in " ".join(notes)) == (not added)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,life_used\nA,0,0,0.1\n#2,700,0,0.5\nC,1400,0,0.25\n",
        "x,y,life_used\n0,0,10%\n700,0,50 %\n1400,0,25%\n",
        "name,x,y,life_used\n-,-,-,-\nA,0,0,0.1\nB,700,0,0.5\nC,1400,0,0.25\n",
    ],
)
def test_layouts_as_people_type_them(saved, text):
    layout = load_layout(saved(text))
    assert (list(layout.x), list(layout.life_used)) == ([0, 700, 1400], [0.1, 0.5, 0.25])


def test_a_turbine_that_is_commented_out_is_named(saved):
    layout = load_layout(saved("name,x,y\nA,0,0\n#T2,700,0\nC,1400,0\n"))
    assert (len(layout.x), "#T2" in " ".join(layout.notes)) == (2, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,x,y\nA,,0\nB,700,0\nC,1400,0\n", "'x' has an empty cell on line 2"),
        ("x,y,life_used\n0,0,10%\n700,0,0.5\n", "without %"),
    ],
)
def test_a_layouts_bad_cell_is_named(saved, text, words):
    with pytest.raises(cosim.InputError, match=words):
        load_layout(saved(text))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 8), st.integers(-8, 8), st.integers(0, 1000))
def test_significant_digits_are_found(digits, power, seed):
    values = np.random.default_rng(seed).normal(size=200) * 10.0**power
    assert significant_digits(np.array([float(f"{x:.{digits - 1}e}") for x in values])) == digits


@pytest.fixture(scope="module", params=["8ms_turbulent", "18ms_turbulent"])
def output(request):
    keys = {"plant": "embedded", "controller": "baseline", "duration": 120}
    return cosim.Simulation(cosim.load_case(request.param, keys)).run().output


@pytest.mark.parametrize("digits", [3, 4, 5])
def test_rounding_is_no_fault_and_hides_no_large_one(output, tmp_path, digits):
    def faults(frame):
        names = ["Time [s]", *(f"{name} [{CHANNELS[name]}]" for name in frame.columns[1:])]
        forms = ["%.4f"] + [f"%.{digits - 1}E"] * (len(names) - 1)
        np.savetxt(tmp_path / "x.csv", frame, forms, ",", header=",".join(names), comments="")
        return cosim.diagnose(tmp_path / "x.csv").faults

    assert not faults(output)
    wrong = output.assign(GenSpeed=output.GenSpeed * np.where(output.Time > 70, 0.9, 1))
    assert [fault.target for fault in faults(wrong)] == ["generator_speed_sensor"]


@pytest.mark.parametrize("readings", [2, 3, 4])
def test_with_history_two_readings_begin_a_prognosis(cli, tmp_path, readings):
    def crack(name, life, rows):
        cycles = np.linspace(0, 1.02 * life, 12)[:rows]
        size = 9 / (1 - 0.57 * cycles / life) ** 2
        pd.DataFrame({"cycles": cycles, "crack": size}).to_csv(tmp_path / name, index=False)
        return life - cycles[-1]

    history = []
    for number, life in enumerate(np.linspace(220e3, 300e3, 7)):
        crack(f"{number}.csv", life, 12)
        history += ["--history", f"{number}.csv"]
    left, command = (
        crack("mine.csv", 245e3, readings),
        ("prognose", "mine.csv", "--threshold", 48.67),
    )
    assert "or 2 with --history" in cli(*command).err
    life = json.loads(cli(*command, *history, "--json", "--out", "out").out)["rul"]
    assert life["lower"] < left < life["upper"]
    assert life["median"] == pytest.approx(left, rel=0.08)
