import struct

import numpy as np
import pytest
from openfast_io.FAST_output_reader import load_binary_output

from cosim.results.table import read_table
from turbines.errors import InputError

TIME = 5 + 0.05 * np.arange(100)
DATA = np.column_stack([100 * np.sin(7 * TIME), 12 + np.cos(TIME)])


def outb(form, scales=(300.0, 2e4), units=("(kN-m)", "(rpm)"), rows=100, channels=2):
    width = 14 if form == 4 else 10
    offsets = (10.0, -2.4e5)
    raw = struct.pack("<h", form) + (struct.pack("<h", width) if form == 4 else b"")
    raw += struct.pack("<iidd", channels, rows, *((1e3, -7.0) if form == 1 else (5.0, 0.05)))
    raw += b"" if form == 3 else struct.pack("<4f", *scales, *offsets)
    labels = ("Time", "RootMyb1", "RotSpeed", "(s)", *units)
    raw += struct.pack("<i", 6) + b"A test" + "".join(x.ljust(width) for x in labels).encode()
    raw += np.rint(1e3 * TIME - 7).astype("<i4").tobytes() if form == 1 else b""
    packed = np.rint(DATA * (300.0, 2e4) + offsets).astype("<i2")
    return raw + (DATA.astype("<f8") if form == 3 else packed).tobytes()


@pytest.fixture
def read(tmp_path):
    def read(raw, name="run.outb"):
        (tmp_path / name).write_bytes(raw)
        return read_table(tmp_path / name)

    return read


def matrix(table):
    return np.column_stack([column.values for column in table.columns.values()])


@pytest.mark.parametrize("form", [1, 2, 3, 4])
def test_each_format_matches_openfast_io_and_its_text_twin(read, form):
    table = read(outb(form), "RUN.OUTB")
    np.testing.assert_allclose(matrix(table), load_binary_output(str(table.path))[0], rtol=1e-12)
    rows = [f"{time:10.4f}\t{a:12.5E}\t{b:12.5E}" for time, (a, b) in zip(TIME, DATA, strict=True)]
    lines = ["", "A test", "", "Time\tRootMyb1\tRotSpeed", "(s)\t(kN-m)\t(rpm)", *rows, ""]
    twin = read("\n".join(lines).encode(), "run.out")
    np.testing.assert_allclose(matrix(table), matrix(twin), atol=0.002)
    for one in (table, twin):
        assert [column.unit for column in one.columns.values()] == ["s", "kN-m", "rpm"]


@pytest.mark.parametrize(("form", "cut"), [(1, 161), (2, 161), (3, 641), (4, 161)])
def test_a_truncated_file_says_how_much_is_there(read, form, cut):
    with pytest.raises(InputError, match="truncated: it holds 59 of the 100 rows"):
        read(outb(form)[:-cut])


def test_no_cut_of_a_file_loads(read):
    raw = outb(4)
    for length in range(len(raw)):
        with pytest.raises(InputError):
            read(raw[:length])


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"rows": 2**31 - 1}, "limits are"),
        ({"channels": 2**31 - 1}, "limits are"),
        ({"rows": 50_000_000}, "100 of the 50,000,000 rows"),
        ({"channels": 90_000}, "header is not all there"),
        ({"rows": -1}, "corrupt"),
        ({"rows": 0}, "no data"),
    ],
)
def test_impossible_sizes_are_refused(read, sizes, message):
    with pytest.raises(InputError, match=message):
        read(outb(2, **sizes))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scales": (np.nan, 2e4)}, "scale factor nan"),
        ({"scales": (0.0, 2e4)}, "scale factor 0"),
        ({"scales": (np.inf, 2e4)}, "scale factor inf"),
        ({"units": ("INVALID", "(rpm)")}, "marked INVALID"),
    ],
)
def test_a_bad_channel_is_named_and_the_others_load(read, change, message):
    table = read(outb(4, **change))
    with pytest.raises(InputError, match=f"'RootMyb1'.*{message}"):
        table.channel("RootMyb1")
    np.testing.assert_allclose(table.channel("RotSpeed").values, DATA[:, 1], atol=1e-4)
