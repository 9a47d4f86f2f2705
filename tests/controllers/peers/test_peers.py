import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from controllers.discon.settings import DisconSettings
from controllers.peers.rosco import rosco_tuned
from controllers.peers.settings import RoscoSettings
from cosim import InputError, load_case
from tests.runs import shared_run
from turbines.nrel5mw import nrel5mw

TUNER = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "data" / "tune_controllers.py"))
PEERS = ["feedforward_pi", pytest.param("rosco_tuned", marks=pytest.mark.rosco)]


def run(controller, case="15ms_turbulent", **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    usual = {"plant": "embedded", "duration": 200, "settling": 30, "sensors.noise": True, "seed": 5}
    return shared_run(load_case(case, usual | {"controller": controller} | keys))


@cache
def unseen(controller):
    """The tuning's wind speeds, on other seeds."""
    return TUNER["runs"](controller, {}, [(speed, seed + 10) for speed, seed in TUNER["WINDS"]])


@pytest.mark.slow
@pytest.mark.parametrize("peer", PEERS)
def test_over_a_life_a_peer_spares_the_tower_in_wind_that_it_was_not_tuned_on(peer):
    log_cost, limited = TUNER["judge"](unseen(peer), unseen("baseline"))
    assert limited["tower DEL ratio"] < 0.95
    assert limited["energy lost"] < 0.01
    assert log_cost < 0
    assert not any(summary["shutdowns"] for (summary,) in unseen(peer).values())


def test_the_torque_of_feedforward_pi_leaves_the_drivetrain_calm_near_rated():
    near = {"wind__speed": 12, "seed": 14, "duration": 450}
    ours, baseline = (run(name, **near).summary for name in ("feedforward_pi", "baseline"))
    assert ours["shaft_del_knm"] < 1.1 * baseline["shaft_del_knm"]


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("speed", [4, 24])
def test_a_peer_runs_at_both_ends_of_the_range(peer, speed):
    summary = run(peer, wind__speed=speed, duration=100).summary
    assert summary["mean_power_kw"] > (4900 if speed == 24 else 50)
    assert summary["max_speed_rpm"] < 1.15 * 12.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("without", "figure"),
    [
        (("feedforward_gain",), "speed_std_rpm"),
        (("tower_gain",), "tower_del_knm"),
        (("side_damping",), "tower_side_del_knm"),
        (("once_integral", "once_proportional"), "shaft_bending_del_worst_knm"),
    ],
)
def test_each_loop_earns_its_place(without, figure):
    reduced = run("feedforward_pi", **{f"feedforward_pi__{key}": 0 for key in without})
    assert run("feedforward_pi").summary[figure] < 0.98 * reduced.summary[figure]


def test_losing_the_lidar_makes_no_step_and_leaves_the_feedback():
    lost = run("feedforward_pi", lidar__lost_at=100.0)
    pitch = lost.commands[["pitch1", "pitch2", "pitch3"]].mean(axis=1).to_numpy()
    assert np.abs(np.diff(pitch[1995:2005])).max() < np.radians(0.1)
    assert lost.summary["max_speed_rpm"] < 1.15 * 12.1


@pytest.mark.rosco
def test_the_tuning_reaches_roscos_file(tmp_path):
    tuning = RoscoSettings(proportional_factor=2, schedule_exponent=0, tower_gain=0.04)
    controller = rosco_tuned(tuning, DisconSettings(), 0.05)
    lines = controller.parameter_file(nrel5mw(), tmp_path).read_text().splitlines()
    values = {x.split("!")[1].split()[0]: x.split("!")[0].split() for x in lines if x.find("!") > 0}
    assert set(values["PC_GS_KP"]) == {"-0.0415"}
    assert [values[key] for key in ("TD_Mode", "FA_KI", "PS_Mode")] == [["1"], ["0.04"], ["1"]]


@pytest.mark.rosco
def test_the_tuning_is_refused_for_another_rotor(tmp_path):
    stock = rosco_tuned(RoscoSettings(), DisconSettings(), 0.05).parameter_file(nrel5mw(), tmp_path)
    other = replace(nrel5mw(), rotor=replace(nrel5mw().rotor, tip_radius=80.0))
    (tmp_path / "other").mkdir()
    with pytest.raises(InputError, match="has gains for the NREL 5 MW"):
        rosco_tuned(RoscoSettings(), DisconSettings(), 0.05, stock).parameter_file(
            other, tmp_path / "other"
        )


@pytest.mark.parametrize("controller", TUNER["SPACES"])
def test_the_tuner_searches_only_settings_that_a_case_takes(controller):
    space = TUNER["SPACES"][controller]
    start = TUNER["settings_at"](space, TUNER["start_of"](space))
    assert list(start.values()) == pytest.approx([one for _, one, _ in space.values()])
    for corner in (0, 1):
        load_case("18ms_turbulent", TUNER["settings_at"](space, [corner] * len(space)))
