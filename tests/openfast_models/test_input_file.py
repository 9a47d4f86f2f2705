import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from openfast_models.input_file import InputFile, find_file
from turbines.errors import InputError

TEXT = """\
------- A MODULE -------
Changed DT to 0.5 in this café
---- GROUP ----
  1.5D-2   DT       - a step, see TMax
"a b.dat"  File(1)  - a name
 1, 2, 3   List     - three values
 T F       Mirror   - two flags
 2.0 3.0   ! Gains  - as ROSCO writes them
 2         Rows     - a table follows
 x     y
(m)   (m)
 0.0  1e3   9
! a comment
 1.0, 2e3,  9
           OutList  - channels
"Azimuth, RotSpeed"  - two at once
END of the list
"""


@pytest.fixture
def write(tmp_path):
    def write(text=TEXT, encoding="utf-8"):
        (tmp_path / "module.dat").write_bytes(text.encode(encoding))
        return InputFile(tmp_path / "module.dat")

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_values_are_read_in_any_encoding(write, encoding, ending):
    file = write(TEXT.replace("\n", ending), encoding)
    assert file.number("dt") == 0.015
    assert file.text("File1") == "a b.dat"
    assert file.flag("Mirror")
    assert file.number("Gains") == 2.0
    assert "TMax" not in file
    np.testing.assert_array_equal(file.table("Rows", 2), [[0, 1], [1e3, 2e3]])
    assert file.lines == TEXT.splitlines()


def test_an_update_touches_only_its_values(write):
    file = write()
    file.update({"List": 7, "File(1)": "c.dat"})
    changed = [new for old, new in zip(TEXT.splitlines(), file.lines, strict=True) if old != new]
    assert [line.split(None, 1) for line in changed] == [
        ['"c.dat"', "File(1)  - a name"],
        ["7", "List     - three values"],
    ]


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4))
def test_numbers_survive_exactly(write, values):
    file = write()
    for value in values:
        file.update({"DT": np.float64(value)})
    file.save()
    assert InputFile(file.path).number("DT") == values[-1]


def test_channels_are_added_once(write):
    file = write()
    file.add_channels(["rotspeed", "GenPwr"])
    assert file.lines[-3:-1] == ['"GenPwr"', '"Azimuth, RotSpeed"  - two at once']
    assert len(file.lines) == len(TEXT.splitlines()) + 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5D-2", "0,015", "DT on line 4 of .*module.dat has a decimal comma"),
        ("1.5D-2", "1.5s", "DT on line 4 .* must be a number, not '1.5s'"),
        ("1.5D-2", "1e999", "must be a number"),
        ("   DT    ", "   Step  ", "has no line for DT"),
        (" 2         Rows", " 99999999999 Rows", "Rows on line 9 .* needs 99999999999 lines"),
        (" 1.0, 2e3,  9", " 1.0 oops", "Line 14 .* row of 2 numbers"),
        (" 0.0  1e3   9", " 0,0  1000,5   9", "Line 12 .* decimal comma"),
    ],
)
def test_faults_name_the_line(write, old, new, message):
    file = write(TEXT.replace(old, new))
    with pytest.raises(InputError, match=message):
        file.number("DT") + file.table("Rows", 2)


def test_windows_names_are_found(tmp_path):
    (tmp_path / "Air foils").mkdir()
    (tmp_path / "Air foils" / "DU21.dat").write_text("")
    assert find_file(tmp_path, r".\air foils\du21.DAT").samefile(tmp_path / "Air foils/DU21.dat")
    assert find_file(tmp_path, "Air foils") is None
    assert find_file(tmp_path, "x" * 5000) is None
