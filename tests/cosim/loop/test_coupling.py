"""What holds for every controller, on either plant."""

import gc
import tracemalloc
from math import radians

import numpy as np
import pytest
from scipy import signal

from controllers.baseline import Baseline
from controllers.discon.presets import find_rosco
from controllers.mpc.controller import LpvMpc
from controllers.mpc.settings import MpcSettings
from cosim import Command, InputError, Simulation
from cosim.plants.choice import choose_plant
from turbines.nrel5mw import nrel5mw

RATED_SPEED = 1.26711  # rad/s
SMALL_FIELD = {"wind.kind": "turbulent", "wind.grid_columns": 3, "wind.grid_rows": 5}


class Holding:
    """Keeps the trim, but for what `change` returns."""

    period = 0.05

    def __init__(self, change=lambda sensors, trim: {}):
        self.change, self.seen = change, []

    def start(self, setup):
        self.setup = setup

    def step(self, sensors):
        self.seen.append(sensors)
        trim = self.setup.operating_point
        return Command(**{"pitch": trim.pitch, "torque": trim.torque} | self.change(sensors, trim))


def data(result):
    return {table: result.columns(table) for table in ("output", "measurement", "command", "log")}


def test_a_b_a_gives_equal_results(quick_case, plant):
    a = quick_case({"plant": plant, "duration": 2, "sensors.noise": True, **SMALL_FIELD})
    first, other, again = (data(Simulation(c).run()) for c in (a, a.updated({"seed": 2}), a))
    np.testing.assert_equal(again, first)
    assert not np.array_equal(other["output"]["RootMyb1"], first["output"]["RootMyb1"])


def test_stepping_by_hand_equals_running(quick_case):
    case, controller = quick_case({"sensors.noise": True}), Baseline()
    with Simulation(case, period=controller.period) as simulation:
        sensors = simulation.start()
        controller.start(simulation.setup)
        while not simulation.done:
            sensors = simulation.step(controller.step(sensors))
    assert simulation.result.complete
    np.testing.assert_equal(data(simulation.result), data(Simulation(case).run()))
    with pytest.raises(RuntimeError, match="has ended"):
        simulation.step(Command(0.0, 0.0))


@pytest.mark.parametrize(("speed", "pitch_deg"), [(5, 0.0), (24, 21.9)])
def test_the_first_commands_are_near_steady(quick_case, plant, speed, pitch_deg):
    result = Simulation(quick_case({"plant": plant, "wind.speed": speed, "duration": 2})).run()
    commands = result.columns("command")
    np.testing.assert_allclose(np.degrees(commands["pitch1"]), pitch_deg, atol=1.0)
    np.testing.assert_allclose(commands["torque"], commands["torque"][0], rtol=0.05)


def test_a_pitch_step_follows_the_actuator_model(quick_case, plant):
    controller = Holding(lambda s, trim: {"pitch": trim.pitch + radians(s.time > 0.49)})
    output = Simulation(quick_case({"plant": plant, "duration": 2.5}), controller).run().output
    after = output[output.Time > 0.499]
    w = 2 * np.pi
    _, expected = signal.step(([w**2], [1, 1.4 * w, w**2]), T=0.05 * np.arange(len(after)))
    moved = after.BldPitch2 - output.BldPitch2[0]
    np.testing.assert_allclose(moved, expected, atol=0.04)  # 0.036 is one step of delay
    assert moved.max() == pytest.approx(expected.max(), abs=0.002)


def test_an_individual_pitch_command_unloads_its_own_blade(quick_case, plant):
    controller = Holding(lambda s, trim: {"pitch": trim.pitch + np.radians([0, 3, 0])})
    output = Simulation(quick_case({"plant": plant, "duration": 2}), controller).run().output
    pitch, flap = output.filter(like="BldPitch"), output.filter(like="RootMyb")
    np.testing.assert_allclose(pitch.iloc[-1] - pitch.iloc[0], [0, 3, 0], atol=0.01)
    first, second, third = flap[output.Time > 1].mean()
    assert second < 0.8 * min(first, third)


@pytest.mark.rosco
def test_the_mpc_holds_the_ratings_of_a_users_turbine(quick_case, plant):
    deck = find_rosco().parents[2] / "Examples/Test_Cases/NREL_2p8_127/NREL-2p8-127.fst"
    if not deck.is_file():
        pytest.skip("This installation of rosco has no example decks.")
    case = quick_case({"plant": plant, "controller": "health_mpc", "model": deck, "duration": 2})
    summary = Simulation(case).run().summary
    assert summary["mean_power_kw"] == pytest.approx(2800, rel=0.01)
    assert (summary["fallbacks"], summary["shutdowns"]) == (0, 0)


def test_power_is_torque_times_speed_times_efficiency(quick_case, plant):
    controller = Holding(lambda s, trim: {"torque": trim.torque * (1 - 0.05 * s.time)})
    result = Simulation(quick_case({"plant": plant, "duration": 2}), controller).run()
    seen, output = result.measurements, result.output
    np.testing.assert_allclose(seen.power, seen.torque * seen.generator_speed * 0.944)
    expected = output.GenTq * output.GenSpeed * np.pi / 30 * 0.944
    np.testing.assert_allclose(output.GenPwr, expected, rtol=1e-3)


def test_a_run_ends_at_a_duration_between_samples(quick_case, plant):
    controller = Holding()
    controller.period = 0.4
    result = Simulation(quick_case({"plant": plant, "duration": 1.05}), controller).run()
    assert result.complete
    assert result.columns("output")["Time"][-1] == pytest.approx(1.05)
    np.testing.assert_allclose(result.columns("command")["time"], [0, 0.4, 0.8])


@pytest.mark.parametrize(
    ("period", "message"),
    [
        (0.03, r"0\.03 s is not a multiple .* 0\.0125 s\. Use 0\.025 s or 0\.0375 s\."),
        (0.001, r"Use 0\.0125 s\."),
        (0, "positive"),
        ("0.1", "positive"),
    ],
)
def test_a_bad_period_is_refused_and_leaves_nothing(quick_case, tmp_path, period, message):
    controller = Holding()
    controller.period = period
    with pytest.raises(InputError, match=message):
        Simulation(quick_case(), controller, out=tmp_path / "a" / "b").run()
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match=message):
        Simulation(quick_case(), period=period)


def test_results_are_replaced_only_on_request_and_by_a_run(quick_case, tmp_path):
    Simulation(quick_case(), out=tmp_path).run()
    before = (tmp_path / "run.h5").read_bytes()
    with pytest.raises(InputError, match="already holds results"):
        Simulation(quick_case(), out=tmp_path).run()
    refused = Holding()
    refused.period = 0.03
    with pytest.raises(InputError, match="period"):
        Simulation(quick_case(), refused, out=tmp_path, overwrite=True).run()
    assert (tmp_path / "run.h5").read_bytes() == before
    result = Simulation(quick_case({"seed": 9}), out=tmp_path, overwrite=True).run()
    assert result.summary["seed"] == 9


def test_temporary_files_last_as_long_as_the_result(quick_case):
    result = Simulation(quick_case()).run()
    gc.collect()
    folder = result.folder
    assert len(result.columns("output")["Time"]) == 81
    del result
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize("period", [0.05, 10.0])
def test_overspeed_shuts_the_turbine_down(quick_case, period):
    controller = Holding(lambda sensors, trim: {"pitch": 0.0, "torque": trim.torque / 2})
    controller.period = period
    result = Simulation(quick_case({"duration": 40}), controller).run()
    output, (event,) = result.output, result.events
    crossing = output.Time[output.RotSpeed > 1.2 * 12.1].iloc[0]
    assert event.kind == "shutdown"
    assert crossing - 1e-6 <= event.time <= crossing + 0.1
    torque = np.interp(event.time + np.array([0, 5, 11]), output.Time, output.GenTq)
    np.testing.assert_allclose(torque / torque[0], [1, 0.5, 0], atol=0.02)
    assert output.BldPitch1.iloc[-1] == pytest.approx(90, abs=0.01)
    assert abs(output.RotSpeed.iloc[-1]) < 2
    assert result.complete
    assert result.summary["shutdowns"] == 1
    assert (result.commands.pitch1 == 0).all()


def test_noise_has_its_stated_size_and_leaves_the_plant_alone(quick_case):
    case = quick_case({"duration": 50, "sensors.rotor_speed": 0.5})
    clean = Simulation(case, Holding()).run()
    noisy = Simulation(case.updated({"sensors.noise": True}), Holding()).run()
    error = (noisy.measurements - clean.measurements).std()
    expected = {"rotor_speed": 0.5, "pitch2": radians(0.02), "edge_moment3": 2e4, "time": 0}
    assert dict(error[list(expected)]) == pytest.approx(expected, rel=0.1)
    assert noisy.output.equals(clean.output)


def test_measurements_agree_with_the_plants_output(quick_case, plant):
    controller = Holding(lambda s, trim: {"pitch": trim.pitch + np.array([0, 0.01, 0.02])})
    result = Simulation(quick_case({"plant": plant, "duration": 2}), controller).run()
    seen, last, row = controller.seen[-1], result.measurements.iloc[-1], result.output.iloc[-2]
    assert seen.time == last.time == pytest.approx(row.Time)
    assert seen.rotor_speed == last.rotor_speed == pytest.approx(row.RotSpeed * np.pi / 30, 1e-3)
    assert seen.pitch[2] == last.pitch3 == pytest.approx(radians(row.BldPitch3), abs=1e-3)
    assert seen.flap_moment[1] == last.flap_moment2 == pytest.approx(1e3 * row.RootMyb2, 0.03)
    assert seen.edge_moment[0] == last.edge_moment1 == pytest.approx(1e3 * row.RootMxb1, 0.03)


def test_a_controller_cannot_alter_the_loop_through_its_measurement(quick_case):
    def scribble(sensors, trim):
        sensors.pitch[:] = sensors.flap_moment[:] = 0
        return {}

    runs = (Simulation(quick_case(), c).run() for c in (Holding(), Holding(scribble)))
    np.testing.assert_equal(*map(data, runs))


def test_the_lidar_runs_only_for_a_controller_that_uses_it(quick_case):
    case, seeing, blind = quick_case({"lidar.kind": "ideal"}), Holding(), Holding()
    blind.uses_lidar = False
    for controller in (seeing, blind):
        Simulation(case, controller).run()
    np.testing.assert_allclose(seeing.seen[-1].lidar.speed, 18)
    assert blind.seen[-1].lidar is None


def test_log_channels_may_come_and_go(quick_case):
    def log(sensors, trim):
        late = {"late [m/s]": np.float32(2), "gain[0]": 3} if 15 < sensors.time < 16 else {}
        return {"log": {"clock [s]": sensors.time, "solver_time [s]": 0.002, **late}}

    result = Simulation(quick_case({"duration": 30}), Holding(log)).run()
    assert result.units["log"] == {"time": "s", "clock": "s", "late": "m/s", "gain[0]": ""}
    np.testing.assert_array_equal(result.log.clock, result.commands.time)
    inside = (result.log.time > 15) & (result.log.time < 16)
    np.testing.assert_array_equal(result.log.late, np.where(inside, 2, np.nan))
    assert result.summary["solver_time_median_ms"] == pytest.approx(2)


def test_a_pitch_in_degrees_is_pointed_out(quick_case):
    (event,) = Simulation(quick_case(), Holding(lambda *_: {"pitch": 14.5})).run().events
    assert "radians" in event.text


def test_mismatch_and_yaw_reach_the_plant_alone(quick_case):
    case = quick_case({"mismatch.air_density": 1.1, "wind.yaw_error_deg": 10})
    turbine, controller = choose_plant(case).turbine, Holding()
    assert (turbine.air_density, turbine.nacelle.yaw) == pytest.approx((1.3475, radians(10)))
    Simulation(case, controller).run()
    assert controller.setup.turbine is nrel5mw()
    assert abs(controller.seen[-1].yaw_error) == pytest.approx(radians(10), abs=0.01)


def test_a_derated_mpc_starts_at_its_own_speed(quick_case):
    case = quick_case({"mpc.speed_fraction": 0.8, "duration": 0.2})
    for name, share in (("lpv_mpc", 0.8), ("baseline", 1.0)):
        result = Simulation(case.updated({"controller": name})).run()
        assert result.measurements.rotor_speed[0] == pytest.approx(share * RATED_SPEED, rel=1e-3)


def test_an_mpc_given_as_an_instance_starts_at_its_own_speed(quick_case):
    controller = LpvMpc(MpcSettings(speed_fraction=0.9))
    result = Simulation(quick_case({"mpc.speed_fraction": 0.8, "duration": 0.2}), controller).run()
    assert result.measurements.rotor_speed[0] == pytest.approx(0.9 * RATED_SPEED, rel=1e-3)


@pytest.mark.slow
def test_memory_is_flat_in_duration(quick_case, monkeypatch):
    monkeypatch.setattr("cosim.results.writer._FLUSH_INTERVAL", 0.0)
    Simulation(quick_case()).run()
    held = []

    def note(time):
        if round(time) % 64 == 0:  # a whole number of blocks apart
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])

    tracemalloc.start()
    try:
        Simulation(quick_case({"duration": 260})).run(note)
    finally:
        tracemalloc.stop()
    assert held[-1] - held[1] < 300_000  # the samples between them take 1.7 MB
