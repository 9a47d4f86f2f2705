"""What a table's numbers mean: dates, units of time, row numbers and marks for no value."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import rainflow
from hypothesis import HealthCheck, given, settings, strategies as st

from cosim import InputError, fatigue_loads
from cosim.files.reading import read_file
from cosim.prognosis.reading import read_trend

LOAD = np.round(300 + 40 * np.random.default_rng(3).standard_normal(240), 1)
START = datetime(2021, 11, 2, 9, 58)
WEEKS = [datetime(2021, 11, 2) + timedelta(weeks=n) for n in range(14)]
MONTHS = [datetime(2021 + (8 + n) // 12, (8 + n) % 12 + 1, 1) for n in range(14)]
examples = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def reference(load, duration=239):
    return (sum(n * size**4 for size, n in rainflow.count_cycles(load)) / duration) ** 0.25


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=False))
        (tmp_path / "table.csv").write_text("\n".join([header, *rows, ""]))
        return tmp_path / "table.csv"

    return save


def stamps(form):
    return [f"{START + timedelta(seconds=n):{form}}" for n in range(240)]


SECONDS = np.arange(240)
TIMES = {
    "MATLAB's days": ("Time", np.round(738462.4153 + SECONDS / 86400, 9)),
    "a spreadsheet's days": ("Time", np.round(44502.4153 + SECONDS / 86400, 9)),
    "Julian days": ("JD", np.round(2459520.9 + SECONDS / 86400, 9)),
    "Unix time in ms": ("timestamp", 1635847080000 + 1000 * SECONDS),
    "Unix time in ns": ("time", 1635847080 * 10**9 + 10**9 * SECONDS),
    "mm:ss": ("Elapsed (min:sec)", [f"{n // 60:02}:{n % 60:02}" for n in SECONDS]),
    "hh:mm:ss": ("Time", stamps("%H%M%S")),
    "spread over its 60 s": ("Time", stamps("%d.%m.%Y %H:%M")),
    "spread over its 10 s": ("Time [s]", (SECONDS + 7) // 10 * 10),
    "dates from 2021-11-02 09:58": ("Time", stamps("%Y%m%d%H%M%S")),
    "dates from 2021-11-02": ("Stamp", stamps("%Y%m%dT%H%M%S")),
    "dates from 2021-11": ("Date,Time", stamps("%Y%m%d,%H:%M:%S")),
    "dates from 2021": ("Year,Month,Day,Hour,Min,Sec", stamps("%Y,%m,%d,%H,%M,%S")),
    "ms": (",TimeMs", [f"{n},{1000 * n}" for n in SECONDS]),
}


@pytest.mark.parametrize("reading", TIMES)
def test_every_form_of_time_gives_the_same_load_and_is_named(saved, reading):
    header, time = TIMES[reading]
    loads = fatigue_loads(saved(f"{header},Load [kN]", time, LOAD), slope=4)
    assert list(loads.summary) == ["Load"]
    assert loads.summary["Load"]["del"] == pytest.approx(reference(LOAD), rel=1e-6)
    assert reading in loads.notes[0]
    assert "'Load' in kN" in loads.notes[0]


@pytest.mark.parametrize(
    ("time", "message", "unit"),
    [
        ([f"{n // 60:02}:{n % 60:02}" for n in SECONDS], "mm:ss or hh:mm", "mm:ss"),
        (np.round(SECONDS / 86400, 12), "do not look like seconds", "d"),
    ],
)
def test_an_ambiguous_time_names_the_option_that_settles_it(saved, time, message, unit):
    file = saved("Time,Load", time, LOAD)
    with pytest.raises(InputError, match=message):
        fatigue_loads(file, slope=4)
    settled = fatigue_loads(file, slope=4, time_unit=unit)
    assert settled.summary["Load"]["del"] == pytest.approx(reference(LOAD))


@pytest.mark.parametrize("counts", [(120, 120), (60, 20, 100, 60)])
def test_stamps_that_hide_the_sampling_rate_are_refused(saved, counts):
    file = saved("Time,Load", np.repeat(60 * np.arange(len(counts)), counts), LOAD)
    with pytest.raises(InputError, match="too coarse"):
        fatigue_loads(file, slope=4)


@pytest.mark.parametrize(
    ("header", "form", "dates"),
    [
        *(("Date", form, WEEKS) for form in ("%Y%m%d", "%y%m%d", "%d%m%Y", "%m%d%Y", "%y-%m-%d")),
        *(("Date", form, WEEKS) for form in ("%y.%m.%d", "%d.%m.%y", "%m/%d/%y", "%Y%m%d%H%M")),
        *(("Date", form, MONTHS) for form in ("%m.%Y", "%Y.%m", "%Y%m", "%m-%Y", "%Y %b")),
        ("Inspected", "%Y%m%d", WEEKS),
        ("Period", "%Y.%m", MONTHS),
        ("Year,Month", "%Y,%m", MONTHS),
        ("Date [mm/dd/yy]", "%m/%d/%y", MONTHS),
    ],
)
def test_every_form_of_date_gives_the_same_days(saved, header, form, dates):
    trend = read_trend(saved(f"{header},Wear", (f"{day:{form}}" for day in dates), range(3, 99, 2)))
    assert (trend.origin, trend.time_unit, trend.name) == (dates[0], "days", "Wear")
    assert trend.time.tolist() == [(day - dates[0]).days for day in dates]
    assert f"dates from {dates[0]:%Y-%m-%d}" in trend.reading


@pytest.mark.parametrize(("first", "week"), [(44502, 7), (738462, 7), (1635811200, 604800)])
def test_a_dates_serial_numbers_are_dates(saved, first, week):
    trend = read_trend(saved("Date,Wear", range(first, first + 9 * week, week), range(9)))
    assert (trend.origin, trend.time[1]) == (WEEKS[0], 7)


def test_dates_that_could_be_either_ask_for_their_order(saved):
    file = saved("Date,Wear", (f"21-03-{day}" for day in range(10, 19)), range(9))
    with pytest.raises(InputError, match="--date-order dmy or ymd"):
        read_trend(file)
    assert read_trend(file, date_order="ymd").time[-1] == 8
    assert read_trend(file, date_order="dmy").time[-1] == 2922


def test_numbers_that_are_no_dates_are_not_taken_for_time(saved):
    with pytest.raises(InputError, match="no dates that cosim knows"):
        read_trend(saved("Date,Wear", (f"{day:%y.%m}" for day in MONTHS), range(14)))


@examples
@given(
    st.dates(datetime(1975, 1, 1).date(), datetime(2060, 1, 1).date()),
    st.integers(1, 400),
    st.sampled_from(["%Y%m%d", "%y%m%d", "%d%m%Y", "%y-%m-%d", "%d-%m-%y", "%m/%d/%y", "%d.%m.%y"]),
)
def test_sorted_dates_are_read_rightly_or_refused(saved, first, step, form):
    dates = (f"{first + timedelta(days=step * n):{form}}" for n in range(8))
    try:
        trend = read_trend(saved("Date,Wear", dates, range(8)))
    except InputError:
        return
    assert trend.time.tolist() == [step * n for n in range(8)]


@pytest.mark.parametrize("mark", [-9999, 9999, -999, 999.9, -999.25, -32768, 6999, 9.99e37, -5555])
def test_a_mark_is_named_and_can_be_left_out(saved, mark):
    load = LOAD.copy()
    load[[0, 50, 51]] = mark
    file = saved("Time,Load", SECONDS, load)
    with pytest.raises(InputError, match=r"3 rows, first in data row 1.*--missing skip") as error:
        fatigue_loads(file, "Load", slope=4)
    assert f"{mark:g}" in str(error.value)
    for missing, kept in (
        ("skip", np.delete(load, [0, 50, 51])),
        (mark, load[load != mark]),
        ("none", load),
    ):
        loads = fatigue_loads(file, "Load", slope=4, missing=missing)
        assert loads.summary["Load"]["del"] == pytest.approx(reference(kept))


def test_a_mark_inside_the_signals_range_is_found_by_its_jumps(saved):
    load = np.round(20_000 * np.sin(SECONDS / 30), 1)
    load[[20, 60]] = -9999
    assert "-9999 in 2 rows" in read_file(saved("Time,Load", SECONDS, load)).find("Load").problem


@examples
@given(
    st.integers(0, 2**32), st.sampled_from([99, 999, -999, 9999]), st.sampled_from([3, 30, 3000])
)
def test_a_signal_that_passes_through_a_marks_value_keeps_it(saved, seed, level, size):
    walk = np.rint(size * np.random.default_rng(seed).standard_normal(240).cumsum())
    calm = 1 + np.argmin(np.abs(np.diff(walk, 2)))
    table = read_file(saved("Time,Load", SECONDS + level - 5, walk - walk[calm] + level))
    assert not any(column.problem for column in table.columns.values())


def test_a_lone_remote_value_is_counted_with_a_warning(saved):
    loads = fatigue_loads(saved("Time,Load", SECONDS, [*LOAD[:-1], 5432.1]), slope=4)
    assert loads.summary["Load"]["max_range"] > 5000
    assert "5432.1 in data row 240, far from all its other values" in loads.notes[1]


def test_a_trend_leaves_marks_out_and_says_so(saved):
    trend = read_trend(
        saved("Day,Stiffness", range(8), [1, 0.99, -99, 0.97, 0.96, 0.95, 0.94, -99])
    )
    assert trend.time.tolist() == [0, 1, 3, 4, 5, 6]
    assert "-99 in 2 rows" in trend.notes[0]
