"""No setting is dropped in silence, and a run says what matters first."""

import json
from pathlib import Path

import numba
import numpy as np
import pytest

import cosim
from controllers.mpc.controller import HealthMpc
from controllers.mpc.settings import HealthSettings
from tests.openfast_models.old_decks import as_version_3

MPC = {"controller": "health_mpc", "duration": 1}
SUBCLASSES = """
from controllers.mpc.controller import HealthMpc
from controllers.peers.feedforward import FeedforwardPi

class Same(HealthMpc):
    pass

class WithOwnSetting(HealthMpc):
    def __init__(self, unused=1):
        super().__init__()

class SamePeer(FeedforwardPi):
    pass
"""


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"supervisor.stop_at": 500}, "supervisor.stop_at is 500 s, when the run is over"),
        ({"faults": [{"target": "torque_sensor", "kind": "stuck", "start": 9}]}, "run is over"),
        ({"supervisor.power_set_point_kw": [[0, 4e3], [90, 3e3]]}, "_kw is 90 s, when the run"),
        ({"wind.kind": "gust"}, "wind.gust_start is 80 s, when the run is over"),
        (MPC | {"lidar.lost_at": 7}, "lidar.lost_at is 7 s, when the run is over"),
        ({"mpc.tower_weight": 2}, "mpc.tower_weight has no effect: baseline does not read it"),
        ({"health.weight": 2, "health.initial_damage": 0.3}, "health.weight has no effect"),
        ({"lidar.noise": 1}, "lidar.noise has no effect: baseline reads no lidar"),
        (MPC | {"lidar.kind": "ideal", "lidar.gates": 3}, "lidar.gates has no effect"),
        ({"sensors.torque": 500}, "sensors.torque has no effect: sensors.noise is false"),
        ({"yaw.rate_deg": 1}, "yaw.rate_deg has no effect"),
        ({"lifetime.mean_wind": 7}, "lifetime.mean_wind has no effect"),
        (MPC | {"mpc.platform_weight": 2}, "the turbine does not float"),
        (MPC | {"mpc.preset": "flapwise", "mpc.exclusion_band": 0.1}, "exclusion_band has no"),
        (MPC | {"mpc.preset": "thesis", "health.tower_life_used": 0.9}, "tower_life_used has no"),
        (MPC | {"controller": "lpv_mpc", "mpc.root_damage_weight": 1}, "only health_mpc"),
    ],
)
def test_a_key_without_effect_gets_one_note(quick_case, keys, words):
    events = cosim.Simulation(quick_case({"duration": 1} | keys)).run().events
    assert [words in event.text for event in events] == [True]


@pytest.mark.parametrize(
    ("own", "name", "key"),
    [
        ("Same", "health_mpc", "health.weight"),
        ("WithOwnSetting", "health_mpc", "mpc.speed_weight"),
        ("SamePeer", "feedforward_pi", "feedforward_pi.speed_damping"),
    ],
)
def test_a_subclass_gets_its_bases_tables(quick_case, tmp_path, own, name, key):
    (tmp_path / "mine.py").write_text(SUBCLASSES)
    usual, built_in, subclass = (
        cosim.Simulation(quick_case({"duration": 2} | keys)).run()
        for keys in (
            {"controller": name},
            {"controller": name, key: 5},
            {"controller": f"{tmp_path}/mine.py:{own}", key: 5},
        )
    )
    assert subclass.commands.equals(built_in.commands)
    assert not subclass.commands.equals(usual.commands)
    assert subclass.events == ()


def test_a_study_knows_what_a_subclass_reads(quick_case, tmp_path):
    (tmp_path / "mine.py").write_text(SUBCLASSES)
    same, peer = (f"{tmp_path}/mine.py:{name}:health.weight=5" for name in ("Same", "SamePeer"))
    study = cosim.compare(quick_case(MPC), ["health_mpc:health.weight=5", same], out=tmp_path / "o")
    assert study.summary["controllers"][study.controllers[1]]["ratios"]["flap_del_knm"]["mean"] == 1
    with pytest.raises(cosim.InputError, match="no effect on the controller SamePeer"):
        cosim.compare(quick_case(), ["baseline", peer], out=tmp_path / "o")


def test_an_instance_keeps_what_it_was_given_and_takes_the_rest_from_each_case(quick_case):
    controller = HealthMpc(health=HealthSettings(weight=3))
    keys = {"health.weight": 5, "mpc.speed_weight": 2}
    result = cosim.Simulation(quick_case(MPC | keys), controller).run()
    assert (set(result.log["health_weight"]), controller.settings.speed_weight) == ({3}, 2)
    assert "health.weight has no effect: HealthMpc was made with its own" in result.events[0].text
    cosim.Simulation(quick_case(MPC), controller)
    assert controller.settings.speed_weight == cosim.Case().mpc.speed_weight


def test_the_heaviest_comes_first_and_an_upgrade_takes_one_line(cli, quick_case):
    deck = cosim.export_deck(quick_case(), "deck").path
    as_version_3(deck)
    keys = "--set", "supervisor.overspeed=1.0001", "--set", "supervisor.stop_at=500"
    arguments = "--plant", "embedded", "--duration", 4, "--model", deck, "--out", "run", *keys
    lines = cli("run", "--case", "18ms_steady", *arguments).err.splitlines()
    assert "Overspeed" in lines[0]
    assert "supervisor.overspeed" in lines[0]
    assert ["upgraded in" in line for line in lines].count(True) == 1
    assert "CompSeaSt" not in "".join(lines)
    events = json.loads(Path("run/summary.json").read_text())["events"]
    assert {one["weight"] for one in events if "CompSeaSt" in one["text"]} == {"detail"}
    assert "CompSeaSt" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "weight"),
    [({"supervisor.stop_at": 1}, "info"), ({"supervisor.grid_loss_at": 1}, "info")],
)
def test_a_stop_that_the_case_orders_is_no_failure(quick_case, keys, weight):
    (event,) = cosim.Simulation(quick_case(keys)).run().events
    assert (event.kind, event.weight) == ("shutdown", weight)


def test_compiling_is_no_part_of_a_steps_time(quick_case):
    class Compiling:
        period = 0.5

        def step(self, sensors):
            if sensors.time == 1:
                numba.njit(lambda x: x + 1)(1.0)
            return cosim.Command(0.26, 43e3, {"solver_time [s]": 1e3 * (sensors.time == 1)})

    result = cosim.Simulation(quick_case(), Compiling()).run()
    assert np.isnan(result.columns("timing")["step_time"]).tolist() == [n == 2 for n in range(8)]
    assert result.summary["solver_time_p99_ms"] == 0


@pytest.mark.parametrize("shear", [-0.35, -0.5])
def test_a_negative_shear_runs(quick_case, shear):
    keys = {"wind.kind": "turbulent", "wind.shear": shear, "wind.grid_columns": 3, "duration": 2}
    assert cosim.Simulation(quick_case(keys)).run().complete


def test_a_wind_beyond_all_reason_is_refused_by_its_key(quick_case):
    keys = {"wind.kind": "turbulent", "wind.shear": 1, "wind.speed": 60}
    with pytest.raises(cosim.InputError, match=r"wind\.shear"):
        cosim.Simulation(quick_case(keys | {"wind.turbulence_intensity": 0.6})).run()
