"""What cosim 0.2 (fd5363f) stored opens whole. Its archive must never be made again."""

import pytest

import cosim
from cosim.life.health.assessment import Assessment
from cosim.life.lifetime.study import LifetimeStudy
from cosim.life.state import BladeState
from cosim.studies.dlc.tables import limits
from tests.compatibility.released import holds, read, unpack

STUDIES = ["compare", "pareto", "sweep", "dlc"]
ANALYSES = ["health", "lifetime", "fatigue", "prognosis", "validation", "farm", "network"]


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    unpack("0_2", tmp_path)
    monkeypatch.chdir(tmp_path)


def test_a_run_keeps_its_figures_and_events():
    result = cosim.load_result("run")
    assert holds(result.summary, read("run/summary.json"))
    assert "shutdown" in {event.kind for event in result.events}


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_keeps_its_figures(kind):
    study = cosim.load_study(kind)
    assert study.complete
    assert holds(study.summary, read(f"{kind}/summary.json"))


@pytest.mark.parametrize(("kind", "folder"), [(Assessment, "health"), (LifetimeStudy, "lifetime")])
def test_a_life_keeps_its_figures_and_its_state(kind, folder):
    assert holds(kind.load(folder).record, read(f"{folder}/{kind.FILE}"))
    assert BladeState.load(folder).damage._asdict() == read(f"{folder}/health.json")["damage"]
    assert cosim.load_case(f"{folder}/aged.toml").health.initial_damage > 0


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["run", *STUDIES, *ANALYSES])
def test_a_page_is_drawn(folder):
    assert "<table" in cosim.rebuild_report(folder)[0].read_text(encoding="utf-8")


def test_case_files():
    assert cosim.load_case("shown.toml") == cosim.load_case("18ms_turbulent")
    case = cosim.load_case("case.toml")
    assert (case.mpc.preset, case.mpc.speed_weight, len(case.faults)) == ("flapwise", 0.61, 1)


def test_load_cases_say_that_they_follow_the_earlier_rules():
    assert "Earlier rules" in dict(limits(cosim.load_study("dlc")))
