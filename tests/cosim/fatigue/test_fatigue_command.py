import csv
import json
from pathlib import Path

import numpy as np
import pytest

from turbines.fatigue.stages import life_stages
from turbines.fatigue.stiffness import MATERIALS


@pytest.fixture
def fatigue(cli):
    """Runs the command on 30 s of a 1 Hz cosine from 0 to 60, after 10 s of twice that."""
    time = np.arange(801) / 20
    wave = np.where(time < 10, 60, 30) * (1 - np.cos(2 * np.pi * time))
    rows = [f"{t:.4f}\t{value:.6E}\t{-value:.6E}\t0.0" for t, value in zip(time, wave, strict=True)]
    lines = ["Time\tStress\t-Moment\tWave1Elev", "(s)\t(MPa)\t(kN-m)\tINVALID", *rows, ""]
    Path("loads.out").write_text("\n".join(lines))
    return lambda options: cli("fatigue", "loads.out", *options.split())


def figures(fatigue, options=""):
    outcome = fatigue(f"--channel stress --slope 4 --start 10 --json {options}")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["stress"]


def test_the_del_of_a_cosine_is_its_range_and_is_labelled_so(fatigue):
    found = figures(fatigue)
    assert found["del"] == pytest.approx(60)
    assert (found["measure"], found["unit"], found["cycles"]) == ("range", "MPa", 30)
    assert figures(fatigue, "--frequency 2")["del"] == pytest.approx(60 * 2**-0.25)
    table = fatigue("--channel Stress --slope 4 --end 10").out
    assert table.splitlines()[1].split() == ["Stress", "MPa", "120", "4", "10", "120"]
    assert "DELs are ranges at 1 Hz" in table


def test_miner_damage_with_and_without_goodman(fatigue):
    curve = "--sn-range 120 --sn-cycles 1e6"
    assert figures(fatigue, curve)["miner_damage"] == pytest.approx(30 / 16e6)
    corrected = figures(fatigue, f"{curve} --ultimate 60")
    assert (corrected["del"], corrected["miner_damage"]) == pytest.approx((120, 30 / 1e6))


def test_stiffness_loss(fatigue):
    lost = figures(fatigue, "--material glass_epoxy")["stiffness_loss"]
    assert life_stages(MATERIALS["glass_epoxy"], 60e6).cycles_at(lost) == pytest.approx(30, 0.01)
    assert figures(fatigue, "--material glass_epoxy --stress-per-unit 7")["failed"]


def test_all_channels_with_the_invalid_one_reported(fatigue):
    outcome = fatigue("--slope 4 --start 10 --json")
    found = json.loads(outcome.out)
    assert found["-Moment"]["del"] == pytest.approx(60)
    assert list(found["Wave1Elev"]) == ["problem"]
    assert "'Wave1Elev' is marked INVALID" in outcome.err


def test_a_slope_per_channel_and_the_cycles_in_a_file(fatigue):
    options = "--channel Stress,-Moment --slope 4 --slope 10 --start 39 --cycles c.csv --json"
    assert [one["slope"] for one in json.loads(fatigue(options).out).values()] == [4, 10]
    rows = list(csv.reader(Path("c.csv").read_text().splitlines()))
    assert rows[1:] == 2 * [["Stress", "60.0", "30.0", "0.5"]] + 2 * [
        ["'-Moment", "60.0", "-30.0", "0.5"]
    ]
    assert "exists already" in fatigue(options).err


def test_a_gap_in_time_is_pointed_out(cli):
    Path("gap.csv").write_text("t,x\n0,0\n1,1\n2,0\n3,1\n500,0\n")
    outcome = cli("fatigue", "gap.csv", "--slope", 1, "--time-unit", "min", "--json")
    assert "1 gap, the longest of 29820 s" in outcome.err
    assert json.loads(outcome.out)["x"]["del"] == pytest.approx(2 / 180)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--channel Stres --slope 4", "Did you mean 'Stress'"),
        ("--channel Wave1Elev --slope 4", "INVALID"),
        ("--slope 0", "slope must be a positive"),
        ("--slope 4 --slope 10", "once for each --channel"),
        ("--slope 4 --start 40", "runs from 0 to 40 s"),
        ("--slope 4 --start nan", "finite times"),
        ("--slope 4 --ultimate 10", "not below the ultimate load"),
        ("--slope 4 --sn-range 10", "both --sn-range and --sn-cycles"),
        ("--slope 4 --material glass_epoxy", "--stress-per-unit"),
        ("--slope 4 --material steel", "Unknown material"),
        ("--slope 4 --initial-damage 0.1", "need a --material"),
        ("--slope 4 --time-unit ms", "is in 's', not in 'ms'"),
    ],
)
def test_a_mistake_gives_one_message_and_no_result(fatigue, options, message):
    outcome = fatigue(f"{options} --json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
