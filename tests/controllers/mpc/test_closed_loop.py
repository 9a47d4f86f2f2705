"""The MPC on the embedded plant."""

from dataclasses import replace
from math import degrees

import numpy as np
import pytest

from controllers.mpc.controller import HealthMpc
from controllers.mpc.settings import MpcSettings
from cosim import Simulation, load_case
from cosim.wind.source import make_wind
from tests.runs import shared_run
from turbines.modes import lumped_properties
from turbines.nrel5mw import nrel5mw
from turbines.operation import rated_wind_speed, trim
from turbines.wind.lidar import rotor_average

PITCHES = ["pitch1", "pitch2", "pitch3"]


def case_with(name="18ms_turbulent", **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    short = {"duration": 100, "settling": 20} if name.endswith("turbulent") else {}
    return load_case(name, {"plant": "embedded", "seed": 7} | short | changes)


def run(name="18ms_turbulent", **changes):
    return shared_run(case_with(name, **changes))


def ratio(key, name="18ms_turbulent", **changes):
    return run(name, **changes).summary[key] / run(name, controller="baseline").summary[key]


def harvest(result):
    """kWh with what the rotor has stored, which in a short run is much."""
    start = np.searchsorted(result.output["Time"], result.summary["metrics_start_s"])
    first, last = result.output["RotSpeed"].iloc[[start, -1]] * np.pi / 30
    stored = 0.5 * lumped_properties(nrel5mw()).total_inertia * (last**2 - first**2)
    return result.summary["energy_kwh"] + 0.944 * stored / 3.6e6


def assert_within_limits(result, speed=1.1, power=1.07):
    commands, output = result.commands, result.output
    pitch = np.degrees(commands[PITCHES].to_numpy())
    assert pitch.min() >= 0
    assert np.abs(np.diff(pitch, axis=0)).max() <= 8 * 0.1 * (1 + 1e-4)
    assert commands["torque"].between(0, 47402.91).all()
    assert output["RotSpeed"].max() < speed * 12.1
    assert output["GenPwr"].max() < power * 5000
    assert (result.summary["fallbacks"], result.summary["shutdowns"]) == (0, 0)


@pytest.mark.parametrize("lidar", ["beams", "ideal", "none"])
def test_it_lowers_loads_and_speed_error_at_full_energy(lidar):
    assert ratio("root_del_worst_knm", lidar__kind=lidar) < 0.92
    assert ratio("tower_del_knm", lidar__kind=lidar) < 0.92
    assert ratio("speed_std_rpm", lidar__kind=lidar) < 1
    assert ratio("energy_kwh", lidar__kind=lidar) == pytest.approx(1, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("lidar", ["beams", "ideal", "none"])
def test_the_flapwise_preset_lowers_the_flapwise_load_most(lidar):
    flapwise = {"mpc__preset": "flapwise", "lidar__kind": lidar}
    assert ratio("flap_del_knm", **flapwise) < 0.78
    assert ratio("tower_del_knm", **flapwise) < 0.92
    assert ratio("speed_std_rpm", **flapwise) < 0.75
    assert ratio("energy_kwh", **flapwise) == pytest.approx(1, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("wind", [12, 18])
def test_it_wears_the_bearings_far_less_than_the_flapwise_preset(wind):
    flapwise = ratio("bearing_damage", wind__speed=wind, mpc__preset="flapwise")
    assert ratio("bearing_damage", wind__speed=wind) < 0.55 * flapwise


@pytest.mark.slow
def test_torque_damps_the_sideways_sway_and_the_drivetrain():
    assert ratio("tower_side_del_knm") < 0.85 * ratio("tower_side_del_knm", mpc__side_weight=0)
    assert ratio("shaft_del_knm") < 0.9 * ratio("shaft_del_knm", mpc__drivetrain_weight=0)
    assert run().summary["power_std_kw"] < 0.02 * 5000


def test_near_cut_in_it_loses_no_power_and_keeps_3p_off_the_tower():
    light = {"wind__speed": 4, "duration": 200, "settling": 60}
    ours, theirs = run(**light), run(**light, controller="baseline")
    assert harvest(ours) > harvest(theirs)
    assert ours.summary["tower_del_knm"] < 0.7 * theirs.summary["tower_del_knm"]
    assert (np.abs(3 * ours.output["RotSpeed"][1600:] / 60 / 0.325 - 1) < 0.05).mean() < 0.1


def test_in_steady_light_wind_the_blades_stand_still():
    result = run("18ms_steady", wind__speed=8, sensors__noise=True, duration=60, settling=30)
    assert result.summary["pitch_travel_deg"] < 0.05


@pytest.mark.slow
def test_a_worn_part_is_spared_at_the_cost_of_the_others():
    def change(key, **worn):
        return run(**worn).summary[key] / run().summary[key]

    bearings, blades = {"health__bearing_life_used": 0.8}, {"health__initial_damage": 0.3}
    assert change("bearing_damage", **bearings) < 0.7
    assert change("root_del_worst_knm", **bearings) > 1.02
    assert change("bearing_damage", **blades) > 1.2
    assert change("root_del_worst_knm", **blades) < 0.98


@pytest.mark.slow
def test_a_worn_tower_is_damped_more():
    def load(**worn):
        runs = (run(seed=seed, duration=150, **worn) for seed in (1, 2, 3))
        return sum(one.summary["tower_del_worst_knm"] for one in runs)

    assert load(health__tower_life_used=0.8) < 0.95 * load()


def test_one_damaged_blade_is_pitched_most_and_one_worn_bearing_least():
    def travels(**worn):
        return np.abs(np.diff(run(**worn).commands[PITCHES], axis=0)).sum(axis=0)

    blade, bearing = (
        travels(health__blade_damage=(0.15, 0.3, 0.15)),
        travels(health__bearing_life_used=(0.5, 0.5, 0.85)),
    )
    assert blade[1] > 1.2 * blade[[0, 2]].max()
    assert bearing[2] < 0.7 * bearing[:2].min()


def test_below_rated_it_keeps_the_energy():
    assert harvest(run("8ms_turbulent")) > 0.995 * harvest(
        run("8ms_turbulent", controller="baseline")
    )
    assert_within_limits(run("8ms_turbulent"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"mismatch__air_density": 0.85},
        {"mismatch__air_density": 1.15, "wind__speed": 12},
        {"mismatch__flap_stiffness": 0.85},
        {"mismatch__flap_stiffness": 1.15, "wind__speed": 24},
        {"lidar__lost_at": 50},
        {"lidar__dropout": 0.25, "lidar__outage": 0.4},
        {"health__weight": 1000, "health__tower_life_used": 1, "health__bearing_life_used": 0},
        {"health__bearing_life_used": 1, "wind__speed": 14},
        {"sensors__noise": True, "controller": "lpv_mpc"},
    ],
    ids=str,
)
def test_it_stays_within_its_limits(changes):
    # At the highest price of damage, the soft limit on speed yields by about 5% of rated.
    limits = {"speed": 1.11, "power": 1.08} if "health__weight" in changes else {}
    assert_within_limits(run(**changes), **limits)


@pytest.mark.parametrize("wind", [11.4, 25])
def test_it_rides_the_extreme_gust_better_than_the_baseline(wind):
    gust = {"wind__speed": wind, "supervisor__overspeed": 2, "duration": 60}
    ours, theirs = run("extreme_gust", **gust), run("extreme_gust", **gust, controller="baseline")
    for peak in ("max_speed_rpm", "max_tower_moment_knm"):
        assert ours.summary[peak] < theirs.summary[peak]


@pytest.mark.slow
def test_a_higher_health_weight_gives_less_damage():
    damage = [run(health__weight=weight).summary["root_del_worst_knm"] for weight in (0, 0.3, 3)]
    assert damage[0] > damage[1] > damage[2]
    assert run(health__weight=0).commands.equals(run(controller="lpv_mpc").commands)


def test_a_higher_travel_weight_gives_less_travel():
    assert ratio("pitch_travel_deg", mpc__travel_weight=20) < 0.8 * ratio("pitch_travel_deg")


def test_thrust_is_limited_at_rated_wind():
    steady = {"wind__speed": 11.7, "wind__shear": 0, "duration": 60, "settling": 30}
    free, default, firm = (
        run("18ms_steady", **steady, **limit).output["RotThrust"][-400:].mean()
        for limit in (
            {"mpc__thrust_limit": 2, "mpc__preset": "flapwise"},
            {"mpc__preset": "flapwise"},
            {"mpc__thrust_limit": 0.8, "mpc__thrust_weight": 100},
        )
    )
    weight = 110 * 9.81 * np.sin(np.radians(5))  # kN of the rotor's along the tilted shaft
    rated = trim(nrel5mw(), rated_wind_speed(nrel5mw())).thrust / 1e3
    assert default < free
    assert firm - weight == pytest.approx(0.8 * rated, rel=0.03)


@pytest.mark.parametrize(("damage", "stage", "power"), [(0, 1, 0.9), (0.2, 2, 1), (0.7, 3, 0.9)])
def test_it_derates_only_in_the_first_and_last_stage(damage, stage, power):
    result = run(health__initial_damage=damage, health__derate=True, duration=60, settling=35)
    assert set(result.log["stage"]) == {stage}
    assert ["derates to 90%" in event.text for event in result.events] == [True] * (power < 1)
    assert result.summary["mean_power_kw"] == pytest.approx(5000 * power, rel=0.015)


def test_holding_a_blade_spares_it_most_short_strokes():
    def short_strokes(**keys):
        return sum(
            run("12ms_turbulent", sensors__noise=True, duration=120, **keys).summary[
                "pitch_strokes"
            ][:2]
        )

    assert short_strokes() < 0.6 * short_strokes(mpc__least_stroke_deg=0)


def test_worn_blades_give_up_no_power_by_default():
    assert set(run(health__initial_damage=0.7, duration=5, settling=0).log["speed_fraction"]) == {1}


def test_the_thesis_preset_pitches_collectively_and_derates_on_order():
    result = run(mpc__preset="thesis", mpc__speed_fraction=0.8)
    assert np.ptp(result.commands[PITCHES].to_numpy(), axis=1).max() == 0
    assert result.summary["mean_power_kw"] == pytest.approx(4000, rel=0.005)


@pytest.mark.parametrize("wind", [5, 24])
def test_the_first_commands_are_near_the_trim(wind):
    steady = {"wind__speed": wind, "wind__shear": 0, "duration": 3, "settling": 0}
    commands = run(
        "18ms_steady", **steady, mpc__torque_curve="design", mpc__drivetrain_weight=0
    ).commands
    point = trim(nrel5mw(), wind)
    assert np.degrees(commands[PITCHES].mean(axis=1) - point.pitch).abs().max() < 0.5
    assert commands["torque"].to_numpy() == pytest.approx(point.torque, rel=0.03)


def test_the_wind_estimate_follows_the_wind_over_the_rotor():
    log, case = run(lidar__kind="none").log[100:], case_with()
    wind = make_wind(case.wind, nrel5mw(), case.seed, case.duration)
    truth = rotor_average(wind, nrel5mw(), log["time"].to_numpy() + 0.3)[0]
    anemometer = run(lidar__kind="none").measurements["wind_speed"][100:]
    assert np.std(log["wind_estimate"] - truth) < min(0.5, 0.25 * np.std(anemometer - truth))


class Troubled(HealthMpc):
    """Its solver gives up from 10 to 14 s, and a strain gauge fails from 20 to 21 s."""

    def step(self, sensors):
        vars(self.solver).pop("solve", None)
        if 10 <= sensors.time < 14:
            self.solver.solve = lambda: None
        if 20 <= sensors.time < 21:
            sensors = replace(sensors, flap_moment=sensors.flap_moment * [1, np.nan, 1])
        return super().step(sensors)


def test_a_failure_falls_back_without_a_bump_and_is_counted(capfd):
    result = Simulation(case_with(duration=40), Troubled()).run()
    commands = result.commands
    assert result.summary["fallbacks"] == 50
    for start in (100, 200):
        first = commands[start - 1 : start + 1]
        assert degrees(np.abs(np.diff(first[PITCHES], axis=0)).max()) < 0.4
        assert first["torque"].iloc[1] == pytest.approx(first["torque"].iloc[0], rel=0.02)
    assert result.summary["max_speed_rpm"] < 13
    assert capfd.readouterr() == ("", "")


def test_after_a_run_with_failed_solves_a_restart_repeats_a_fresh_run():
    controller, case = Troubled(), case_with(duration=8, settling=0)
    assert Simulation(case_with(duration=12, settling=0), controller).run().summary["fallbacks"]
    assert Simulation(case, controller).run().commands.equals(Simulation(case).run().commands)


@pytest.mark.parametrize("lost", [["generator_speed"], ["generator_speed", "rotor_speed"]])
def test_it_rides_through_a_lost_speed(lost):
    class Blinded(HealthMpc):
        def step(self, sensors):
            blind = dict.fromkeys(lost if 5 <= sensors.time < 6 else (), np.nan)
            return super().step(replace(sensors, **blind))

    summary = Simulation(case_with(duration=15, settling=0), Blinded()).run().summary
    assert (summary["fallbacks"], summary["shutdowns"]) == (10, 0)


@pytest.mark.parametrize("lost", ["edge_moment", "side_acceleration", "shaft_torque"])
@pytest.mark.parametrize(("preset", "fallbacks"), [("whole_turbine", 10), ("flapwise", 0)])
def test_a_lost_sensor_stops_only_the_preset_that_reads_it(lost, preset, fallbacks):
    class Blinded(HealthMpc):
        def step(self, sensors):
            blind = {lost: getattr(sensors, lost) * np.nan} if 5 <= sensors.time < 6 else {}
            return super().step(replace(sensors, **blind))

    result = Simulation(
        case_with(duration=8, settling=0), Blinded(MpcSettings(preset=preset))
    ).run()
    assert result.summary["fallbacks"] == fallbacks


def test_the_fallback_keeps_a_derating():
    class Failing(HealthMpc):
        def start(self, setup):
            super().start(setup)
            self.solver.solve = lambda: None

    result = Simulation(case_with(duration=60), Failing(MpcSettings(speed_fraction=0.8))).run()
    assert result.summary["fallbacks"] == 600
    assert result.summary["mean_power_kw"] == pytest.approx(4000, rel=0.02)


def test_a_derated_start_below_rated_is_trimmed():
    steady = {"wind__speed": 8, "wind__shear": 0, "duration": 5, "settling": 0}
    torque = run("18ms_steady", **steady, mpc__speed_fraction=0.7).commands["torque"]
    assert torque[30:].mean() == pytest.approx(trim(nrel5mw(), 8, 0.7).torque, rel=0.05)


def test_a_nearly_ideal_pitch_drive_needs_no_fallback():
    assert run(actuators__pitch_frequency=500, duration=10, settling=0).summary["fallbacks"] == 0


def test_an_iteration_limit_that_is_too_low_shows_as_fallbacks():
    summary = run("8ms_turbulent", mpc__iteration_limit=2, duration=30).summary
    assert summary["fallbacks"] > 250
    assert summary["complete"]
