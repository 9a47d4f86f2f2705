"""The extreme winds of IEC 61400-1, for a rotor of 126 m on a hub at 90 m."""

import numpy as np
import pytest

from turbines.wind import iec
from turbines.wind.field import sample
from turbines.wind.lidar import make_lidar
from turbines.wind.settings import LidarSettings, WindSettings

RATED = {"speed": 11.4, "gust_start": 10}


def speed_and_direction(wind, time):
    u, v, _ = sample(wind, time, 0, 0, 90)
    return np.hypot(u, v), np.degrees(np.arctan2(v, u))


@pytest.mark.parametrize(
    ("keys", "deviation"),
    [
        ({"speed": 11.4}, 3.074),
        ({"speed": 20, "turbine_class": "III", "turbulence_class": "A"}, 4.133),
    ],
)
def test_extreme_turbulence(built_in, keys, deviation):
    settings = WindSettings(kind="extreme_turbulence", **keys)
    assert iec.standard_deviation(settings) == pytest.approx(deviation, abs=1e-3)
    small = {"grid_columns": 3, "grid_rows": 5}
    wind = built_in(kind="extreme_turbulence", **keys, **small)
    hub = sample(wind, np.arange(6600) * 0.1, 0, 0, 90)[0]
    assert 0.93 * deviation < hub.std() < deviation


@pytest.mark.parametrize("sign", [1, -1])
def test_direction_change(built_in, sign):
    wind = built_in(kind="direction_change", sign=str(sign), **RATED)
    speed, direction = speed_and_direction(wind, [0, 10, 13, 16, 100])
    assert speed == pytest.approx(11.4)
    assert direction == pytest.approx(sign * 30.45 * np.array([0, 0, 0.5, 1, 1]), abs=0.01)


@pytest.mark.parametrize(("before", "angle"), [(11.4, 63.16), (3, 180)])
def test_coherent_gust(built_in, before, angle):
    wind = built_in(kind="coherent_gust", speed=before, gust_start=10)
    speed, direction = speed_and_direction(wind, [10, 15, 20, 100])
    assert speed == pytest.approx(before + np.array([0, 7.5, 15, 15]))
    assert abs(direction) == pytest.approx(angle * np.array([0, 0.5, 1, 1]), abs=0.01)


@pytest.mark.parametrize(("axis", "y", "z"), [("vertical", 0, 153), ("horizontal", 63, 90)])
@pytest.mark.parametrize("sign", [1, -1])
def test_extreme_shear_and_the_lidars_view_of_it(built_in, turbine, axis, y, z, sign):
    wind = built_in(kind="extreme_shear", shear_axis=axis, sign=sign, **RATED)
    u = sample(wind, [10, 13, 16, 22], 0, y, z)[0]
    assert u - 11.4 * (z / 90) ** 0.2 == pytest.approx(
        sign * 5.837 * np.array([0, 0.5, 1, 0]), abs=2e-3
    )
    for kind, least in (("ideal", 0.99), ("beams", 0.6)):  # the reconstruction smooths the peak
        preview = make_lidar(LidarSettings(kind=kind), wind, turbine, 1).preview(14.0)
        shear = np.interp([10, 16], preview.time, getattr(preview, f"{axis}_shear"))
        assert least < np.diff(shear) / (sign * 5.837 / 63) < 1.01


@pytest.mark.parametrize(
    ("keys", "speed"),
    [({}, 50), ({"return_period": 1}, 40), ({"turbine_class": "II"}, 42.5)],
)
def test_storms(built_in, keys, speed):
    steady = built_in(kind="steady_storm", **keys)
    assert sample(steady, 0, 0, 0, 45)[0] == pytest.approx(1.4 * speed * 0.5**0.11)
    wind = built_in(kind="storm", grid_columns=3, grid_rows=5, **keys)
    hub = sample(wind, np.arange(6600) * 0.1, 0, 0, 90)[0]
    assert (hub.mean(), hub.std()) == pytest.approx((speed, 0.11 * speed), rel=0.04)
