import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from pandas import DataFrame

from cosim import Simulation, load_case, load_result

FAULT = {"target": "generator_speed_sensor", "kind": "gain", "size": 0.1, "start": 15}


@pytest.fixture
def run(tmp_path):
    keys = {"plant": "embedded", "controller": "baseline", "duration": 40, "seed": 31}
    case = load_case("18ms_turbulent", keys | {"faults": [FAULT]})
    return Simulation(case, out=tmp_path / "run").run().path


@pytest.fixture
def table(traced, tmp_path):
    """Writes a healthy record as a user might, in OpenFAST's units, after `change`."""
    record = traced("18ms-baseline").part(slice(600))
    signals = record.signals

    def write(change=lambda columns: None):
        columns = {
            "Time (s)": record.time,
            "RotSpeed (rpm)": signals["rotor_speed"] * 30 / np.pi,
            "Generator speed [rpm]": signals["generator_speed"] * 30 / np.pi,
            "pitch [deg]": np.degrees(signals["pitch1"]),
            "GenTq (kN·m)": signals["torque"] / 1e3,
            "pitch command [°]": np.degrees(signals["pitch_command1"]),
            "torque_command": signals["torque_command"],
        }
        change(columns)
        rows = [";".join(f"{x:.6g}" for x in row) for row in zip(*columns.values(), strict=True)]
        text = "\r\n".join([";".join(columns), *rows]).replace(".", ",")
        (tmp_path / "log.csv").write_text(text + "\r\n", "utf-8-sig")
        return tmp_path / "log.csv"

    return write


def faults(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["faults"]


def test_a_run_its_export_and_its_report(cli, run):
    (found,) = faults(cli("diagnose", run, "--json", "--export", "signals.csv"))
    assert found["target"] == FAULT["target"]
    assert (found["start"], found["size"]) == pytest.approx((15, 0.1), abs=0.002)
    assert not list(run.parent.glob("*.html"))
    (again,) = faults(cli("diagnose", "signals.csv", "--json"))
    assert (again["target"], again["size"]) == (found["target"], pytest.approx(found["size"]))
    assert "+10.0%" in cli("diagnose", run.parent).out
    assert "generator speed sensor (gain" in (run.parent / "diagnosis.html").read_text("utf-8")
    assert cli("diagnose", run, "--export", "signals.csv").status == 2


def test_the_answer_does_not_come_from_the_case_the_events_or_the_truth(cli, run):
    before = faults(cli("diagnose", run, "--json"))
    with h5py.File(run, "r+") as file:
        file.attrs["case"] = json.dumps(json.loads(file.attrs["case"]) | {"faults": []})
        file["events"].attrs["rows"] = file["output"].attrs["rows"] = 0
    assert faults(cli("diagnose", run, "--json")) == before != []


def test_a_users_table_in_other_units_and_under_other_names(cli, table):
    assert faults(cli("diagnose", table(), "--json")) == []

    def rename_and_break(columns):
        torque = columns.pop("GenTq (kN·m)")
        columns["<b>Mgen [kNm]"] = torque * np.where(columns["Time (s)"] >= 12, 0.9, 1)

    path = table(rename_and_break)
    assert "Not checked: torque_actuator" in cli("diagnose", path).err
    (found,) = faults(cli("diagnose", path, "--column", "torque=<b>Mgen", "--json"))
    assert (found["target"], found["ambiguous"]) == ("torque_sensor or torque_actuator", True)
    assert found["size"] == pytest.approx(-0.1, abs=0.001)


def test_an_output_without_commands_is_checked_as_far_as_it_goes(cli, run):
    assert faults(cli("diagnose", run.with_suffix(".outb"), "--json")) == []  # it holds the truth
    output = load_result(run).columns("output")
    speed = 0.5 * output["GenSpeed"] * np.where(output["Time"] >= 20, 0.9, 1)  # another gearbox
    columns = {"Time (s)": output["Time"], "GenSpeed (rpm)": speed}
    columns |= {"RotSpeed (rpm)": output["RotSpeed"], "Azimuth (deg)": output["Azimuth"]}
    DataFrame(columns).to_csv("other.csv", index=False)
    summary = json.loads(cli("diagnose", "other.csv", "--json").out)
    (found,) = summary["faults"]
    assert (found["target"], round(found["size"], 2)) == ("generator_speed_sensor", -0.1)
    assert {"pitch_sensor", "root_moment_sensor"} < summary["unchecked"].keys()
    assert "azimuth_sensor" not in summary["unchecked"]

    DataFrame(columns).iloc[:, :2].to_csv("alone.csv", index=False)
    outcome = cli("diagnose", "alone.csv")
    assert (outcome.status, "no two signals" in outcome.err) == (2, True)


def drop_unit(columns):
    columns["pitch"] = columns.pop("pitch [deg]")


def odd_unit(columns):
    columns["pitch [gon]"] = columns.pop("pitch [deg]")


def lose_rows(columns):
    columns.update({name: np.delete(values, 300) for name, values in columns.items()})


def shorten(columns):
    columns.update({name: values[:50] for name, values in columns.items()})


def spoil(columns):
    columns["pitch [deg]"][7] = np.nan


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (drop_unit, [], "'pitch [deg]'"),
        (odd_unit, [], "is in 'gon'"),
        (lose_rows, [], "data row 301"),
        (shorten, [], "needs at least"),
        (spoil, [], "'pitch'"),
        (len, ["--column", "torq=x"], "Did you mean 'torque'"),
        (len, ["--column", "torque"], "SIGNAL=NAME"),
        (len, ["--method", "observr"], "Did you mean 'observer'"),
        (len, ["--method", "observer"], "--healthy"),
        (len, ["--report", "log.csv"], "ends in .html"),
    ],
)
def test_bad_input_is_named(cli, table, change, options, message):
    outcome = cli("diagnose", table(change), *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert not list(Path().glob("*.html"))
