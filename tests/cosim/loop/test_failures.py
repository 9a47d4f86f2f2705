"""However a run ends, the cause has a time and the samples so far are kept."""

import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np
import pytest

from controllers.baseline import Baseline
from controllers.mpc.controller import HealthMpc
from cosim import Command, InputError, Simulation, SimulationError, load_result
from cosim.loop.interrupts import Interrupted, Interrupts
from cosim.plants.choice import choose_plant
from cosim.plants.embedded import EmbeddedPlant
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from openfast_models.model import read_model
from turbines.nrel5mw import nrel5mw

IMPATIENT = {"supervisor.controller_timeout": 0.3}


class Failing(Baseline):
    """Answers with `act()` at one second."""

    closed = 0

    def __init__(self, act):
        super().__init__()
        self.act = act

    def step(self, sensors):
        return self.act() if 0.99 < sensors.time < 1.01 else super().step(sensors)

    def close(self):
        self.closed += 1


def check_kept(result, cause):
    assert not result.complete
    assert cause in result.error
    assert result.columns("output")["Time"][-1] >= 0.9
    assert len(result.columns("command")["time"]) >= 20
    assert (result.folder / "run.outb").exists()


def spin():
    while True:
        pass


def test_a_controller_that_raises(quick_case, plant):
    controller = Failing(lambda: 1 / 0)
    simulation = Simulation(quick_case({"plant": plant}), controller)
    message = r"At t = 1 s the controller Failing raised ZeroDivisionError.*failures\.py, line \d+"
    with pytest.raises(SimulationError, match=message) as caught:
        simulation.run()
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    check_kept(simulation.result, "ZeroDivisionError")
    assert controller.closed == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Command(np.nan, 4e4), "pitch that is NaN"),
        (Command([0.2, np.inf, 0.2], 4e4), "pitch that is NaN"),
        (Command(0.2, np.nan), "torque that is NaN"),
        (Command([0.2, 0.2], 4e4), "pitch of shape (2,)"),
        (Command(np.zeros((3, 1)), 4e4), "pitch of shape (3, 1)"),
        (Command(0.2, np.ones(3)), "torque of shape (3,)"),
        (Command("0.2", 4e4), "the pitch '0.2'"),
        (Command(0.2, None), "the torque None"),
        (Command(0.2, 4e4, {"mode": "on"}), "logged 'on' as 'mode'"),
        (Command(0.2, 4e4, {"time": 1.0}), "already has a column 'time'"),
        (Command(0.2, 4e4, [1.0]), "instead of a dict"),
        ((0.2, 4e4), "instead of a Command"),
        (None, "returned None"),
    ],
)
def test_a_bad_answer(quick_case, answer, cause):
    simulation = Simulation(quick_case(), Failing(lambda: answer))
    with pytest.raises(SimulationError, match=r"At t = 1 s .*failures\.py, line \d+"):
        simulation.run()
    check_kept(simulation.result, cause)


def test_a_controller_that_exits_or_fails_to_start(quick_case):
    with pytest.raises(SimulationError, match=r"At t = 1 s .* SystemExit"):
        Simulation(quick_case(), Failing(lambda: sys.exit(0))).run()
    controller = Failing(None)
    controller.start = lambda setup: {}["gain"]
    simulation = Simulation(quick_case(), controller)
    with pytest.raises(SimulationError, match=r"At t = 0 s .* KeyError"):
        simulation.run()
    assert not simulation.result.complete


@pytest.mark.parametrize("hang", [spin, lambda: time.sleep(600)])
def test_a_controller_that_hangs(quick_case, hang):
    simulation = Simulation(quick_case(IMPATIENT), Failing(hang))
    with pytest.raises(SimulationError, match=r"At t = 1 s .* hung .*failures\.py, line \d+"):
        simulation.run()
    check_kept(simulation.result, "controller_timeout")
    assert "cosim-watchdog" not in [thread.name for thread in threading.enumerate()]


def test_a_hang_off_the_main_thread(quick_case):
    simulation = Simulation(quick_case(IMPATIENT), Failing(spin))
    with ThreadPoolExecutor() as pool, pytest.raises(SimulationError, match="hung"):
        pool.submit(simulation.run).result()
    check_kept(simulation.result, "hung")


def test_a_thread_that_stays_blocked_still_has_its_data_saved(quick_case):
    def block():
        with gate:
            return Command(0.25, 4e4)

    gate = threading.Lock()
    simulation = Simulation(quick_case(IMPATIENT), Failing(block))
    with ThreadPoolExecutor() as pool:
        with gate:
            running = pool.submit(simulation.run)
            while not (simulation.done or running.done()):
                time.sleep(0.05)
            check_kept(simulation.result, "hung")
        with pytest.raises(SimulationError, match="hung"):
            running.result()


def test_compiling_is_not_hanging(quick_case):
    def torque():
        raise NotImplementedError

    @numba.extending.overload(torque)
    def slow_to_compile():
        time.sleep(1.0)
        return lambda: 4e4

    compiled = numba.njit(lambda: torque())
    controller = Failing(lambda: Command(0.25, compiled()))
    assert Simulation(quick_case(IMPATIENT), controller).run().complete


def test_a_pause_between_steps_by_hand_is_not_hanging(quick_case):
    with Simulation(quick_case(IMPATIENT | {"duration": 0.1}), Baseline()) as simulation:
        simulation.start()
        while not simulation.done:
            time.sleep(0.4)
            simulation.step(Command(0.25, 4e4))
    assert simulation.result.complete


def test_leaving_a_stepped_run_early(quick_case, tmp_path):
    def step_then_fail():
        with Simulation(quick_case(), out=tmp_path) as simulation:
            sensors = simulation.start()
            while sensors.time < 1:
                sensors = simulation.step(Command(0.25, 4e4))
            raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        step_then_fail()
    check_kept(load_result(tmp_path), "LookupError: mine")


@pytest.mark.parametrize(("number", "name"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "TERM")])
@pytest.mark.parametrize("swallowed", [False, True])
def test_a_signal(quick_case, number, name, swallowed):
    def interrupt():
        try:
            signal.raise_signal(number)
        except KeyboardInterrupt:
            if not swallowed:
                raise
        return Command(0.25, 4e4)

    # A test runner in the background may have inherited an order to ignore the signal.
    inherited = signal.signal(number, signal.SIG_DFL)
    simulation = Simulation(quick_case(), Failing(interrupt))
    try:
        with pytest.raises(Interrupted, match=r"At t = 1(\.05)? s the run was interrupted"):
            simulation.run()
    finally:
        left = signal.signal(number, inherited)
    assert left is signal.SIG_DFL
    check_kept(simulation.result, name)


def test_a_signal_waits_for_the_files():
    interrupts, written = Interrupts(), []

    def write():
        with interrupts.caught(), interrupts.held():
            signal.raise_signal(signal.SIGTERM)
            written.append("all")

    with pytest.raises(KeyboardInterrupt):
        write()
    assert written == ["all"]


@pytest.mark.parametrize("how", ["diverged", "aborted"])
def test_a_plant_that_fails(quick_case, monkeypatch, how):
    advance, calls = EmbeddedPlant.advance, iter(range(1000))

    def failing(plant, motion):
        if next(calls) <= 20:
            return advance(plant, motion)
        if how == "aborted":
            raise SimulationError("It aborted.")
        return advance(plant, motion) * np.nan

    monkeypatch.setattr(EmbeddedPlant, "advance", failing)
    simulation = Simulation(quick_case())
    with pytest.raises(SimulationError, match="At t = 1 s the plant failed"):
        simulation.run()
    check_kept(simulation.result, how)


@pytest.mark.openfast
def test_openfast_killed_midway(quick_case):
    def kill():
        os.kill(simulation._run._plant.pid, signal.SIGKILL)
        return Command(0.25, 4e4)

    simulation = Simulation(quick_case({"plant": "openfast"}), Failing(kill))
    with pytest.raises(SimulationError, match=r"(?s)At t = 1 s the plant failed.*openfast\.log"):
        simulation.run()
    check_kept(simulation.result, "OpenFAST")


def test_what_is_not_modelled_is_refused_by_name(quick_case, monkeypatch, tmp_path):
    deck = Deck(generate_deck(nrel5mw(), tmp_path))
    deck.structure.update({"OverHang": 5.0})
    deck.save()
    with pytest.raises(InputError, match=r"embedded plant does not model .*fst: a downwind"):
        Simulation(quick_case({"model": deck.main.path}))
    choice = replace(choose_plant(quick_case()), model=read_model(deck.main.path))
    monkeypatch.setattr("cosim.simulation.choose_plant", lambda case: choice)
    with pytest.raises(InputError, match=r"health_mpc does not model .*: a downwind"):
        Simulation(quick_case({"controller": "health_mpc"})).run()
    with pytest.raises(InputError, match=r"HealthMpc does not model .*: a downwind"):
        Simulation(quick_case(), HealthMpc())
