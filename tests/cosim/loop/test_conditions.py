"""What keeps a comparison honest: the anemometer, and a start that rings no mode."""

from math import exp, tau

import numpy as np
import pytest

from cosim import Simulation, load_case
from cosim.case.tables import SensorSettings
from cosim.loop.anemometer import Anemometer
from turbines import signals

PERFECT = {"anemometer_lag": 0, "anemometer_ripple": 0, "anemometer_turbulence": 0}


def readings(wind, period=0.05, speed=1.0, seed=1, **changes):
    anemometer = Anemometer(SensorSettings(**PERFECT | changes), 1.0, seed)
    true = [0.0] * signals.SIGNALS
    values = []
    for index, true[signals.WIND_SPEED] in enumerate(wind):
        true[signals.ROTOR_SPEED], true[signals.AZIMUTH] = speed, speed * index * period % tau
        values.append(anemometer.read(index * period, true))
    return np.array(values)


@pytest.mark.parametrize("period", [0.0125, 0.1])
def test_the_lag_is_the_same_at_any_period(period):
    wind = [10.0] + [12.0] * round(2 / period)
    assert readings(wind, period, anemometer_lag=2)[-1] == pytest.approx(12 - 2 * exp(-1))


def test_each_blade_that_passes_makes_a_dip_unless_the_rotor_stands():
    turning = readings([10.0] * 601, tau / 600, anemometer_ripple=0.1)[1:]
    assert (turning.mean(), turning[-1]) == pytest.approx((10, 9))
    assert np.abs(np.fft.rfft(turning - 10)).argmax() == 3
    assert np.ptp(readings([10.0] * 9, speed=0.0, anemometer_ripple=0.1)) == 0


def test_the_wake_has_its_stated_size_and_follows_the_seed():
    first, again, other = (
        readings([10.0] * 20_000, 0.5, seed=seed, anemometer_turbulence=0.1) for seed in (1, 1, 2)
    )
    assert (first.mean(), first.std()) == pytest.approx((10, 1), rel=0.03)
    assert (first == again).all()
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.05


def test_no_controller_sees_the_true_wind_unless_the_case_asks():
    case = load_case(
        "18ms_turbulent", {"plant": "embedded", "controller": "baseline", "duration": 40}
    )
    errors = []
    for changes in ({}, {"sensors": PERFECT}):
        result = Simulation(case.updated(changes)).run()
        errors.append((result.measurements["wind_speed"] - result.output["Wind1VelX"]).std())
    assert errors[0] > 1 > 0.3 > errors[1]


@pytest.mark.slow
@pytest.mark.parametrize("yaw", [0, 10])
def test_the_tower_starts_at_rest_sideways(quick_case, plant, yaw):
    """From no deflection it would swing by its whole mean, and for minutes."""
    case = quick_case(
        {"plant": plant, "duration": 14, "wind.speed": 14, "wind.yaw_error_deg": -yaw}
    )
    sway = Simulation(case).run().columns("output")["TTDspSS"][-125:]  # two swings
    assert np.sqrt(2) * sway.std() < 0.15 * abs(sway.mean())
