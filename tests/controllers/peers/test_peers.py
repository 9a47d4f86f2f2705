from dataclasses import replace

import numpy as np
import pytest

from controllers.discon.presets import nrel5mw_parameters
from controllers.discon.rosco_file import RoscoFile
from controllers.discon.settings import DisconSettings
from controllers.peers.rosco import rosco_tuned
from controllers.peers.settings import CollectiveRoscoSettings, FeedforwardSettings, RoscoSettings
from cosim import load_case, sweep
from tests.runs import shared_run
from turbines.nrel5mw import nrel5mw

PEERS = [
    "feedforward_pi",
    *(pytest.param(name, marks=pytest.mark.rosco) for name in ("rosco_tuned", "rosco_collective")),
]


def run(controller, case="15ms_turbulent", **changes):
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    usual = {"plant": "embedded", "duration": 200, "settling": 30, "sensors.noise": True, "seed": 5}
    return shared_run(load_case(case, usual | {"controller": controller} | keys))


@pytest.mark.slow
@pytest.mark.parametrize("peer", PEERS)
def test_over_a_life_a_peer_spares_the_tower_in_wind_that_it_was_not_tuned_on(peer, tmp_path):
    keys = {"plant": "embedded", "duration": 330, "settling": 30, "sensors.noise": True}
    winds = {"speeds": [5, 9, 12, 15, 20], "seeds": 1, "first_seed": 21}
    study = sweep(controllers=["baseline", peer], **winds, overrides=keys, out=tmp_path)
    figures = study.summary["controllers"][peer]
    assert figures["ratios"]["tower_del_worst_knm"]["value"] < 0.95
    assert figures["ratios"]["annual_energy_gwh"]["value"] > 0.99
    assert not figures["shutdowns"]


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
def test_another_rotor_starts_from_its_own_file(tmp_path):
    other = replace(nrel5mw(), rotor=replace(nrel5mw().rotor, tip_radius=66.0))
    tuning, own = CollectiveRoscoSettings(torque_factor=2), RoscoFile(nrel5mw_parameters())
    controller = rosco_tuned(tuning, DisconSettings(), 0.05, own.path)
    written = RoscoFile(controller.parameter_file(other, tmp_path)).numbers
    for key in ("PC_GS_KP", "PC_GS_KI", "PS_BldPitchMin", "VS_TSRopt", "F_LPFCornerFreq"):
        assert written(key) == pytest.approx(own.numbers(key)), key
    assert written("VS_KP") == pytest.approx(2 * np.array(own.numbers("VS_KP")))
    assert (written("TD_Mode"), written("IPC_ControlMode")) == ([1], [0])


def test_the_defaults_scale_with_a_turbine_and_a_given_gain_does_not():
    turbine, usual = nrel5mw(), FeedforwardSettings()
    assert usual.for_turbine(turbine).model_dump() == usual.model_dump()
    stiffer = replace(turbine.tower, fore_aft_stiffness=4 * turbine.tower.fore_aft_stiffness)
    scaled = FeedforwardSettings(tower_corner=1.0).for_turbine(replace(turbine, tower=stiffer))
    assert scaled.tower_gain == pytest.approx(2 * usual.tower_gain, rel=0.02)
    assert scaled.tower_corner == 1.0
