"""The scorecard of real runs, against counts that share no code with it."""

import json

import numpy as np
import pytest
import rainflow
from openfast_io.FAST_output_reader import FASTOutputFile

from cosim import load_result
from cosim.results.metrics import METRICS
from turbines.fatigue.bearing import PitchBearing


def worst_load(channels, pairs, slope):
    loads = []
    for angle in np.radians(np.arange(0, 180, 10)):
        signals = [channels[x] * np.cos(angle) + channels[y] * np.sin(angle) for x, y in pairs]
        sums = [sum(n * size**slope for size, n in rainflow.count_cycles(x)) for x in signals]
        loads.append((np.mean(sums) / np.ptp(channels["Time"])) ** (1 / slope))
    return max(loads)


def test_the_main_job_prints_a_scorecard_that_its_outb_confirms(cli, plant):
    case = ("--case", "18ms_turbulent", "--plant", plant, "--duration", 14, "--set", "settling=4")
    outcome = cli("run", *case, "--set", "bearing.axial_rating=3e6", "--out", "out")
    assert outcome.status == 0
    summary = load_result("out").summary
    assert all((summary[key] is None) == ("platform" in key) for key in METRICS)
    for words in ("Root DEL, worst direction", "Bearing damage by DG03", "Yaw bearing DEL"):
        assert words in outcome.out

    file = FASTOutputFile("out/run.outb")
    channels = dict(zip(file.info["attribute_names"], file.data[80:].T, strict=True))
    roots = [(f"RootMxb{blade}", f"RootMyb{blade}") for blade in (1, 2, 3)]
    for key, pairs, slope in (
        ("root_del_worst_knm", roots, 10),
        ("tower_del_worst_knm", [("TwrBsMxt", "TwrBsMyt")], 4),
        ("shaft_bending_del_worst_knm", [("LSSTipMya", "LSSTipMza")], 4),
        ("yaw_bearing_del_worst_knm", [("YawBrMxp", "YawBrMyp")], 4),
    ):
        assert summary[key] == pytest.approx(worst_load(channels, pairs, slope), rel=1e-3)
    assert summary["by_direction"]["root_del_worst_knm"][9] == summary["flap_del_knm"]


def test_bearing_figures_by_hand(start_run, output):
    columns = output()
    steady = {"RootFxb": 120, "RootFyb": 160, "RootFzb": 500, "RootMxb": 4800, "RootMyb": 6400}
    for blade in (1, 2, 3):
        columns |= {f"{name}{blade}": 0 * columns["Time"] + one for name, one in steady.items()}
        columns[f"BldPitch{blade}"] = blade / 2 * np.cos(0.4 * np.pi * columns["Time"])
    summary = start_run(columns, bearing=PitchBearing(3.5, axial_rating=3e6)).finish(None).summary
    load = 150 + 500 + 2 * 8000 / 3.5
    expected = {
        "bearing_load_kn": load,
        "bearing_damage": 24 * (load / 1e3) ** 3,
        "bearing_moment_damage": 24 * 8**3,
        "bearing_life_used": 24 / 360e6 * (load / 3000) ** 3,
        "pitch_duty_cycle": 0.1,
        "pitch_strokes": [0, 0, 0, 0, 8 / 3, 4 / 3, 0, 0],
    }
    for key, value in expected.items():
        assert summary[key] == pytest.approx(value), key


def test_an_old_run_shows_what_its_channels_allow(cli, stored_run):
    assert cli("report", stored_run).status == 0
    summary = json.loads(stored_run.with_name("summary.json").read_text())
    assert summary["root_del_worst_knm"] > summary["flap_del_knm"]
    assert min(summary[key] for key in ("bearing_moment_damage", "pitch_duty_cycle")) > 0
    assert summary["bearing_damage"] is summary["yaw_bearing_del_worst_knm"] is None
    page = stored_run.with_name("report.html").read_text("utf-8")
    assert "lacks the channels for: Bearing damage by DG03" in page
