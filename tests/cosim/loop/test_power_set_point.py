from math import inf

import numpy as np
import pytest

from cosim import Command, InputError, Simulation, load_case

ORDERS = [[5, 3500], [45, 1500]]


def curtailed(controller, plant="embedded", **keys):
    keys = {"supervisor.power_set_point_kw": ORDERS, "duration": 90, "wind.speed": 14} | keys
    return load_case("18ms_turbulent", {"controller": controller, "plant": plant} | keys)


def assert_follows(result):
    output = result.output
    for start, power in ORDERS:
        held = output.GenPwr[output.Time.between(start + 15, start + 40)]
        assert held.mean() == pytest.approx(power, rel=0.02)
    assert result.summary["shutdowns"] == result.summary["fallbacks"] == 0


@pytest.mark.parametrize("controller", ["baseline", "feedforward_pi", "lpv_mpc"])
def test_the_power_follows_and_the_rotor_slows(controller):
    result = Simulation(curtailed(controller)).run()
    assert_follows(result)
    assert result.output.RotSpeed.iloc[-200:].mean() == pytest.approx(0.7 * 12.1, rel=0.08)


@pytest.mark.slow
def test_the_default_controller_follows_on_either_plant(plant):
    assert_follows(Simulation(curtailed("health_mpc", plant)).run())


@pytest.mark.parametrize("controller", ["rdac", pytest.param("rosco", marks=pytest.mark.rosco)])
def test_any_other_controller_has_its_torque_limited(controller):
    result = Simulation(curtailed(controller, **{"wind.speed": 18})).run()
    assert_follows(result)
    assert any("its torque is limited" in event.text for event in result.events)


def test_a_set_point_above_the_wind_changes_nothing():
    keys = {"wind.speed": 7, "duration": 20}
    free, high = (
        Simulation(curtailed("baseline", **keys, **{"supervisor.power_set_point_kw": one})).run()
        for one in (None, 4800)
    )
    assert np.allclose(free.output.GenPwr, high.output.GenPwr)


def test_a_controller_sees_the_ramp(quick_case):
    seen = {}

    class Watching:
        period, follows_power_set_point = 0.5, True

        def step(self, sensors):
            seen[round(sensors.time, 3)] = sensors.power_set_point
            return Command(0.26, 43_000)

    orders = {"supervisor.power_set_point_kw": [[1, 4600], [3, 9000]], "duration": 6}
    result = Simulation(quick_case(orders), Watching()).run()
    assert [seen[time] for time in (1, 2, 3, 4, 5.5)] == pytest.approx(
        [inf, 4.75e6, 4.6e6, 4.85e6, inf]
    )
    assert (result.commands.torque == 43_000).all()


@pytest.mark.parametrize("given", [0, -5, "much", [], [3000], [[0, 1, 2]], [[5, 1], [5, 2]]])
def test_orders_that_make_no_sense_are_refused(given):
    with pytest.raises(InputError, match="needs a power above zero"):
        load_case("18ms_steady", {"supervisor.power_set_point_kw": given})
