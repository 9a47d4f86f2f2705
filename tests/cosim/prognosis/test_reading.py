from datetime import datetime

import numpy as np
import pytest

from cosim import InputError
from cosim.prognosis import read_trend

TIMES, VALUES = [0, 1, 2, 4, 7, 8], [0.5, 0.6, 0.7, 0.9, 1.2, 1.3]


@pytest.fixture
def read(tmp_path):
    def call(header, row, order=range(6), extra="", **options):
        rows = [row.format(t=TIMES[i], v=VALUES[i], i=i, n=TIMES[i] + 1) for i in order]
        (tmp_path / "trend.csv").write_text(header + "\n".join(rows) + "\n" + extra)
        return read_trend(tmp_path / "trend.csv", **options)

    return call


@pytest.mark.parametrize(
    ("header", "row", "unit"),
    [
        ("cycle,wear\n", "{t},{v}", "cycles"),
        ("Age [years];wear\n", "{t};{v}", "years"),
        ("time_h,wear,load\n", "{t},{v},3", "h"),
        ("", "{t},{v}", ""),
        ("Bearing 7\n", "{t}\t{v}", ""),
        ("", "{t} {v}", ""),
        (",km,wear\n", "{i},{t},{v}", "km"),
        ("unit,day,wear\n", "A,{t},{v}", "day"),
        ("wear,time\n", "{v},{t}", ""),
        ("date,wear\n", "2024-03-0{n},{v}", "days"),
        ("", "0{n}.03.2024;{v}e0;1.5", "days"),
        ("date,clock,wear\n", "2024-03-0{n},12:00,{v}", "days"),
    ],
)
def test_layouts(read, header, row, unit):
    trend = read(header, row)
    assert (trend.time.tolist(), trend.value.tolist(), trend.time_unit) == (TIMES, VALUES, unit)


def test_months(read):
    trend = read("month,wear\n", "2023-0{n},{v}")
    assert trend.time.tolist() == [0, 31, 59, 120, 212, 243]
    assert trend.origin == datetime(2023, 1, 1)


def test_columns_by_name(read):
    trend = read("load,wear,age\n", "3,{v},{t}", time="AGE", indicator="wear")
    assert (trend.time.tolist(), trend.value.tolist()) == (TIMES, VALUES)


def test_newest_first(read):
    trend = read("date,wear\n", "2024-03-0{n},{v}", order=range(5, -1, -1))
    assert np.array_equal([trend.time, trend.value], [TIMES, VALUES])
    assert trend.origin == datetime(2024, 3, 1)


@pytest.mark.parametrize("gap", ["", "NaN", "#N/A", "-"])
def test_rows_without_a_value_are_left_out_and_said(read, gap):
    trend = read("t,wear\n", "{t},{v}", extra=f"9,{gap}\n10,1.5\n")
    assert trend.time.tolist() == [*TIMES, 10]
    assert "1 of 8, the first being data row 7" in trend.notes[0]


@pytest.mark.parametrize(
    ("header", "row", "options", "message"),
    [
        (
            "t,wear\n",
            "{t},{v}",
            {"extra": "9,\n10,1.5x\n"},
            "'1.5x' in place of a number on line 9",
        ),
        ("t,wear\n", "{t},{v}", {"order": [*range(6)] * 2}, "several units"),
        ("t,wear\n", "{t},{v}", {"order": [0, 0, 0]}, "too few points"),
        ("wear\n", "{v}", {}, "needs a column of time"),
        ("day,wear,load\n", "0{n}/03/2024,{v},3", {}, "--date-order"),
    ],
)
def test_refusals(read, header, row, options, message):
    with pytest.raises(InputError, match=message):
        read(header, row, **options)
