"""The formulas are those of IEC 61400-1, edition 3, written out again here."""

import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openfast_io.turbsim_file import TurbSimFile

from cosim.wind.source import make_wind
from turbines.errors import InputError
from turbines.wind import turbulence
from turbines.wind.field import sample
from turbines.wind.settings import WindSettings

SIGMA = 0.14 * (0.75 * 18 + 5.6)
FREQUENCY = np.fft.rfftfreq(6600, 0.1)
SMALL = {"grid_columns": 5, "grid_rows": 5}


@pytest.fixture(scope="module")
def fields(turbine):
    winds = (make_wind(WindSettings(), turbine, seed, 660) for seed in range(1, 6))
    return [TurbSimFile(str(wind.path)) for wind in winds]


def test_the_grid_reaches_the_ground_and_has_a_point_at_the_hub(fields):
    field = fields[0]
    assert (field["ID"], field["dt"], field["u"].shape) == (8, 0.1, (3, 6600, 15, 17))
    assert_allclose(field["y"][[0, 7, -1]], [-80, 0, 80], atol=1e-4)
    assert_allclose(field["z"][[0, 8, -1]], [0.1, 90, 179.9], atol=1e-4)


def test_the_mean_follows_the_power_law(fields):
    mean = fields[0]["u"].mean(axis=1)
    assert_allclose(mean[0], np.tile(18 * (fields[0]["z"] / 90) ** 0.2, (15, 1)), atol=1e-3)
    assert_allclose(mean[1:], 0, atol=1e-3)


@pytest.mark.parametrize(("axis", "ratio", "length"), [(0, 1, 8.1), (1, 0.8, 2.7), (2, 0.5, 0.66)])
def test_the_spectrum_is_kaimals(fields, axis, ratio, length):
    power = np.mean([np.abs(np.fft.rfft(f["u"][axis], axis=0)) ** 2 for f in fields], (0, 2, 3))
    scale = length * 42 / 18
    kaimal = 4 * (ratio * SIGMA) ** 2 * scale / (1 + 6 * FREQUENCY * scale) ** (5 / 3)
    measured = power * 2 * 0.1 / 6600 / kaimal
    assert measured[1:20].mean() == pytest.approx(1, abs=0.1)
    for band in (slice(20, 100), slice(100, 700), slice(700, 3299)):
        assert measured[band].mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("columns", "rows"), [(1, 0), (0, 1), (2, 2)])
def test_u_has_the_standards_coherence_and_v_has_none(fields, columns, rows):
    distance = np.hypot(columns * 160 / 14, rows * 179.8 / 16)
    standard = np.exp(-12 * np.hypot(FREQUENCY * distance / 18, 0.12 * distance / (8.1 * 42)))
    for axis, expected in ((0, standard), (1, 0 * standard)):
        spectra = np.array([np.fft.rfft(field["u"][axis], axis=0) for field in fields])
        here, there = spectra[..., : 15 - columns, : 17 - rows], spectra[..., columns:, rows:]
        cross = (here * there.conj()).real.mean(axis=(0, 2, 3))
        coherence = cross[1:-1] / (np.abs(spectra) ** 2).mean(axis=(0, 2, 3))[1:-1]
        for band in (slice(0, 20), slice(20, 60), slice(60, 200), slice(200, 800), slice(800, -1)):
            assert coherence[band].mean() == pytest.approx(expected[1:-1][band].mean(), abs=0.025)


@pytest.mark.parametrize(
    ("keys", "sigma"),
    [
        ({"turbulence_class": "A"}, 0.16 * 14.6),
        ({"turbulence_class": "C"}, 0.12 * 14.6),
        ({"turbulence_intensity": 0.07}, 0.07 * 12),
    ],
)
def test_the_hub_has_the_resolved_share_of_the_intensity(built_in, keys, sigma):
    u = sample(built_in(speed=12, **SMALL, **keys), np.arange(6600) / 10, 0, 0, 90)[0]
    above = (1 + 6 * np.array([0.5 / 660, 5]) * 8.1 * 42 / 12) ** (-2 / 3)
    assert u.std() == pytest.approx(sigma * np.sqrt(above[0] - above[1]), rel=0.005)


@pytest.mark.parametrize(("radius", "tower"), [(120, 144.4), (63.5, 160), (20, 28), (100, 105)])
def test_the_grid_fits_other_turbines(turbine, radius, tower):
    other = replace(
        turbine,
        rotor=replace(turbine.rotor, tip_radius=radius),
        tower=replace(turbine.tower, height=tower),
    )
    wind = make_wind(WindSettings(grid_time_step=1), other, 1, 60)
    field = TurbSimFile(str(wind.path))
    assert field["y"][-1] > 1.1 * radius
    assert field["z"][0] < 1 < other.hub_height + 1.1 * radius < field["z"][-1]
    assert np.abs(field["z"] - other.hub_height).min() < 0.01


def test_a_short_run_sees_the_start_of_the_full_one(built_in):
    assert built_in(duration=20).digest == built_in(duration=660).digest
    assert len(built_in(duration=700, **SMALL).data.counts) >= 7000


def test_every_input_changes_the_field(built_in):
    changes = [{}, {"seed": 2}, {"speed": 17}, {"shear": 0}, {"turbulence_class": "A"}]
    changes += [{"grid_rows": 6}, {"grid_columns": 7}, {"grid_time_step": 0.2}]
    assert len({built_in(**(SMALL | change)).digest for change in changes}) == len(changes)


def test_the_cache_is_reused_repaired_and_safe_to_share(built_in, tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: built_in(**SMALL), range(4))
    assert {wind.digest for wind in others} == {first.digest}
    assert list(first.path.parent.iterdir()) == [first.path]
    first.path.write_bytes(first.path.read_bytes()[:5000])
    assert_array_equal(built_in(**SMALL).data.counts, first.data.counts)
    with first.path.open("r+b") as file:
        file.seek(9000)
        file.write(bytes(500))
    assert_array_equal(built_in(**SMALL).data.counts, first.data.counts)
    monkeypatch.delattr(turbulence, "generate")
    assert built_in(**SMALL).digest == first.digest


def test_a_new_field_makes_room_for_itself(built_in, tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))
    monkeypatch.setenv("COSIM_CACHE_LIMIT", "0")
    os.utime(built_in(**SMALL).path, (0, 0))
    assert [built_in(seed=2, **SMALL).path] == list((tmp_path / "wind").iterdir())


def test_generation_needs_little_memory_beyond_the_field(turbine):
    plan = turbulence.plan_turbulence(WindSettings(**SMALL), turbine, 1, 6600)
    tracemalloc.start()
    size = turbulence.generate(plan).counts.nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.2 * size


def test_sizes_past_the_limits_are_refused(built_in):
    with pytest.raises(InputError, match="at most 86400 s"):
        built_in(duration=1e9)
    with pytest.raises(InputError, match=r"13\.5 GB, and the limit is 4 GB"):
        built_in(duration=86_400, grid_columns=51, grid_rows=51)
