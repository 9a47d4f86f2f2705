"""A function does what its command does, and the commands agree on their options."""

import json
from pathlib import Path

import numpy as np
import pytest
import typer

import cosim
from cosim.cli import COMMANDS, application

FAULT = {"target": "generator_speed_sensor", "kind": "gain", "size": -0.1, "start": 6}


def printed(cli, *arguments):
    outcome = cli(*arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.fixture
def run(cli, quick_case):
    cosim.Simulation(quick_case({"duration": 12, "faults": [FAULT]}), out="run").run()
    return Path("run")


@pytest.fixture
def trend(cli):
    time = np.arange(60.0)
    wear = 1 + 0.01 * time + np.random.default_rng(0).normal(0, 0.003, 60)
    np.savetxt("trend.csv", np.c_[time, wear], delimiter=",", header="days,wear", comments="")
    return "trend.csv"


def test_fatigue_loads(cli, run):
    loads = cosim.fatigue_loads(run, ["RootMyb1", "TwrBsMyt"], slope=[10, 4], frequency=2)
    channels = ("--channel", "RootMyb1,TwrBsMyt", "--slope", 10, "--slope", 4)
    assert loads.summary == printed(cli, "fatigue", run, *channels, "--frequency", 2)
    assert loads.cycles["TwrBsMyt"].count.sum() == loads.summary["TwrBsMyt"]["cycles"]


def test_diagnose(cli, run):
    diagnosis = cosim.diagnose(run)
    assert [fault.target for fault in diagnosis.faults] == [FAULT["target"]]
    assert diagnosis.summary == printed(cli, "diagnose", run, "--out", "found")
    assert diagnosis.summary == json.loads(Path("found/summary.json").read_text())
    assert "generator speed sensor" in Path("found/report.html").read_text(encoding="utf-8")


def test_prognose(cli, trend):
    result = cosim.prognose(trend, 2, confidence=0.9)
    assert result.summary == printed(cli, "prognose", trend, "--threshold", 2, "--confidence", 0.9)
    assert result.prognosis.life.contains(41)
    assert not Path("results").exists()


@pytest.mark.slow
def test_lifetime(cli):
    keys = {"duration": 20, "settling": 5, "lifetime.speeds": [12], "lifetime.levels": [0.1]}
    study = cosim.lifetime(cosim.load_case("12ms_turbulent", keys), ["baseline"], out="life")
    options = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    again = ("--controller", "baseline", "--out", "life", "--overwrite")
    assert printed(cli, "lifetime", *again, *options) == study.summary


@pytest.mark.parametrize(
    "command",
    [
        ("prognose", "trend.csv", "--threshold", 2),
        ("prognose", "trend.csv", "--threshold", 1.5, "--backtest", "--method", "eefig"),
        ("validate", "--trace", "gust-baseline"),
    ],
)
def test_a_page_is_rebuilt_from_its_folder_alone(cli, trend, command):
    assert cli(*command, "--out", "out").status == 0
    page = Path("out/report.html")
    before = page.read_text(encoding="utf-8")
    page.unlink()
    Path(trend).unlink()
    assert cli("report", "out").status == 0
    assert page.read_text(encoding="utf-8") == before
    assert before.count("<svg") >= 2


def test_every_command_with_out_can_overwrite_and_print_json():
    for name, command in typer.main.get_command(application()).commands.items():
        options = {option for part in command.params for option in part.opts}
        assert "--out" not in options or {"--overwrite", "--json"} <= options, name


@pytest.mark.parametrize(
    "command",
    [
        ("prognose", "trend.csv", "--threshold", 2),
        ("diagnose", "run"),
        ("deck", "--case", "18ms_steady"),
    ],
)
def test_results_are_replaced_only_with_overwrite(cli, run, trend, command):
    assert cli(*command, "--out", "out").status == 0
    Path("out/notes.txt").write_text("mine")
    refused = cli(*command, "--out", "out")
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert cli(*command, "--out", "out", "--overwrite").status == 0
    assert Path("out/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("command", [("diagnose", "run"), ("validate", "--trace", "gust-baseline")])
def test_no_command_overwrites_what_another_simulated(cli, run, command):
    before = {file.name: file.read_bytes() for file in run.iterdir()}
    assert cli(*command, "--out", run, "--overwrite").status == 2
    assert {file.name: file.read_bytes() for file in run.iterdir()} == before


def test_the_help_is_grouped_by_job(cli):
    groups = cli("--help").out.split("\n\n")[-len(COMMANDS) :]
    for text, (job, names) in zip(groups, COMMANDS.items(), strict=True):
        assert text.startswith(f"{job}:")
        assert all(f"\n  {name} " in text for name in names)


def test_a_controller_declares_the_speed_at_which_its_run_starts(quick_case):
    class Derated:
        period, start_speed_fraction = 0.05, 0.8

        def step(self, sensors):
            return cosim.Command(sensors.pitch, sensors.torque)

    result = cosim.Simulation(quick_case(), Derated()).run()
    assert result.output["RotSpeed"][0] == pytest.approx(0.8 * 12.1, rel=0.01)
