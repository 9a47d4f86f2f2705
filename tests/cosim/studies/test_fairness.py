"""A study shows what its runs say, and no failed or tripped run makes a controller look better."""

import json
from pathlib import Path

import pytest

import cosim
from cosim.loop.interrupts import Interrupted
from cosim.studies.campaign import estimate
from cosim.studies.campaign.runs import Execution
from openfast_models.deck import Deck
from tests.compatibility.released import unpack

COARSE = {"plant": "embedded", "wind.grid_columns": 3, "wind.grid_rows": 5}
# The baseline in all but strong wind, where it lets the rotor run away or crashes.
FAIR_WEATHER = """
from controllers.baseline import Baseline
from cosim import Command

class Trips(Baseline):
    def start(self, setup):
        super().start(setup)
        self.strong = setup.operating_point.wind_speed > 15

    def step(self, sensors):
        return Command(0.1, 0.0) if self.strong else super().step(sensors)

class Crashes(Trips):
    def step(self, sensors):
        return 1 / 0 if self.strong else super().step(sensors)
"""


@pytest.fixture
def fair_weather(tmp_path):
    (tmp_path / "fair.py").write_text(FAIR_WEATHER)
    return lambda name: f"{tmp_path / 'fair.py'}:{name}"


def options(**keys):
    return [word for key, value in (COARSE | keys).items() for word in ("--set", f"{key}={value}")]


def test_a_trip_is_named_with_its_key_and_left_out_of_a_sweep(cli, fair_weather):
    controllers = "--controller", "baseline", "--controller", fair_weather("Trips")
    arguments = "--speeds", "8,20", "--seeds", 2, "--workers", 1, "--out", "out"
    outcome = cli("sweep", *controllers, *arguments, *options(duration=10, settling=1))
    figures = json.loads(Path("out/summary.json").read_text())["controllers"]["Trips"]
    assert {one["value"] for one in figures["ratios"].values()} <= {1.0, None}
    assert (figures["tripped"], figures["missing_speeds"], figures["complete"]) == (2, [20], False)
    assert "2 of its runs tripped or failed" in outcome.out
    page = Path("out/report.html").read_text(encoding="utf-8")
    for text in (outcome.err, figures["notes"][0], page):
        assert "In 2 of 4 runs (20 m/s, seed 1; 20 m/s, seed 2)" in text
        assert "supervisor.overspeed" in text


def test_a_comparison_gives_no_verdict_on_a_stopped_turbine(
    quick_case, fair_weather, no_charts, tmp_path
):
    study = cosim.compare(
        quick_case({"duration": 10}), ["baseline", fair_weather("Trips")], out=tmp_path / "o"
    )
    figures = study.summary["controllers"]["Trips"]
    assert figures["ratios"]["tower_del_knm"]["mean"] is None
    assert not figures["verdict"]["helps"]
    assert "1 of its runs tripped or failed" in study.conclusions()[0]
    assert study.runs["tripped"].tolist() == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Crashes", "Trips"])
def test_load_cases_pair_their_runs(fair_weather, tmp_path, name):
    keys = {"duration": 45, "settling": 5, "lifetime.cut_in": 10, "lifetime.cut_out": 20}
    case = cosim.load_case("18ms_turbulent", COARSE | keys | {"lifetime.speeds": [12, 18]})
    controllers = ["baseline", fair_weather(name)]
    study = cosim.dlc(
        case, controllers, load_cases=["1.1", "1.2"], reduced=True, out=tmp_path / "o"
    )
    figures = study.summary["controllers"][name]
    assert {one["ratio"] for one in figures["fatigue"]["figures"].values()} <= {1.0, None}
    ratios = [side["ratio"] for _, side in study.sides(name) if side["ratio"] is not None]
    assert min(ratios) == 1
    assert "runs that failed or tripped" in study.conclusions()[0]


def test_one_seed_of_turbulence_gives_no_verdict(quick_case, no_charts, tmp_path):
    case = quick_case(COARSE | {"wind.kind": "turbulent"})
    study = cosim.compare(case, ["baseline", "feedforward_pi"], seeds=1, out=tmp_path)
    found = study.summary["controllers"]["feedforward_pi"]["verdict"]
    assert (found["helps"], found["hurts"]) == ({}, {})
    assert "One seed gives no verdict" in study.conclusions()[0]


def test_a_sweep_says_what_its_runs_rest_on(cli, quick_case, no_charts):
    deck = Deck(cosim.export_deck(quick_case(), "deck").path)
    deck.structure.update(dict.fromkeys(("FlapDOF1", "FlapDOF2", "EdgeDOF"), False))
    deck.save()
    faults = '[{target="torque_sensor", kind="dropout", start=1}]'
    keys = options(duration=3, settling=1, faults=faults) + options(**{"monitor.mode": "on"})[-2:]
    keys += ["--set", "mpc.tower_weight=2", "--set", "supervisor.stop_at=500", "--json"]
    arguments = "--controller", "baseline", "--model", "deck/turbine.fst", "--workers", 1
    outcome = cli("sweep", *arguments, "--speeds", "12,18", "--seeds", 1, *keys)
    figures = json.loads(outcome.out)["controllers"]["baseline"]
    for text in (outcome.err, " ".join(figures["notes"])):
        assert "its blades are rigid" in text
        assert "A fault of the torque sensor" in text
        assert "supervisor.stop_at is 500 s" in text
        assert text.count("mpc.tower_weight has no effect") == 1
    found = next(one for one in figures["events"] if one["kind"] == "diagnosis")
    assert len(found["runs"]) == 2


def test_a_short_run_far_from_its_bins_mean_is_named(no_charts, tmp_path):
    keys = {"plant": "embedded", "duration": 90}
    arguments = {"speeds": [8], "seeds": 1, "first_seed": 3, "overrides": keys, "out": tmp_path}
    study = cosim.sweep(controllers=["baseline"], **arguments)
    (text,) = study.summary["controllers"]["baseline"]["notes"]
    assert "mean is 3.8 m/s, but the run stands for 8.0" in text


def test_ctrl_c_in_a_trial_stops_the_study(quick_case, monkeypatch):
    def interrupted(case, duration):
        raise Interrupted("stopped")

    monkeypatch.setattr(estimate, "_trial", interrupted)
    with pytest.raises(Interrupted):
        estimate.forecast([quick_case()], Execution())


def count(*files, **more):
    return cosim.fatigue_loads(list(files), "TwrBsMyt", slope=4, **more)


def test_fatigue_refuses_two_settings_of_a_controller(quick_case, no_charts, tmp_path):
    controllers = ["health_mpc", "health_mpc:mpc.preset=thesis"]
    cosim.compare(quick_case(), controllers, out=tmp_path)
    for files in ([tmp_path], tmp_path.glob("runs/*/run.outb")):
        with pytest.raises(cosim.InputError, match=r"differ in mpc\.preset"):
            count(*files)


def test_fatigue_needs_shares_for_unlike_runs_and_notes_a_shutdown(quick_case, tmp_path):
    for name, keys in {"plain": {}, "stop": {"supervisor.stop_at": 1}}.items():
        cosim.Simulation(quick_case(keys), out=tmp_path / name).run()
    with pytest.raises(cosim.InputError, match=r"differ in supervisor\.stop_at"):
        count(tmp_path)
    assert "Shutdown at t = 1 s" in " ".join(count(tmp_path, shares=[0.9, 0.1]).notes)


def test_fatigue_counts_only_the_runs_that_a_study_lists(no_charts, tmp_path):
    for duration in (2, 3):
        keys = COARSE | {"duration": duration}
        cosim.sweep(controllers=["baseline"], speeds=[8, 18], seeds=1, overrides=keys, out=tmp_path)
    loads = count(tmp_path)
    assert loads.summary["TwrBsMyt"]["files"] == 2
    assert "2 runs that the study" in loads.notes[0]


def test_fatigue_refuses_design_load_cases(tmp_path):
    unpack("0_2", tmp_path)
    with pytest.raises(cosim.InputError, match="Lifetime fatigue"):
        count(tmp_path / "dlc")
