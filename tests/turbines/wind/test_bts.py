import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from numpy.testing import assert_allclose
from openfast_io.turbsim_file import TurbSimFile

from turbines.errors import InputError
from turbines.wind.bts import read_bts
from turbines.wind.field import sample


def test_a_file_from_openfast_io_is_read(tmp_path):
    random, theirs = np.random.default_rng(1), TurbSimFile()
    theirs.update(t=np.arange(20) * 0.05, y=np.arange(-1, 2) * 4.0, z=np.arange(1, 5) * 10.0)
    theirs.update(u=random.normal(9, 1, (3, 20, 3, 4)), uTwr=random.normal(9, 0.3, (3, 20, 2)))
    theirs.write(str(tmp_path / "theirs.bts"))
    field = read_bts(tmp_path / "theirs.bts")
    speeds = (field.counts - np.array(field.offset)) / field.scale
    assert_allclose(speeds[:, :12].reshape(20, 4, 3, 3).transpose(3, 0, 2, 1), theirs["u"], 1e-4)
    assert_allclose(speeds[:, 12:].transpose(2, 0, 1), theirs["uTwr"], 1e-4)
    assert (field.grid.width, field.grid.bottom, field.grid.top) == (8, 10, 40)
    assert not field.periodic


def test_a_truncated_file_says_how_much_is_there(bts_file):
    path = bts_file()
    path.write_bytes(path.read_bytes()[: -6 * 63 * 150 - 1])
    with pytest.raises(InputError, match=r"249 of its 400 time steps \(24.9 of 40 s\)"):
        read_bts(path)
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(InputError, match="30 bytes"):
        read_bts(path)


@pytest.mark.parametrize(
    ("place", "form", "value", "message"),
    [
        (0, "<h", 9, "not a TurbSim"),
        (2, "<l", 2**31 - 1, "number of rows is 2147483647"),
        (2, "<l", 8, "does not match its header"),
        (6, "<l", -3, "number of columns"),
        (14, "<l", 10**8, "claims 37.8 GB"),
        (26, "<f", 0.0, "time step"),
        (30, "<f", np.nan, "mean speed is nan"),
        (42, "<f", 0.0, "scaling"),
        (66, "<l", 2**30, "description"),
    ],
)
def test_a_corrupt_header_is_refused(bts_file, place, form, value, message):
    path = bts_file()
    content = bytearray(path.read_bytes())
    struct.pack_into(form, content, place, value)
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_bts(path)


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(place=st.integers(0, 69), damage=st.binary(min_size=1, max_size=4))
def test_any_damage_to_a_header_is_refused_or_harmless(bts_file, from_file, place, damage):
    path = bts_file(steps=20)
    content = bytearray(path.read_bytes())
    content[place : place + len(damage)] = damage
    path.write_bytes(content)
    try:
        wind = from_file(path)
    except InputError:
        return
    assert np.abs(sample(wind, 1.0, 0, [-60, 60], [30, 150])).max() < 1000
