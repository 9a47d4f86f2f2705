import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest


def write(name, days, life=100, header="date,<b>stiffness</b> [GPa]"):
    """Falls from 25 to 20 in `life` days."""
    noise = np.random.default_rng(life).normal(0, 0.01, days + 1)
    rows = [
        f"{date(2024, 1, 1) + timedelta(day)},{25 - 5 * day / life + noise[day]:.4f}"
        for day in range(days + 1)
    ]
    Path(name).write_text("\n".join([header, *rows, ""]))


@pytest.fixture
def prognose(cli):
    write("blade.csv", 60)
    return lambda options: cli("prognose", *options.split())


def result(prognose, options):
    outcome = prognose(f"{options} --json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize("method", ["paths", "enkf", "sir", "sis", "eefig"])
def test_json_gives_the_life_in_days_and_writes_nothing(prognose, method):
    found = result(prognose, f"blade.csv --threshold 20 --method {method}")
    assert found["rul"]["lower"] < 40 < found["rul"]["upper"]
    assert (found["rul"]["median"], found["rul"]["unit"]) == (pytest.approx(40, abs=2), "days")
    assert "2024-04-08" < found["end_of_life"]["median"] < "2024-04-12"
    assert not Path("results").exists()


def test_no_end_and_an_end_already_passed(prognose):
    beyond = result(prognose, "blade.csv --threshold 20 --horizon 5")
    assert [beyond["rul"][key] for key in ("lower", "median", "upper")] == [None] * 3
    assert "no end of life within the horizon of 5 days" in beyond["message"]
    passed = result(prognose, "blade.csv --threshold 24")
    assert (passed["status"], passed["rul"]["upper"]) == ("threshold_passed", 0)


def test_the_report_keeps_names_as_text_and_is_not_overwritten(prognose):
    assert "The remaining life" in prognose("blade.csv --threshold 20 --out here").out
    page = Path("here/report.html").read_text("utf-8")
    assert page.count("<svg") == 3
    assert "<b>stiffness" not in page
    assert json.loads(Path("here/summary.json").read_text()) == result(
        prognose, "blade.csv --threshold 20"
    )
    assert prognose("blade.csv --threshold 20 --out here").status == 2


def test_a_backtest_with_the_rest_of_a_folder_as_history(prognose):
    Path("fleet").mkdir()
    write("fleet/a.csv", 42, life=40)
    write("fleet/b.csv", 52, life=50)
    options = "fleet/a.csv --threshold 20 --method eefig --backtest --history fleet --out here"
    found = result(prognose, options)["backtest"]
    assert found["end_of_life"][:10] in ("2024-02-09", "2024-02-10")
    assert found["mape_percent"] < 10
    assert found["coverage_percent"] >= 90
    assert found["series"][0].keys() >= {"straight_line", "exponential", "similarity"}
    assert "α-λ plot" in Path("here/report.html").read_text("utf-8")


def test_a_simulations_folder_is_never_cleared(prognose):
    Path("run").mkdir()
    Path("run/run.h5").write_text("kept")
    assert prognose("blade.csv --threshold 20 --out run --overwrite").status == 2
    assert Path("run/run.h5").read_text() == "kept"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method enfk", "Did you mean 'enkf'"),
        ("--law corosion", "Did you mean 'corrosion'"),
        ("--method eefig --law linear", "for the filters"),
        ("--confidence 95", "such as 0.95"),
        ("--horizon -1", "above zero"),
        ("--threshold nan", "finite"),
        ("--indicator nothing", "Unknown channel"),
        ("--backtest", "not a run to failure"),
        ("--history nothing.csv", "Cannot read"),
    ],
)
def test_bad_input_is_one_message(prognose, options, message):
    outcome = prognose(f"blade.csv --threshold 20 {options}")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not Path("results").exists()
