"""`cosim tune`: its search on a problem with a known answer, and the command as users give it."""

import json
from math import inf, log
from pathlib import Path
from time import monotonic
from types import SimpleNamespace

import pytest

import cosim
from cosim.plants.choice import plant_named
from cosim.studies.tune import plan, search
from cosim.studies.tune.goal import BEARINGS, ENERGY, LIMITS, ROOT, TOWER, Goal
from cosim.studies.tune.plan import Plan
from cosim.studies.tune.space import Variable, search_space
from cosim.studies.variants import parse_variants
from cosim.wind.site import Site

CASE = cosim.load_case("18ms_turbulent")


class Formulas:
    """A campaign in which the bearings wear by a·b, and the tower by 1/a + 1/b."""

    workers = 1

    def __init__(self, trips_above=inf):
        self.trips_above, self.runs = trips_above, 0

    def run(self, cases):
        for index, case in enumerate(cases):
            self.runs += 1
            a, b = (case.settings.get(name, 1.0) for name in "ab")
            luck = 0.8 if case.seed < plan.SEARCH_SEED + 4 and case.settings else 1.0
            tower = (0.5 / a + 0.5 / b) ** 0.25
            summary = {
                "events": [{"kind": "shutdown", "weight": "failure"}] * (a > self.trips_above),
                **{"metrics_start_s": 0, "metrics_end_s": 3600, ROOT: 1, TOWER: tower},
                "by_direction": {ROOT: [1], TOWER: [tower]},
                **{"bearing_damage": 1, "by_blade": {"bearing_damage": [luck * a * b]}},
            }
            yield SimpleNamespace(
                index=index, case=case, summary=summary, error=None, bad_input=False
            )


def searched(campaign, seconds=inf):
    goal = Goal.of([TOWER], dict.fromkeys(LIMITS) | {BEARINGS: 4.0})
    variables = [Variable(f"settings.{x}", 0.1, start, 20) for x, start in (("a", 0.5), ("b", 1.5))]
    spending = Plan([12, 15, 9, 20], 100, 3, 60, [12], 2, 100)
    found = search.Search((CASE, CASE), variables, goal, spending, Site(), campaign)
    found.run(monotonic() + seconds, lambda candidate: None)
    return found


def test_the_search_finds_the_optimum_on_the_limit_although_its_winds_were_lucky():
    found = searched(Formulas())
    a, b = found.chosen.settings.values()
    assert a == pytest.approx(b, rel=0.15)
    assert log(4 / (0.95 * a * b)) == pytest.approx(0.06, abs=0.03)  # the luck of all 16 winds
    assert found.chosen.ratios[BEARINGS] == pytest.approx(0.95 * a * b)


def test_bad_candidates_end_early_and_one_that_trips_is_never_chosen(monkeypatch):
    monkeypatch.setattr(search, "_HOPELESS", 0.2)
    found = searched(Formulas(trips_above=1.5))
    statuses = {one.status for one in found.candidates}
    assert statuses == {search.COMPLETE, search.ENDED_EARLY, search.FAILED}
    assert found.chosen.settings["settings.a"] <= 1.5
    assert found.chosen.ratios[TOWER] < 0.92


def test_without_time_only_the_start_is_tried():
    assert [one.settings for one in searched(Formulas(), 0).candidates] == [
        {"settings.a": 0.5, "settings.b": 1.5}
    ]


def test_a_verdict_takes_the_energy_as_a_floor():
    goal = Goal.of((), {})
    verdicts = [
        goal.verdict(key, dict(zip(("value", "lower", "upper"), ratios, strict=True)))
        for key in (ENERGY, BEARINGS)
        for ratios in ((1.02, 1.01, 1.03), (1.01, 0.9, 1.1), (0.9, 0.8, 0.99), (None,) * 3)
    ]
    assert verdicts[:4] == ["met", "met, but not surely", "missed", "missed"]
    assert verdicts[4:] == ["missed", "missed", "met", "missed"]


def test_more_time_buys_more_wind_and_too_little_says_how_much_is_needed():
    def within(minutes, seconds_a_second):
        costs = (lambda length: seconds_a_second * length,) * 2
        return Plan.within(60 * minutes, 2, costs, 10, 11.4, Site(), 660)

    short, long = within(5, 0.01), within(120, 0.01)
    assert len(long.winds) * long.duration > 10 * len(short.winds) * short.duration
    assert short.check_duration < long.check_duration == 660
    assert 2 <= short.check_seeds < long.check_seeds == 6
    with pytest.raises(cosim.InputError, match=r"need --minutes (\d+)") as refusal:
        within(15, 1.0)
    within(int(str(refusal.value).split("--minutes ")[1].partition(".")[0]), 1.0)


def space_of(controller, **vary):
    (variant,) = parse_variants([controller])
    case = CASE.updated(variant.overrides)
    return {x.key: x for x in search_space(case, variant, plant_named(case, "embedded"), vary)}


@pytest.mark.parametrize(
    "controller",
    [
        *("health_mpc", "lpv_mpc", "feedforward_pi"),
        *(pytest.param(x, marks=pytest.mark.rosco) for x in ("rosco_tuned", "rosco_collective")),
    ],
)
def test_the_usual_keys_start_at_their_defaults_and_stay_within_their_ranges(controller):
    space = space_of(controller)
    for key, one in space.items():
        table, name = key.split(".")
        assert one.at(one.place_of_start) == pytest.approx(getattr(getattr(CASE, table), name))
    for corner in (0, 1):
        CASE.updated({key: one.at(corner) for key, one in space.items()})
    assert ("mpc.root_damage_weight" in space) == (controller == "health_mpc")


def test_a_key_that_is_given_with_the_controller_is_held():
    assert "mpc.thrust_limit" not in space_of("health_mpc:mpc.thrust_limit=0.85")


@pytest.mark.rosco
def test_a_name_in_a_parameter_file_is_a_value_or_a_factor():
    space = space_of("rosco", PC_GS_KP=(0.5, 2), VS_TSRopt=(6, 9))
    starts = {key: one.start for key, one in space.items()}
    assert starts == {"discon.factors.PC_GS_KP": 1, "discon.values.VS_TSRopt": pytest.approx(7.5)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--controller", "baseline"], "Say which numbers of baseline to tune"),
        (["--vary", "bearing_wieght=1:9"], "Did you mean 'mpc.bearing_weight'"),
        (["--vary", "mpc.hub_weight=9:1"], "needs a lower and a higher bound"),
        (["--vary", "mpc.hub_weight=1,9"], "--vary cannot read '1,9'"),
        (["--vary", "mpc.thrust_limit=0.1:1"], "mpc.thrust_limit"),
        (["--vary", "actuators.pitch_frequency=3:9"], "not the controller's"),
        (["--limit", "tower_del=0.9"], "Did you mean 'tower_del_knm'"),
        (["--limit", "tower_del_knm=-1"], "must be a ratio above 0"),
        (["--limit", "tower_del_knm"], "--limit takes one key and its value"),
        (["--minutes", "0"], "budget in minutes"),
        (["--case", "18ms_steady"], "needs generated turbulence"),
    ],
)
def test_bad_input_is_named(cli, arguments, message):
    done = cli("tune", *arguments, "--out", "here")
    assert (done.status, Path("here").exists()) == (2, False)
    assert message in done.err


OWN = """
from controllers.baseline import Baseline

class Damped(Baseline):
    def __init__(self, gain=0.0):
        super().__init__()
        self.gain, self.velocity = gain, 0.0

    def step(self, sensors):
        self.velocity = 0.97 * self.velocity + self.period * sensors.fore_aft_acceleration
        command = super().step(sensors)
        return type(command)(command.pitch + self.gain * self.velocity, command.torque)
"""


@pytest.mark.slow
def test_a_users_tower_damper_is_tuned_checked_and_resumed(cli, monkeypatch):
    monkeypatch.setattr(Plan, "within", lambda *_: Plan([18, 22], 130, 0, 8, [18, 22], 2, 130))
    monkeypatch.setattr(search, "_FIRST_STEPS", (0.4,))
    monkeypatch.setattr(search, "_LAST_STEP", 0.3)
    Path("own.py").write_text(OWN)
    command = ["tune", "--controller", "own.py:Damped", "--vary", "gain=0:0.06", "--out", "here"]
    command += [word for key in LIMITS for word in ("--limit", f"{key}=none") if key != BEARINGS]
    command += ["--limit", f"{BEARINGS}=9", "--limit", f"{TOWER}=0.1", "--workers", 1, "--json"]
    summary = json.loads(cli(*command).out)
    assert summary["check"]["ratios"][TOWER]["value"] < 0.95
    assert summary["missed"] == [TOWER]
    assert "Limits missed" in Path("here/report.html").read_text()
    tuned = cosim.load_case("here/tuned.toml")
    assert tuned.settings["gain"] == summary["settings"]["settings.gain"] > 0
    assert not list(Path("here/search").rglob("*.h5"))

    assert cli(*command).status == 2
    runs = {path: path.stat().st_mtime_ns for path in Path("here").rglob("inputs.json")}
    assert json.loads(cli(*command, "--overwrite").out)["check"] == summary["check"]
    assert runs == {path: path.stat().st_mtime_ns for path in Path("here").rglob("inputs.json")}
    assert cli("report", "here").status == 0
