"""Programs written against cosim 0.1 keep working."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.case import loading
from tests.compatibility.released import examples_of

examples = partial(examples_of, "0_1")
QUICK = {"plant": "embedded", "controller": "baseline", "duration": 3}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("cosim.plants.choice.choose_simulator", lambda wanted: ("embedded", ""))


def names_after(page):
    (code,), names = examples(page), {}
    exec(code, names)
    return names


def test_the_readmes_controller():
    case = cosim.load_case("18ms_steady", QUICK)
    assert cosim.Simulation(case, names_after("README.md")["Proportional"]()).run().complete


def test_the_tutorial(cli, capfd):
    pytest.importorskip("gymnasium")
    controller, *rest = examples("own-controller.md")
    Path("my.py").write_text(controller, encoding="utf-8")
    cli("run", "--case", "18ms_steady", "--controller", "my.py:MyController", "--out", "second")
    for code in rest:
        exec(code, {})
        assert capfd.readouterr().out


@pytest.mark.slow
def test_the_blade_monitor():
    monitor = names_after("blade-life.md")["monitor"]
    assert monitor.damage.lower <= 0.3 <= monitor.damage.upper < 0.5


def test_cases_and_counters():
    assert names_after("cases.md")["calmer"].wind.speed == 12
    assert len(names_after("fatigue.md")["closed"]) == 7


def test_a_model():
    shutil.copytree(cosim.export_deck("18ms_steady").path.parent, ".", dirs_exist_ok=True)
    assert names_after("own-turbine.md")["model"].turbine.ratings.power == 3.4e6


def test_a_prognosis():
    time = np.arange(1.0, 61)
    wear = 0.07 * np.sqrt(time) + np.random.default_rng(0).normal(0, 0.002, 60)
    np.savetxt("trend.csv", np.c_[time, wear], delimiter=",")
    assert names_after("prognosis.md")["result"].life.median == pytest.approx(40, rel=0.2)


def test_a_result():
    cosim.Simulation(cosim.load_case("18ms_steady", QUICK), out="results/my_run").run()
    assert names_after("results.md")["result"].complete


@pytest.mark.slow
def test_studies(monkeypatch):
    """With every case cut to a second, and no page drawn."""
    read, short = loading._read_layers, {"duration": 1, "settling": 0, "plant": "embedded"}
    monkeypatch.setattr(loading, "_read_layers", lambda *given: read(*given) | short)
    monkeypatch.setattr("cosim.studies.study.Study.write", lambda study: study.folder)
    names = names_after("studies.md")
    assert all(names[name].complete for name in ("study", "fronts", "loads"))


def test_the_names_in_its_text():
    from cosim.diagnosis.benchmark import simulate
    from cosim.prognostics.indicator import Backtest, EefigSettings, Prognosis, Trend, backtest
    from cosim.tables.reading import read_table

    from turbines.fatigue.health import BladeHealth

    assert all(map(callable, (Backtest, EefigSettings, Prognosis, Trend, backtest, BladeHealth)))
    assert simulate((), 1, duration=10).record.time[-1] == pytest.approx(10, abs=0.1)
    run = cosim.Simulation(cosim.load_case("18ms_steady", QUICK)).run()
    assert read_table(run.folder).find("RotSpeed").unit == "rpm"
