import gzip
from datetime import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from cosim.files import reading
from turbines.errors import InputError

CLEAN = "Time,Load,Speed\n0.0,1250.5,3\n0.5,-71.25,4\n1.0,2280,5\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
examples = settings(
    derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.CSV"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reading.read_file(path, **options)

    return read


def with_header(header):
    return CLEAN.replace("Time,Load,Speed", header)


SAVED_AS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": ("Prüfstand 20 °C\n" + CLEAN).encode("cp1252"),
    **{f"split by {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", "   ", ", ")},
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "grouped": EUROPEAN.replace("1250,5", "1.250,5").replace("2280", "2\xa0280"),
    "sep line": "sep=;\n" + EUROPEAN,
    "letter case": CLEAN.upper(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Rig 4, run 2,\nExported,2024-05-01,\nRate,2,\n\n" + CLEAN,
    "logger": "Key;Value\n" + "".join(f"Gain {n};{n}\n" for n in range(30)) + EUROPEAN,
    "units row": with_header("Time,Load,Speed\ns,kN-m,rpm"),
    "units in brackets": with_header("Time,Load,Speed\n[s],[kN m],"),
    "units in names": with_header("Time (s),Load_[kN-m],Speed [rpm]"),
    "units in spaced names": with_header("Time [s],Load [kN m],Speed").replace(",", "  "),
    "line break in a name": with_header('Time,"Load\n(kN)",Speed'),
    "commented header": "# " + CLEAN + "# the end\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "totals": CLEAN + "Total,3459.25,12\n",
    "repeated header": CLEAN.replace("\n1.0", "\nTime,Load,Speed\n1.0"),
    "index column": ",Time,Load\n0,0.0,1250.5\n1,0.5,-71.25\n2,1.0,2280\n",
    "labels": 'id,Time,Load,note\n#1,0.0,1250.5,"a, b"\n#2,0.5,-71.25,\n#3,1.0,2280\n',
    "milliseconds": "time_ms,Load\n0,1250.5\n500,−71.25\n1000,2280\n",
    "fortran": "Time Load\n(sec) (kN)\n0 1.2505D+03\n.5 -7.125E+01\n1. 2.280+003\n\nDone.\n",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=list(SAVED_AS))
def test_a_file_as_users_save_it_gives_the_clean_numbers(read, content):
    table = read(content)
    assert table.time().tolist() == [0, 0.5, 1]
    assert table.channel("load").values.tolist() == [1250.5, -71.25, 2280]


@examples
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=30),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.integers(0, 12),
)
def test_any_numbers_come_back_exactly(read, values, marks, encoding, titles):
    rows = [
        f"{row / 4}{marks[0]}{value!r}".replace(".", marks[1]) for row, value in enumerate(values)
    ]
    lines = ["Run 12 of 2024, at 5 °C"] * titles + [f"Time{marks[0]}Load", *rows, ""]
    assert (
        read("\n".join(lines).encode(encoding), missing="none").channel("Load").values.tolist()
        == values
    )


@examples
@given(st.text('01.,;\t "\n-:e#(s', max_size=60), st.sampled_from(["", CLEAN, "Time,Load\n"]))
def test_any_text_loads_or_is_refused_with_a_message(read, text, beginning):
    try:
        table = read(beginning + text)
    except InputError:
        return
    for column in table.columns.values():
        assert column.problem or np.isfinite(column.values).all()


def test_an_exponent_without_its_letter_is_a_number(read):
    assert read(CLEAN.replace("-71.25", "1.234-101")).channel("Load").values[1] == 1.234e-101


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("**********", "asterisks on line 3"),
        ("", "empty cell on line 3"),
        ("NaN", "NaN"),
        ("Infinity", "infinite"),
        ("#DIV/0!", "'#DIV/0!' in place of a number on line 3"),
        ("12 kN", "'12 kN' in place of a number"),
        ("12-101", "in place of a number"),
        ('"7,5"', "'7,5' in place of a number"),
    ],
)
def test_a_bad_cell_spoils_only_its_channel(read, cell, message):
    table = read(CLEAN.replace("-71.25", cell).replace("2280", "2280.0"))
    with pytest.raises(InputError, match=f"'Load'.*{message}"):
        table.channel("Load")
    assert table.channel("Speed").values.tolist() == [3, 4, 5]


def test_a_bad_cell_deep_in_a_long_file_is_found(read):
    rows = [f"{row / 10},{row}.5" for row in range(120_000)]
    rows[110_001] = "11000.1,***"
    table = read("Time,Load\n" + "\n".join(rows))
    assert "line 110003" in table.find("Load").problem
    np.testing.assert_array_equal(table.time(), np.arange(120_000) / 10)


@pytest.mark.parametrize("mark", [".", ","])
def test_a_mark_that_could_be_either_is_not_guessed(read, mark):
    content = f"Time;Load\n0;1{mark}250\n1;980\n"
    with pytest.raises(InputError, match="--decimal point or --decimal comma"):
        read(content).channel("Load")
    assert read(content, decimal=mark).channel("Load").values[0] == 1.25
    assert read(content, decimal=".,".replace(mark, "")).channel("Load").values[0] == 1250


OUT = "Time\tA\tB\n(s)\t(m)\t(m)\n" + "".join(f"{t}.0\t1.0E+01\t2.5E+03\n" for t in range(4))
REFUSED = {
    "half a row": (OUT[:-11], "truncated: it holds 3 whole rows, the last at Time = 2.0"),
    "half a number": (OUT[:-2], "truncated: it holds 3 whole rows"),
    "short row": (CLEAN.replace("-71.25,", ""), "line 3 has 2 fields for 3"),
    "long row": (CLEAN.replace("-71.25", "-71,25"), "line 3 has 4 fields for 3"),
    "commas twice": (CLEAN.replace(".", ","), "one field per name"),
    "spaces in names": ("Time Root moment Load X\n0 1 2 3\n1 2 3 4\n", "one field per name"),
    "no names": (CLEAN.partition("\n")[2], "no row of column names"),
    "no rows": ("Time,Load\n", "no row of column names"),
    "empty": ("", "is empty"),
    "workbook": (b"PK\x03\x04" + bytes(50), "save the sheet as CSV"),
    "gzip": (gzip.compress(CLEAN.encode()), "Unpack it"),
    "noise": (bytes(range(250, -1, -1)) * 3, "neither text"),
    "bad first time": (CLEAN.replace("0.0", "start"), "'start' in place of a number on line 2"),
    "time too wide": (CLEAN.replace("0.5,-", "####,-"), "'####' in place of a number on line 3"),
    "time going back": (CLEAN.replace("1.0", "0.2"), "goes back from 0.5 to 0.2"),
    "no time": (with_header("Sample,Load,T"), "no column of time.*--time"),
    "odd time unit": (with_header("Time [rev],Load,Speed"), "is in 'rev'"),
    "serial dates": ("Time,Load\n45355.25,1\n45355.5,2\n", "spreadsheet's days.*--time-unit"),
    "one name twice": (with_header("Time,Load,Load"), "two different columns"),
    "day or month": ("Date,Load\n01/02/2024,1\n01/03/2024,2\n", "--date-order"),
    "no such date": ("Date,Load\n2024-02-28,1\n2024-02-29,1\n2024-02-30,2\n", "date on line 4"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=list(REFUSED))
def test_what_cannot_be_read_is_refused_by_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        _ = read(content).time(), read(content).channel("Load")


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2024-02-28", "2024-03-01", 2 * 86400),
        ("2024-02-28 23:59:59.75", "2024-02-29T00:00:00.25", 0.5),
        ("01.02.2024 10:00", "01.03.2024 10:00", 29 * 86400),
        ("12/02/2024", "13/02/2024", 86400),
        ("2/12/24 11:30 AM", "2/13/24 12:30 PM", 25 * 3600),
        ("28 Feb 2024", "Mar 1, 2024", 2 * 86400),
        ("2024-03-31T01:30:00+01:00", "2024-03-31T03:30:00+02:00", 3600),
        ("10:00:00", "10:00:01,5", 1.5),
        ("00:59.9", "01:00.4", 0.5),
    ],
)
def test_a_first_column_of_dates_is_time(read, first, second, seconds):
    time = read(f"When;Wear\n{first};1\n{second};2\n").time()
    assert time[1] - time[0] == pytest.approx(seconds)


def test_dates_keep_their_origin_and_take_an_order(read):
    table = read("Date,Load\n01/02/2024,1\n01/03/2024,2\n", date_order="mdy")
    assert table.time_column().origin == datetime(2024, 1, 2)
    assert table.time().tolist() == [0, 86400]


def test_a_column_of_dates_and_one_of_clock_times_are_joined(read):
    table = read("Date,Time,Load\n2024-01-01,10:00,1\n2024-01-02,11:00,2\n")
    assert table.time().tolist() == [0, 25 * 3600]
    assert table.time_column().origin == datetime(2024, 1, 1, 10)


def test_a_text_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.write(CLEAN.encode())
        file.truncate(reading.MAX_TEXT_BYTES + 1)  # sparse, so it takes no room
    with pytest.raises(InputError, match="limit for a text table"):
        reading.read_file(tmp_path / "huge.csv")
