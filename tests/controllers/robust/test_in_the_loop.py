import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from controllers.robust.lifetime import LifetimeRdac
from controllers.robust.model import PERIOD
from controllers.robust.rdac import Rdac
from controllers.robust.settings import TowerSettings
from cosim import Command, InputError, Simulation, load_case
from cosim.case.schema import Case
from tests.runs import shared_run

QUICK = {"plant": "embedded", "duration": 150, "settling": 30, "seed": 7}
SHORT = {"plant": "embedded", "controller": "lifetime_rdac"}


def turbulent(controller, **tower):
    changes = {f"tower.{key}": value for key, value in tower.items()}
    return shared_run(load_case("18ms_turbulent", QUICK | {"controller": controller} | changes))


def tower_load(result):
    return 1e3 * result.summary["tower_del_knm"]


def warnings(result):
    return [event.text for event in result.events if event.kind == "warning"]


@pytest.fixture(scope="module")
def at_rest():
    """A setup and a first measurement at 18 m/s, at rated speed and with a still tower."""
    with Simulation(load_case("18ms_steady", {"plant": "embedded"})) as simulation:
        sensors, setup = simulation.start(), simulation.setup
    rated = setup.turbine.rated_generator_speed
    return setup, replace(sensors, generator_speed=rated, fore_aft_acceleration=0.0)


@pytest.mark.parametrize("signal", [0, 1])
def test_the_running_law_is_the_one_that_was_analysed(at_rest, signal):
    (setup, sensors), controller = at_rest, Rdac()
    controller.start(setup)
    time, frequency = PERIOD * np.arange(4000), 0.6 * np.pi
    name = ("generator_speed", "fore_aft_acceleration")[signal]
    inputs = getattr(sensors, name) + 0.01 * np.cos(frequency * time)
    pitch = np.array([controller.step(replace(sensors, **{name: x})).pitch for x in inputs])
    found = 200 * np.mean((pitch * np.exp(-1j * frequency * time))[-1000:])
    expected = controller.gains.law(0.5).response(np.array([frequency]))[0][0, signal]
    assert found == pytest.approx(expected, rel=0.01)


def test_changing_the_level_makes_no_bump(at_rest):
    setup, sensors = at_rest
    kept, changed, strongest = Rdac(), Rdac(), Rdac(TowerSettings(level=1))
    for controller in (kept, changed, strongest):
        controller.start(setup)
        for speed in sensors.generator_speed + np.linspace(0, 2, 200):
            last = replace(sensors, generator_speed=speed)
            controller.step(last)
    changed.set_level(1)
    reference = kept.step(last).pitch
    assert abs(changed.step(last).pitch - reference) < 0.02 * abs(
        strongest.step(last).pitch - reference
    )


def test_it_crosses_rated_both_ways_without_a_jump():
    steps = {"wind.speed": 10, "wind.step_size": 3, "wind.step_count": 2, "duration": 200}
    down = steps | {"wind.speed": 16, "wind.step_size": -3}
    rising, falling = (
        Simulation(
            load_case("wind_steps", wind | {"plant": "embedded", "controller": "rdac"})
        ).run()
        for wind in (steps, down)
    )
    up, back = rising.columns("output"), falling.columns("output")
    assert up["BldPitch1"][400:1200].max() == back["BldPitch1"][-400:].max() == 0
    assert back["GenPwr"][-1] == pytest.approx(up["GenPwr"][1190], rel=0.01)
    assert (up["RotSpeed"][-1], up["GenPwr"][-1]) == pytest.approx((12.1, 5000), rel=0.002)
    for result in (rising, falling):
        assert result.summary["max_speed_rpm"] < 1.12 * 12.1
        assert np.degrees(abs(np.diff(result.columns("command")["pitch1"])).max()) < 6 * PERIOD


def test_each_design_spares_the_tower_more_at_equal_speed_regulation():
    runs = [turbulent("baseline"), *(turbulent("rdac", level=level) for level in (0, 0.5, 1))]
    loads, speeds = ([run.summary[k] for run in runs] for k in ("tower_del_knm", "speed_std_rpm"))
    assert loads[1] > loads[2] > loads[3]
    assert loads[0] > loads[2]
    assert max(speeds[1:]) < min(1.1 * min(speeds[1:]), speeds[0])


@pytest.mark.parametrize("source", ["sensor", "plant"])
def test_a_budget_within_reach_is_kept_with_less_travel(source):
    mildest, strongest = turbulent("rdac", level=0), turbulent("rdac", level=1)
    budget = (tower_load(mildest) + tower_load(strongest)) / 2
    result = turbulent("lifetime_rdac", load_budget=budget, load_source=source)
    used = (tower_load(result) / budget) ** 4
    assert used < 1.05
    assert result.summary["pitch_travel_deg"] < strongest.summary["pitch_travel_deg"]
    log, true = result.columns("log"), 1e3 * result.columns("output")["TwrBsMyt"]
    error = (log["tower_load"] - true[: len(log["time"])])[600:]
    assert bool(warnings(result)) == (log["budget_used"][-1] > 1)
    assert np.sqrt(np.mean(error**2)) < {"sensor": 0.25 * true.std(), "plant": 1}[source]
    assert log["budget_used"][-1] == pytest.approx(used, rel={"sensor": 0.1, "plant": 0.01}[source])


@pytest.mark.parametrize(("life", "time"), [(60.0, 89.95), (6e8, 149.95)])
def test_a_budget_out_of_reach_is_reported(life, time):
    result = turbulent("lifetime_rdac", load_budget=3e6, target_life=life)
    (event,) = result.events
    assert "out of reach" in event.text
    assert event.time == pytest.approx(time)
    assert result.columns("log")["level"][-1] == 1


@pytest.mark.parametrize(
    ("source", "duration", "message"),
    [
        ("plant", 2.3, "The 2.3 s counted"),
        ("sensor", 32.3, "The 2.3 s counted"),
        ("sensor", 2.3, "No tower damage was counted"),
    ],
)
def test_a_short_run_is_counted_from_when_the_load_is_known(source, duration, message):
    changes = {"duration": duration, "tower.load_source": source, "tower.load_budget": 1e4}
    (text,) = warnings(Simulation(load_case("18ms_turbulent", SHORT | changes)).run())
    assert message in text


def test_a_second_run_repeats_the_first():
    case = load_case("18ms_turbulent", SHORT | {"duration": 35})
    controller = LifetimeRdac(case.tower, case.duration)
    first, second = (Simulation(case, controller).run().columns("command") for _ in range(2))
    assert np.array_equal(first["pitch1"], second["pitch1"])


def test_two_budgets_are_refused():
    with pytest.raises(InputError, match="not both"):
        Case().updated({"tower.load_budget": 1e7, "tower.damage_budget": 1e-6})


def test_a_repeated_warning_is_one_event():
    with Simulation(load_case("18ms_steady", {"plant": "embedded", "duration": 0.2})) as simulation:
        simulation.start()
        for text in ("Ice.", "Ice.", "", "Hail."):
            simulation.step(Command(0.25, 43e3, warning=text))
    assert warnings(simulation.result) == ["Ice.", "Hail."]


def test_running_needs_no_library_of_design_or_training():
    code = (
        "import sys; sys.modules.update(sklearn=None, control=None); import cosim;"
        "case = {'plant': 'embedded', 'controller': 'lifetime_rdac', 'duration': 2};"
        "cosim.Simulation(cosim.load_case('18ms_steady', case)).run()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[3])


@pytest.mark.slow
@pytest.mark.openfast
def test_the_sensor_follows_openfast():
    changes = {"plant": "openfast", "duration": 34}
    result = Simulation(load_case("18ms_turbulent", SHORT | changes)).run()
    log, output = result.columns("log"), result.columns("output")
    true = 1e3 * np.interp(log["time"], output["Time"], output["TwrBsMyt"])
    assert np.sqrt(np.mean((log["tower_load"] - true)[600:] ** 2)) < 1.5e6  # of some 30e6
