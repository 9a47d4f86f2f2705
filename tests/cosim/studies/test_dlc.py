"""The design load cases, from their runs to their figures."""

import csv
import json
import runpy
from collections import Counter
from math import exp, pi
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.optimize import brentq
from scipy.stats import gumbel_r

import cosim
from cosim.files.reading import read_file
from cosim.studies.dlc.extrapolation import FITS, LEVEL, LongTerm, block_maxima, refusal
from cosim.studies.dlc.extremes import by_load_case, tip_clearance
from cosim.studies.dlc.fatigue import yearly_shares
from cosim.studies.dlc.plan import Plan
from cosim.studies.dlc.rules import EARLIER, Rules
from cosim.studies.dlc.tables import limits
from cosim.wind.site import Site
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from turbines.nrel5mw import nrel5mw

CHECK = runpy.run_path(str(Path(__file__).parents[3] / "scripts/figures/check_extrapolation.py"))
SMALL = {"duration": 50, "settling": 10, "wind.grid_columns": 3, "wind.grid_rows": 5}
NARROW = {"lifetime.cut_in": 12, "lifetime.cut_out": 16, "lifetime.speeds": [14]}
SLOW = "baseline:actuators.pitch_frequency=0.6"
CLASS_I = Site(10.0)


def plan(names=(), controllers=("baseline",), **given):
    given = {"wind_class": None, "seeds": None, "reduced": False} | given
    return Plan.of(cosim.load_case("18ms_turbulent"), controllers, names, **given)


def output_of(study, row):
    output = cosim.load_result(study.folder / row["folder"]).output
    return output[output.Time >= row["metrics_start_s"] - 1e-6]


@pytest.fixture(scope="module")
def gusts(tmp_path_factory):
    out = tmp_path_factory.mktemp("gusts")
    return cosim.dlc(
        controllers=["baseline", SLOW], load_cases=["1.4", "2.3"], reduced=True, out=out
    )


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    case = cosim.load_case("18ms_turbulent", SMALL | NARROW | {"controller": "baseline"})
    names = ["1.1", "1.2", "2.4", "3.1", "4.1", "6.4"]
    return cosim.dlc(case, load_cases=names, reduced=True, out=tmp_path_factory.mktemp("life"))


def test_the_full_set_has_the_standards_runs():
    counts = Counter(one.labels["dlc"] for one in plan().members())
    assert counts == {
        **{"1.1": 12 * 3 * 15, "1.2": 12 * 3 * 6, "1.3": 12 * 3 * 6, "1.4": 18, "1.5": 12 * 12},
        **{"2.1": 12 * 3 * 4, "2.2": 12 * 2 * 12, "2.3": 9, "2.4": 12 * 2 * 3, "3.1": 3, "4.1": 3},
        **{"4.2": 18, "5.1": 36, "6.1": 12, "6.2": 24 * 6, "6.3": 12, "6.4": 17 * 2 * 6},
        **{"3.2": 4 * 4, "3.3": 4 * 2 * 2, "7.1": 12},
    }


def test_runs_are_shared_where_they_are_the_same():
    assert len(plan(["1.1", "1.2"]).cases()) == len(plan(["1.1"]).cases())
    assert len(plan(["6"], ["baseline", "health_mpc"]).cases()) == len(plan(["6"]).cases())


def test_the_class_reaches_every_wind():
    winds = {one.labels["dlc"]: one for one in plan(["1.3", "6.3"], wind_class="iiia").members()}
    assert (winds["1.3"].case.wind.turbine_class, winds["1.3"].case.wind.turbulence_class) == (
        "III",
        "A",
    )
    assert winds["6.3"].labels["wind_speed"] == 30


@pytest.mark.parametrize(("name", "value", "seed"), [("1.3", 5, 1), ("2.1", 7.5, 2), ("1.5", 9, 3)])
def test_the_statistic_is_taken_at_each_speed_and_then_the_worst(name, value, seed):
    peaks = {10: [1, 4.5, 7, 7.5 if name == "1.3" else 8], 12: [0, 0, 0, 9]}
    rows = [
        {
            "dlc": name,
            "wind_speed": speed,
            "group": "",
            "yaw_error_deg": 0.0,
            "seed": index,
            "extremes": {"RotTorq": {"min": -peak}},
        }
        for speed, values in peaks.items()
        for index, peak in enumerate(values)
    ]
    (extreme,) = by_load_case(rows, ("RotTorq", "min"), {}, Rules())
    assert (extreme.characteristic, extreme.design) == pytest.approx((-value, -1.35 * value))
    assert extreme.run["seed"] == seed


@pytest.mark.parametrize(
    ("rules", "design"), [(Rules(), 7 * 1.35 * 1.1), (Rules(2, 1.0), 7 * 1.35), (EARLIER, 8 * 1.35)]
)
def test_a_storm_takes_the_mean_for_each_yaw_error_and_a_deflection_its_own_factor(rules, design):
    about = {"dlc": "6.1", "wind_speed": 50, "group": ""}
    rows = [
        about | {"yaw_error_deg": yaw, "extremes": {"OoPDefl": {"max": peak}}}
        for yaw, peak in ((8, 1), (8, 8), (-8, 6), (-8, 8))
    ]
    (extreme,) = by_load_case(rows, ("OoPDefl", "max"), {}, rules)
    assert extreme.design == pytest.approx(design)


def test_every_run_has_upflow_and_imbalance_unless_the_case_has_its_own():
    for case in plan(reduced=True).cases():
        mismatch = case.mismatch
        assert (case.wind.upflow_deg, mismatch.mass_imbalance, mismatch.pitch_imbalance_deg) == (
            8,
            0.005,
            0.3,
        )
    level = cosim.load_case("18ms_turbulent", {"wind.upflow_deg": 0})
    assert Plan.of(level, [], ["1.4"], None, None, True).cases()[0].wind.upflow_deg == 0


@pytest.mark.parametrize("name", ["2.2", "7.1"])
def test_the_stuck_blade_sits_at_fine_pitch_while_the_others_feather(name):
    case = next(one.case for one in plan([name]).members() if one.labels["wind_speed"] >= 21)
    last = cosim.Simulation(case.updated(SMALL | {"duration": 90})).run().output.iloc[-1]
    assert last.BldPitch1 == pytest.approx(0, abs=0.01)
    assert min(last.BldPitch2, last.BldPitch3) > 80


@pytest.mark.parametrize("name", ["3.2", "3.3"])
def test_the_transient_meets_a_turbine_that_is_starting(name):
    case = next(one.case for one in plan([name]).members() if one.labels["wind_speed"] == 25)
    output = cosim.Simulation(case).run().output
    assert 1 < output[output.Time >= case.wind.gust_start].RotSpeed.iloc[0] < 11
    assert output.GenPwr.iloc[-1] > 1000


@pytest.mark.slow
def test_the_extremes_are_those_of_the_runs(gusts):
    for load, pattern in (("RootMyb", r"RootMyb\d"), ("TwrBsMyt", "TwrBsMyt")):
        largest = {"1.4": 0.0, "2.3": 0.0}
        for row in gusts.rows_of("baseline"):
            peak = output_of(gusts, row).filter(regex=pattern).abs().max().max()
            largest[row["dlc"]] = max(largest[row["dlc"]], peak)
        design = {"1.4": 1.35 * largest["1.4"], "2.3": 1.1 * largest["2.3"]}
        extreme, driving = gusts.summary["extremes"][load], max(design, key=design.get)
        assert extreme["dlc"] == driving
        assert extreme["characteristic"] == pytest.approx(largest[driving])
        assert extreme["design"] == pytest.approx(design[driving])


@pytest.mark.slow
def test_contemporaneous_loads_are_of_the_same_blade_and_instant(gusts):
    side = gusts.summary["extremes"]["RootMyb"]["max"]
    loads, output = (
        side["contemporaneous"],
        cosim.load_result(gusts.folder / side["run"]["folder"]).output,
    )
    row = output[np.isclose(output.Time, loads["Time"])].iloc[0]
    blade = row.filter(like="RootMyb").idxmax()[-1]
    assert loads["RootMyb"] == side["characteristic"] == row[f"RootMyb{blade}"]
    assert (loads["RootMxb"], loads["TwrBsMxt"]) == (row[f"RootMxb{blade}"], row.TwrBsMxt)
    with (gusts.folder / "extremes.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert float(first["TwrBsMxt"]) == pytest.approx(row.TwrBsMxt)


@pytest.mark.slow
def test_a_run_beyond_the_design_load_is_named(gusts):
    study = cosim.load_study(gusts.folder)
    assert "Beyond the design load" not in dict(limits(study))
    row = study.rows_of("baseline")[0]
    row["extremes"]["TwrBsMxt"]["min"] = (
        1.01 * study.summary["extremes"]["TwrBsMxt"]["min"]["design"]
    )
    assert "1 run (baseline, DLC 1.4, 9.5 m/s" in dict(limits(study))["Beyond the design load"]


@pytest.mark.slow
def test_a_worse_controller_is_told_which_extremes_it_raises(gusts):
    (text,) = gusts.conclusions()
    ratio = gusts.summary["controllers"][gusts.controllers[1]]["extremes"]["RotSpeed"]["ratio"]
    assert ratio > 1.02
    assert f"rotor speed by {ratio - 1:.1%}" in text
    assert "no certificate" in (gusts.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.openfast
def test_the_tip_clearance_is_elastodyns(tmp_path):
    deck = Deck(generate_deck(nrel5mw(), tmp_path / "deck"))
    deck.structure.add_channels([f"TipClrnc{blade}" for blade in "123"])
    deck.save()
    keys = {"model": deck.main.path, "plant": "openfast", "controller": "baseline", "settling": 4}
    case = cosim.load_case("18ms_steady", keys | {"wind.speed": 11, "duration": 10})
    result = cosim.Simulation(case, out=tmp_path / "run").run()
    table = read_file(result.folder / "openfast" / "turbine.outb")
    to_axis = min(table.channel(f"TipClrnc{blade}").values[80:].min() for blade in "123")
    ours = result.record.tower_gap[0] - result.summary["extremes"]["TipClosure"]["max"]
    # ElastoDyn measures to the axis of the leaning tower top. The tower is 5.3 m wide there.
    assert ours == pytest.approx(to_axis - 5.3 / 2, abs=0.25)


@pytest.mark.slow
@pytest.mark.openfast
def test_the_driving_runs_are_confirmed(tmp_path, monkeypatch):
    monkeypatch.setattr("cosim.studies.dlc.study.forecast", lambda *_: "")
    monkeypatch.setattr("cosim.studies.dlc.study._driving", lambda study, members: members[-1:])
    study = cosim.dlc(controllers=["baseline"], load_cases=["2.3"], confirm=True, out=tmp_path)
    found = [side["openfast"] for _, side in study.sides("baseline") if side["openfast"]]
    assert study.rows[-1]["plant"] == "openfast"
    assert found
    assert all(0 < abs(one["error"]) < 0.25 for one in found)


def test_the_50_year_load_of_known_distributions():
    winds, shares = [gumbel_r(10, 0.5), gumbel_r(11, 0.5)], np.array([0.6, 0.3])
    random = np.random.default_rng(1)
    fit = LongTerm([one.rvs(4000, random_state=random) for one in winds], shares, 60.0)
    once = 1 / (50 * 8760 * 60)
    true = brentq(lambda x: shares @ [one.sf(x) for one in winds] - once, 10, 30)
    lower, upper = fit.interval("Gumbel, top 10%")
    assert lower < true < upper
    assert fit.fifty_year_load(fit.chosen) == pytest.approx(true, rel=0.03)


def test_a_load_that_saturates_rejects_the_broad_fit_and_lies_within_the_others():
    random, errors = np.random.default_rng(2), []
    trials = [CHECK["synthetic"]("saturating", 450, random) for _ in range(10)]
    for fit, true in trials:
        errors.append([fit.fifty_year_load(name) / true - 1 for name in (*FITS, fit.chosen)])
    assert sum(fit.tail_tests["Gumbel, top 20%"] < LEVEL for fit, _ in trials) >= 8
    assert sum(min(one) <= 0 <= max(one) for one in errors) >= 8
    assert np.abs(errors).mean(axis=0)[-1] < 0.06 < np.abs(errors).mean(axis=0)[1]


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ([(10, 600)] * 30, ""),
        ([(10, 600)] * 29, "5 hours"),
        ([(10, 200)] * 100, "not of 200 s"),
        ([(10, 600)] * 30 + [(12, 600)] * 2, "12 m/s has 2"),
    ],
)
def test_too_little_is_not_extrapolated(runs, words):
    assert words in refusal(runs)
    assert bool(words) == bool(refusal(runs))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reach", "refused", "verdict"),
    [
        ((8, 10), 0, "kept"),
        ((8, 10), 1, "undetermined"),
        ((9, 12), 0, "undetermined"),
        ((11, 12), 1, "not kept"),
    ],
)
def test_the_clearance_is_undetermined_where_the_fits_disagree(gusts, reach, refused, verdict):
    closure = gusts.summary["extremes"]["TipClosure"]["max"] | {"design_range": reach}
    assert (
        tip_clearance({"TipClosure": {"max": closure}}, gusts.folder, refused)["verdict"] == verdict
    )


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.floats(-1e6, 1e6), min_size=20, max_size=200), st.floats(20, 900))
def test_blocks_keep_the_largest_value_and_the_time(values, duration):
    maxima, block = block_maxima(np.array([values]), duration)
    assert maxima.max() == max(values)
    assert len(maxima) * block == pytest.approx(duration)


@pytest.mark.parametrize("reduced", [False, True])
def test_the_year_is_shared_out_once(reduced):
    rows = [
        {**one.labels, "metrics_start_s": 0, "metrics_end_s": 100}
        for one in plan(["1.2", "1.3", "2.4", "3.1", "6.4"], seeds=2, reduced=reduced).members()
    ]
    hours = Counter()
    for row, share in zip(rows, yearly_shares(rows, CLASS_I), strict=True):
        hours[row["dlc"]] += 8760 * share
        hours["straight"] += 8760 * share * (row["dlc"] == "1.2" and row["yaw_error_deg"] == 0)

    def below(speed):
        return 8760 * (1 - exp(-pi / 4 * (speed / 10) ** 2))

    assert hours["1.2"] == pytest.approx(0.975 * (below(25) - below(3)) - 50)
    assert hours["straight"] == pytest.approx(hours["1.2"] / 2)
    assert hours["1.2"] + hours["2.4"] + hours["6.4"] == pytest.approx(below(35))
    assert (hours["2.4"], hours["3.1"], hours["1.3"]) == pytest.approx((50, 1100 / 36, 0))


@pytest.mark.slow
def test_the_lifetime_del_is_the_sum_of_all_cases(life):
    rows = life.rows_of("baseline")
    damage = np.dot(yearly_shares(rows, life.site), [row["tower_del_knm"] ** 4 for row in rows])
    figure = life.summary["fatigue"]["figures"]["tower_del_knm"]
    assert figure["value"] == pytest.approx(damage**0.25)
    assert all(0 < share < 1 for share in figure["shares"].values())
    assert "not of 40 s" in dict(limits(life))["Not extrapolated"]
    assert not life.summary["extrapolation"]


@pytest.mark.slow
def test_with_enough_runs_the_chosen_fit_gives_the_design_load(life, monkeypatch):
    monkeypatch.setattr("cosim.studies.dlc.figures.refusal", lambda runs: "")
    life = cosim.load_study(life.folder)
    life.write()
    extrapolated = life.summary["extrapolation"]["RootMyb"]["max"]
    assert extrapolated["value"] > extrapolated["observed"]
    assert life.summary["extremes"]["RootMyb"]["design"] == pytest.approx(
        1.25 * extrapolated["value"]
    )
    assert "Extrapolation to 50 years" in (life.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_life_takes_these_loads(life, tmp_path):
    keys = SMALL | NARROW | {"lifetime.levels": [0.1], "lifetime.mean_wind": 14}
    case, given = cosim.load_case("12ms_turbulent", keys), {"store": tmp_path / "store"}
    plain, whole = (
        cosim.lifetime(case, ["baseline"], loads=loads, out=tmp_path / name, **given).summary
        for name, loads in (("plain", None), ("whole", life.folder))
    )
    assert "2.4, 3.1, 4.1, 6.4" in " ".join(whole["notes"])
    assert whole["life_years"] != plain["life_years"]
    energies = [one["lives"][0]["annual_energy_gwh"] for one in (whole, plain)]
    assert 0.93 < energies[0] / energies[1] < 1.1
    with pytest.raises(cosim.InputError, match="no loads of rdac, only of baseline"):
        cosim.lifetime(case, ["rdac"], loads=life.folder, out=tmp_path / "other")


def test_the_command_says_how_long_it_takes_and_resumes(cli):
    arguments = ("dlc", "--controller", "baseline", "--dlc", "2.3", "--workers", 1, "--out", "out")
    assert "9 runs, of 0.212 hours in all, will take about" in cli(*arguments, "--dry-run").out
    summary = json.loads(cli(*arguments, "--json").out)
    assert summary["extremes"]["TwrBsMyt"]["dlc"] == "2.3"
    again = cli(*arguments)
    assert "9 of 9 runs were already there" in again.err
    assert "no certificate" in again.err
    assert "A shutdown" not in again.err
    assert f"{summary['extremes']['TwrBsMyt']['characteristic']:.0f}" in again.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--dlc", "8.1"), "load case"),
        (("--dlc", ""), "load case"),
        (("--class", "IV"), "I, II or III"),
        (("--seeds", 0), "at least 1"),
        (("--case", "grid_loss"), "supervisor.grid_loss_at, wind.kind cannot be set"),
        (("--duration", 70), "at least 20 s longer"),
    ],
)
def test_bad_input_is_refused(cli, tmp_path, arguments, message):
    outcome = cli("dlc", *arguments)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.err
