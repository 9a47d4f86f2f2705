import json

import numpy as np
import pytest

import cosim
from cosim import InputError, Simulation, load_case
from cosim.life.state import BladeState
from cosim.results.page import write_run_report

RUN = {"plant": "embedded", "duration": 200}
INNER = [0, 0.2]


def run(**keys):
    return Simulation(load_case("damaged_blade", RUN | keys)).run()


def holds(bounds, damage):
    return bounds["lower"] <= damage <= bounds["upper"]


@pytest.fixture(scope="module")
def demonstration():
    return run(
        faults=[{"target": "root_moment_sensor", "kind": "dropout", "blade": 1, "start": 150}]
    )


@pytest.mark.slow
def test_each_blade_has_its_set_and_its_price_although_a_gauge_fails(demonstration):
    sets, truth = demonstration.summary["blade_damage_sets"], (0.13, 1 - 0.87 * 0.82, 0.13)
    assert all(map(holds, sets, truth))
    assert sets[1]["lower"] > max(sets[0]["upper"], sets[2]["upper"])
    prices = demonstration.log.filter(like="price_of_blade").dropna().to_numpy()
    assert np.ptp(prices[0]) < 1e-6
    assert prices[-1, 1] > 4 * max(prices[-1, 0], prices[-1, 2])
    page = write_run_report(demonstration).read_text("utf-8")
    assert "Root moment sensor of blade 1" in page
    assert "taken to be even along each blade" in page


def test_the_damaged_blade_is_pitched_more_than_without_the_sets(demonstration):
    def travel(result):
        return result.output.query("60 < Time < 150").filter(like="BldPitch").diff().abs().sum()

    ratios = (travel(demonstration) / travel(run(**{"monitor.blade_damage": False}))).to_numpy()
    assert ratios[1] > 1.3 * max(ratios[0], ratios[2])


def test_a_finished_run_gives_the_same_sets_and_they_are_saved(demonstration, tmp_path):
    summary = cosim.health(demonstration, out=tmp_path / "health").summary
    for afterwards, online in zip(
        summary["blades"], demonstration.summary["blade_damage_sets"], strict=True
    ):
        assert afterwards == pytest.approx(online, abs=0.005)
    assert summary["damage"]["lower"] == summary["blades"][1]["lower"]
    state = BladeState.load(tmp_path / "health")
    assert [one._asdict() for one in state.blades] == summary["blades"]
    aged = load_case(tmp_path / "health" / "aged.toml")
    assert all(map(holds, summary["blades"], aged.mismatch.losses((0.0, 1.0))))


def test_the_monitor_reads_the_sensors_and_not_the_plant():
    wrong = [{"target": "root_moment_sensor", "kind": "gain", "size": -0.2}]
    result = run(faults=wrong, controller="baseline", duration=80)
    assert result.summary["blade_damage_sets"][0]["lower"] > 0.13


@pytest.mark.slow
def test_a_local_loss_is_bounded_once_its_span_is_given(cli):
    local = {"mismatch.flap_stiffness": 1, "mismatch.softening": [{"loss": 0.5, "span": INNER}]}
    result = run(controller="baseline", faults=[], **local, **{"wind.speed": 11})
    even = json.loads(cli("health", result.folder, "--json").out)
    assert even["damage"]["upper"] < 0.3
    assert "inner fifth" in even["assumption"]
    assert "not spread as the monitor assumes" in even["notes"][-1]
    told = cli("health", result.folder, "--set", f"monitor.damage_span={INNER}", "--json")
    damage = json.loads(told.out)["damage"]
    assert 0.2 < damage["lower"] < 0.5 < damage["upper"] < 0.8


def test_one_blade_bends_further_on_either_plant(quick_case, plant):
    def tips(*softening):
        keys = {"plant": plant, "mismatch.softening": softening, "duration": 6}
        return Simulation(quick_case(keys)).run().output.filter(like="OoPDefl").mean().to_numpy()

    growth = tips({"blade": 2, "loss": 0.4}, {"blade": 3, "loss": 0.4, "span": INNER}) / tips()
    assert growth[0] == pytest.approx(1, abs=0.02)
    assert 1.04 < growth[2] < 1.25 < 1.4 < growth[1] < 1 / 0.6 + 0.15


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"blade": 2}, "needs a loss"),
        ({"loss": 30}, "loss cannot be 30"),
        ({"loss": 0.3, "span": [0, 20]}, "two rising fractions"),
        ({"loss": 0.3, "span": 0.2}, "two rising fractions"),
        ({"loss": 0.3, "blades": 1}, "Did you mean 'blade'"),
        ({"loss": 0.3, "span": [0.5, 0.501]}, "would change nothing"),
    ],
)
def test_a_mistake_in_the_softening_is_named(entry, message):
    with pytest.raises(InputError, match=message):
        run(**{"mismatch.softening": [entry]})
