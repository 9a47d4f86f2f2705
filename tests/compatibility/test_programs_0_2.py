"""Programs written against cosim 0.2 (fd5363f) keep working. Those of 0.1 are not repeated."""

import shutil
import sys

import pytest

import cosim
from tests.compatibility.released import examples_of, unpack

SHORTEST = {"duration": 2, "settling": 0, "plant": "embedded"}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cosim.plants.choice.choose_simulator", lambda wanted: ("embedded", ""))


@pytest.fixture
def printed(capfd, monkeypatch):
    def run(page, *arguments):
        monkeypatch.setattr(sys, "argv", [page, *map(str, arguments)])
        (code,) = examples_of("0_2", page)
        exec(code, {"__name__": "__main__"})
        return capfd.readouterr().out

    return run


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("faults.md", "generator_speed_sensor"),
        ("operation.md", "normal_stop"),
        ("mpc.md", "(25, 25)"),
        ("python.md", "torque_sensor"),
        ("fault_ride_through.py", "0 shutdowns, found ['rotor_speed_sensor"),
        pytest.param("blade-life.md", "Interval(", marks=pytest.mark.slow),
        pytest.param("curtailment.py", "Before 100 s", marks=pytest.mark.slow),
    ],
)
def test_an_example_as_it_stands(printed, page, words):
    assert words in printed(page)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("load_campaign.py", "feedforward_pi: lifetime tower DEL"),
        ("nonlinear_mpc.py", "nonlinear MPC: peak speed"),
        ("own_controller.py", "Gain 1.1"),
    ],
)
def test_an_example_with_its_runs_cut_short(printed, monkeypatch, page, words):
    run = cosim.Case.model_validate
    monkeypatch.setattr(
        cosim.Case, "model_validate", lambda given, **more: run(given | SHORTEST, **more)
    )
    assert words in printed(page)


def test_the_examples_that_read_files(printed, tmp_path):
    unpack("0_2", tmp_path)
    shutil.copytree("run", "results/my_run")
    printed("results.md")
    assert printed("prognosis.md")
    assert "Chance of failing" in printed("life_from_trend.py", "trend.csv", 0.7)
    deck = cosim.export_deck(cosim.load_case("18ms_steady", {"controller": "baseline"}), "deck")
    assert "Mean power on embedded" in printed("old_deck.py", deck.path)


def test_the_manuals_controller():
    names = {}
    exec(examples_of("0_2", "own-controller.md")[0], names)
    case = cosim.load_case("18ms_steady", SHORTEST)
    assert cosim.Simulation(case, names["MyController"]()).run().complete
