import json

import numpy as np
import pytest

from cosim.results.metrics import scorecard
from turbines.fatigue.stiffness import MATERIALS, damage_rate


def strict(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


def test_metrics_match_their_closed_forms(output):
    columns = output()
    for name in list(columns)[1:]:
        columns[name][:200] = 1e6  # before the start, so of no account
    expected = {
        "energy_kwh": 20,
        "mean_power_kw": 3600,
        "speed_std_rpm": np.sqrt(201 / 401 - 1 / 401**2),
        "max_speed_rpm": 13,
        "flap_del_knm": 2000 * ((1 + 2**10 + 3**10) / 3) ** 0.1,
        "tower_del_knm": 10000,
        "max_flap_moment_knm": 6000,
        "max_tower_moment_knm": 35000,
        "pitch_rate_rms_deg_s": 0.1 * np.sqrt(14 / 3),
        "pitch_travel_deg": 4,
        "accumulated_stress": 2000 * 20,
        "power_std_kw": 0,
        "root_del_worst_knm": 2000 * ((1 + 2**10 + 3**10) / 3) ** 0.1,
        "tower_del_worst_knm": 10000,
    }
    found = scorecard(columns, 10)
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_a_missing_or_broken_channel_costs_only_its_own_metrics(output):
    columns = output()
    del columns["RootMyb2"]
    columns["GenPwr"][-1] = np.nan
    metrics = scorecard(columns, 10)
    assert metrics["flap_del_knm"] is metrics["energy_kwh"] is None
    assert metrics["tower_del_knm"] == pytest.approx(10000)


def test_the_summary(start_run, output):
    writer = start_run(output())
    writer.append("command", {"time": "s", "fallback": "-"}, [[0, 1], [1, 0], [2, 1]])
    writer.append("timing", {"step_time": "s"}, np.linspace(0, 0.1, 101)[:, None])
    writer.event(20, "shutdown", "Overspeed.")
    writer.event(21, "lidar", "No signal.")
    result = writer.finish(None)
    summary = strict(result.folder / "summary.json")
    assert summary == result.summary
    rates = [damage_rate(MATERIALS["glass_epoxy"], 2.40273 * m, 0.1) for m in (2e6, 4e6, 6e6)]
    expected = {
        "format_version": 1,
        "plant": "embedded",
        "complete": True,
        "shutdowns": 1,
        "fallbacks": 2,
        "metrics_start_s": 10,
        "settling_left_out": True,
        "notes": [],
        "energy_kwh": pytest.approx(20),
        "blade_damage": pytest.approx(20 * np.mean(rates), rel=1e-4),
        "step_time_median_ms": pytest.approx(50),
        "step_time_p99_ms": pytest.approx(99),
        "solver_time_median_ms": None,
    }
    assert {key: summary[key] for key in expected} == expected


@pytest.mark.parametrize("duration", [4, 10])
def test_a_run_within_the_settling_time_is_used_whole_and_says_so(start_run, output, duration):
    summary = start_run(output(duration)).finish(None).summary
    assert summary["energy_kwh"] == pytest.approx(duration)
    assert not summary["settling_left_out"]
    assert "settling time of 10 s" in summary["notes"][0]


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_run_that_diverged_still_gives_strict_json(start_run, output, value):
    columns = output()
    for name in list(columns)[1:]:
        columns[name][-1] = value
    summary = strict(start_run(columns).finish("It diverged.").folder / "summary.json")
    assert (summary["complete"], summary["error"]) == (False, "It diverged.")
    assert summary["speed_std_rpm"] is None


def test_a_run_without_a_sample_has_no_metrics(start_run):
    summary = strict(start_run().finish("It never started.").folder / "summary.json")
    assert summary["energy_kwh"] is summary["blade_damage"] is summary["metrics_end_s"] is None
