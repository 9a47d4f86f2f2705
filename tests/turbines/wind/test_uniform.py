import numpy as np
import pytest
from numpy.testing import assert_allclose

from turbines.wind.field import sample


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
