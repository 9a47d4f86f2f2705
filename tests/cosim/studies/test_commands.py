"""`cosim compare`, `pareto`, `sweep` and `report`, on short runs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cosim

pytestmark = pytest.mark.usefixtures("no_charts")

SHORT = ("--plant", "embedded", "--duration", 3, "--workers", 1)
SWEEP = ("sweep", *SHORT, "--speeds", "8,18", "--seeds", 2, "--out", "out")
COMPARE = ("compare", *SHORT, "--case", "8ms_turbulent", "--controller", "baseline")


def test_compare_gives_the_ratios_of_separate_runs(cli, own):
    weaker = f"{own}:settings.share=0.5"
    outcome = cli(*COMPARE, "--controller", weaker, "--seeds", 2, "--first-seed", 5, "--json")
    summary = json.loads(outcome.out)
    case = cosim.load_case("8ms_turbulent", {"plant": "embedded", "duration": 3})
    energies = [
        [
            cosim.Simulation(case.updated(keys | {"seed": seed})).run().summary["energy_kwh"]
            for seed in (5, 6)
        ]
        for keys in ({"controller": own, "settings.share": 0.5}, {"controller": "baseline"})
    ]
    ratios = np.divide(*energies)
    found = summary["controllers"]["Own (settings.share=0.5)"]["ratios"]
    expected = {
        "mean": ratios.mean(),
        "std": ratios.std(ddof=1),
        "min": min(ratios),
        "max": max(ratios),
    }
    assert found["energy_kwh"] == pytest.approx(expected | {"seeds": 2})
    assert found["pitch_travel_deg"]["mean"] is None  # the reference does not pitch at 8 m/s
    assert cosim.load_study("results/compare-8ms_turbulent").summary == summary


def test_every_study_prints_the_scorecard_and_says_what_is_hurt(cli):
    arguments = ("--plant", "embedded", "--duration", 20, "--workers", 1, "--case", "18ms_steady")
    both = ("--controller", "baseline", "--controller", "health_mpc")
    for command in (
        ("compare", *both),
        ("sweep", "--speeds", 18, *both),
        ("pareto", "--weights", "0,10"),
    ):
        printed = cli(*command, *arguments).out
        assert "Shaft bending DEL, worst direction" in printed
        assert "It hurts" in printed
        assert "the pitch bearings" in printed.partition("It hurts")[2].partition(". ")[0]


def test_the_front_has_the_peers_beside_it(cli):
    arguments = ("--plant", "embedded", "--duration", 10, "--workers", 1, "--seeds", 1)
    printed = cli("pareto", *arguments, "--weights", "0,1", "--out", "out").out
    summary = cosim.load_study("out").summary
    assert list(summary["fronts"]) == ["health_mpc"]
    assert list(summary["peers"])[:2] == ["baseline", "feedforward_pi"]
    alone = cosim.load_case("18ms_turbulent", {"plant": "embedded", "duration": 10})
    alone = cosim.Simulation(alone.updated({"controller": "feedforward_pi"})).run().summary
    peer = summary["peers"]["feedforward_pi"]["metrics"]
    assert peer["bearing_damage"]["mean"] == pytest.approx(alone["bearing_damage"])
    assert "feedforward_pi" in printed
    cli("pareto", *arguments, "--weights", "0,1", "--peer", "none", "--out", "out")
    assert cosim.load_study("out").summary["peers"] == {}


def test_worn_blades_trade_power_for_stress_and_others_do_not(cli):
    arguments = ("--case", "18ms_steady", "--plant", "embedded", "--duration", 14, "--workers", 1)
    settings = ("--set", "mpc.preset=thesis", "--set", "settling=10")
    outcome = cli("pareto", *arguments, *settings, "--weights", "3,0", "--derating", "--out", "out")
    assert outcome.status == 0
    assert "Accumulated stress" in outcome.out
    middle, worn = (
        front[1]["ratios"] for front in cosim.load_study("out").summary["fronts"].values()
    )
    assert middle["energy_kwh"]["mean"] == pytest.approx(1)
    assert worn["energy_kwh"]["mean"] < 0.97
    assert worn["accumulated_stress"]["mean"] < 0.97


def test_sweep_writes_a_tidy_table_and_resumes(cli):
    first = cli(*SWEEP, "--controller", "baseline", "--set", "mismatch.air_density=1,0.9")
    assert first.status == 0
    assert "Annual energy" in first.out
    table, study = pd.read_csv("out/runs.csv"), cosim.load_study("out")
    assert list(table) == list(study.runs)
    assert len(table.groupby(["mismatch.air_density", "wind_speed", "seed"])) == len(table) == 8
    for row in table.itertuples():
        assert row.flap_del_knm == pytest.approx(
            cosim.load_result(Path("out", row.folder)).summary["flap_del_knm"]
        )
    calmer = cli(*SWEEP, "--controller", "baseline", "--mean-wind", 6, "--json")
    assert "4 of 4 runs were already there" in calmer.err
    energies = [
        next(iter(summary["controllers"].values()))["lifetime"]["annual_energy_gwh"]["value"]
        for summary in (json.loads(calmer.out), study.summary)
    ]
    assert energies[0] < energies[1]


def test_a_failed_run_makes_the_figures_incomplete(cli, own, fates):
    failing = f"{own}:settings.fate=raise"
    outcome = cli(*SWEEP, "--controller", "baseline", "--controller", failing)
    assert outcome.status == 1
    assert "INCOMPLETE" in outcome.out
    assert "4 of 8 runs failed" in outcome.err
    summary = json.loads(Path("out/summary.json").read_text())
    whole, broken = summary["controllers"].values()
    assert (summary["complete"], whole["complete"], broken["complete"]) == (False, True, False)
    assert broken["missing_speeds"] == [8, 18]
    assert pd.read_csv("out/runs.csv")["error"].str.contains("no luck").sum() == 4


def test_ctrl_c_stops_the_whole_study_and_keeps_its_runs(cli, own, fates):
    outcome = cli(
        *SWEEP, "--controller", "baseline", "--controller", f"{own}:settings.fate=interrupt"
    )
    assert outcome.status == 1
    assert "stopped after 1 of 8 runs" in outcome.err
    assert len(cosim.load_study("out").finished) == 1


def test_report_rebuilds_the_files_of_a_moved_study(cli):
    cosim.sweep(
        controllers=["baseline"],
        speeds=np.array([9.0]),
        seeds=1,
        out="out",
        overrides={"plant": "embedded", "duration": 2},
    )
    folder = Path("out").rename("moved")
    written = {name: (folder / name).read_bytes() for name in ("runs.csv", "summary.json")}
    for name in written:
        (folder / name).unlink()
    assert cli("report", folder).status == 0
    assert {name: (folder / name).read_bytes() for name in written} == written
    newer = '{"format": "cosim study", "format_version": 2}'
    for content, message in [("[", "runs are kept"), (newer, "newer")]:
        (folder / "study.json").write_text(content)
        assert message in cli("report", folder).err
    (folder / "study.json").unlink()
    assert "no data to draw a report from" in cli("report", folder).err


def test_other_results_are_not_overwritten(cli, quick_case):
    cosim.Simulation(quick_case(), out="out").run()
    assert "already holds other results" in cli(*SWEEP).err
    assert cli(*COMPARE, "--controller", "baseline:sensors.noise=true", "--out", "two").status == 0
    assert "already holds results (study.json" in cli(*SWEEP, "--out", "two").err
    kept = set(Path("two/runs").iterdir())
    assert cli(*SWEEP, "--out", "two", "--overwrite").status == 0
    assert cosim.load_study("two").kind == "sweep"
    assert kept < set(Path("two/runs").iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (COMPARE, "two controllers or more"),
        ((*COMPARE, "--controller", "absent.py:Mine"), "absent.py"),
        ((*COMPARE, "--controller", "baselin"), "Did you mean 'baseline'"),
        (("pareto", "--controller", "baseline"), "no health weight"),
        (("pareto", "--peer", "health_mpc"), "cannot be a peer too"),
        (("pareto", "--weights", "1,1"), "two different weights"),
        (("pareto", "--weights", "-1,1"), "health.weight cannot be -1"),
        (("sweep", "--speeds", "8;12"), "cannot read '8;12'"),
        (("sweep", "--workers", 0), "at least 1"),
        (("sweep", "--workers", 2, "--scheduler", "unused"), "not both"),
        (("sweep", "--set", "health.weight=1", "--set", "health.weight=2"), "For a grid"),
        (("sweep", "absent.toml"), "Cannot read the sweep file"),
    ],
)
def test_bad_input_makes_no_run(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not list(Path().glob("results/*"))


def test_bins_outside_cut_in_and_cut_out_get_no_hours(cli, tmp_path):
    sweep = ["sweep", "--case", "18ms_steady", "--controller", "baseline", "--plant", "embedded"]
    sweep += ["--duration", 2, "--workers", 1, "--out", "o", "--json", "--speeds"]
    wide, alone = cli(*sweep, "2,8,30"), cli(*sweep, "8")
    assert "at 2, 30 m/s lie outside cut-in and cut-out" in wide.err
    wide, alone = json.loads(wide.out), json.loads(alone.out)
    assert [one["hours"] for one in wide["bins"]] == [0, alone["bins"][0]["hours"], 0]
    assert (
        wide["controllers"]["baseline"]["lifetime"] == alone["controllers"]["baseline"]["lifetime"]
    )
    assert cli(*sweep[:-2], "--speeds", "30").status == 0
