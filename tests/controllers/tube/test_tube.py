"""The guarantees of the tube MPC, on networks that are drawn at random."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

from controllers.tube.controller import TubeMpc, TubeSettings
from controllers.tube.network import Box, Network, Outlook
from controllers.tube.program import Ends, Program
from controllers.tube.sets import Tube
from turbines.errors import InputError

PERIOD = 6
seeded = settings(max_examples=25, deadline=None, derandomize=True, database=None)


def drawn_network(seed):
    """Leaky, coupled stores that a node feeds, with tight limits and a price that swings."""
    random = np.random.default_rng(seed)
    stores = int(random.integers(1, 4))
    leaks = np.diag(random.uniform(0.85, 1.0, stores)) + 0.05 * np.eye(stores, k=-1)
    network = Network(
        A=leaks,
        B=np.hstack([np.eye(stores) - 0.3 * np.eye(stores, k=1), np.zeros((stores, 1))]),
        Bd=np.hstack([-np.eye(stores), np.zeros((stores, 1))]),
        Eu=np.array([[*-np.ones(stores), 1.0]]),
        Ed=np.array([[*np.zeros(stores), -1.0]]),
        states=Box(np.zeros(stores), random.uniform(2, 5, stores)),
        inputs=Box(np.zeros(stores + 1), np.append(random.uniform(3, 4, stores), 3.0 * stores + 1)),
        ramps=np.append(np.full(stores, 1.5), np.inf) if seed % 2 else None,
    )
    forecast = random.uniform(0.5, 1.5, (PERIOD, stores + 1))
    spread = forecast * random.uniform(0.05, 0.25, forecast.shape)
    return network, Outlook(forecast, spread, random.uniform(0, 1, forecast.shape))


def operate(network, cycle, errors, horizon=5, robust=True):
    """For each step, the decision and by how much any limit was broken. None without a cycle."""
    largest = cycle.spread.max(axis=0) if robust else None
    controller = TubeMpc(network, TubeSettings(horizon, smoothness=1e-3), largest)
    plan, lasting = controller.periodic_plan(cycle)
    if not lasting:
        return None
    state, last, rows = plan.states[-1], plan.inputs[-1], []
    for step, error in enumerate(errors):
        outlook = cycle.cycled(step, horizon)
        target = plan.states[(step + horizon - 1) % len(plan.states)]
        decision = controller.step(Ends(state, last, target), outlook)
        disturbance = outlook.forecast[0] + error * outlook.spread[0]
        inputs = decision.inputs(disturbance)
        assert network.Eu @ inputs + network.Ed @ disturbance == pytest.approx(0, abs=1e-5)
        state = network.successor(state, inputs, disturbance)
        broken = network.states.broken_by(state).sum() + network.inputs.broken_by(inputs).sum()
        if network.ramps is not None:
            broken += (np.abs(inputs - last) - network.ramps - 1e-5).clip(0).sum()
        rows.append((decision.feasible, broken, controller.observe(decision, disturbance)))
        last = inputs
    return np.array(rows).T


def errors_of(kind, seed, count):
    uniform = np.random.default_rng(seed).uniform(-1, 1, (24, count))
    held = np.sign(uniform[::6]).repeat(6, axis=0)
    return {"uniform": uniform, "corners": np.sign(uniform), "held": held}[kind]


@seeded
@given(st.integers(0, 10**6), st.sampled_from(["uniform", "corners", "held"]), st.integers(1, 8))
def test_no_disturbance_in_the_set_breaks_a_limit_or_the_plan(seed, kind, horizon):
    network, cycle = drawn_network(seed)
    run = operate(network, cycle, errors_of(kind, seed, network.Bd.shape[1]), horizon)
    assume(run is not None)
    feasible, broken, covered = run
    assert feasible.all()
    assert covered.all()
    assert not broken.any()


def test_the_same_networks_break_limits_without_the_tube():
    networks = [drawn_network(seed) for seed in range(8)]
    runs = [
        operate(*one, errors_of("held", 0, one[0].Bd.shape[1]), robust=False) for one in networks
    ]
    assert sum(run[1].any() for run in runs) >= 6


@seeded
@given(st.integers(0, 10**6), st.floats(1.5, 50))
def test_a_disturbance_outside_the_set_is_reported_and_survived(seed, scale):
    network, cycle = drawn_network(seed)
    run = operate(network, cycle, scale * errors_of("corners", seed, network.Bd.shape[1])[:8])
    assume(run is not None)
    assert not run[2].any()
    assert np.isfinite(run[1]).all()


def tank(capacity=10.0, flow=2.0):
    return Network(
        A=np.eye(1),
        B=np.eye(1),
        Bd=-np.eye(1),
        Eu=np.zeros((0, 1)),
        Ed=np.zeros((0, 1)),
        states=Box(np.zeros(1), np.array([capacity])),
        inputs=Box(np.zeros(1), np.array([flow])),
    )


def steady(demand, spread, steps=4):
    return Outlook(*(np.full((steps, 1), value) for value in (demand, spread, 1.0)))


def test_a_demand_beyond_the_pump_is_met_with_the_least_violation():
    controller = TubeMpc(tank(), TubeSettings(4), np.array([0.1]))
    decision = controller.step(Ends(np.ones(1), np.ones(1), np.ones(1)), steady(3.0, 0.1))
    assert not decision.feasible
    assert decision.plan.inputs[0] == pytest.approx(2.0, abs=1e-4)
    assert (decision.plan.inputs + decision.margins.inputs) == pytest.approx(2.0, abs=1e-4)


def test_a_set_that_was_too_small_is_widened():
    cycle = replace(steady(1.0, 0.1, 2), prices=np.array([[1.0], [2.0]]))
    network = tank(capacity=1.5, flow=3.0)
    _, broken, covered = operate(network, cycle, np.full((20, 1), 2.5))
    assert not covered.any()
    assert not broken[2:].any()
    assert operate(network, cycle, np.full((20, 1), 2.5), robust=False)[1][2:].any()


def test_a_failed_solver_leaves_the_last_plan(monkeypatch):
    network, cycle = drawn_network(2)
    controller = TubeMpc(network, TubeSettings(PERIOD), cycle.spread.max(axis=0))
    plan, _ = controller.periodic_plan(cycle)
    first = controller.step(Ends(plan.states[-1], plan.inputs[-1], plan.states[-1]), cycle).plan
    monkeypatch.setattr(Program, "solve", lambda *_: (None, False))
    ends = Ends(first.states[0], first.inputs[0], plan.states[0])
    decision = controller.step(ends, cycle.cycled(1, PERIOD))
    assert not decision.feasible
    assert decision.plan.states[:-1] == pytest.approx(first.states[1:], abs=1e-5)


def test_a_safety_level_is_kept_as_far_as_it_pays():
    """At a price of 1 a unit now and 0 later, the shortfall s makes 2·weight·s / range² = 1."""
    network = replace(tank(flow=10.0), safety=np.array([5.0]))
    outlook = replace(steady(2.0, 0.0, 2), prices=np.array([[1.0], [0.0]]))
    controller = TubeMpc(network, TubeSettings(2, safety=100.0), None)
    decision = controller.step(Ends(np.array([5.0]), np.ones(1), np.array([5.0])), outlook)
    assert decision.plan.states[0] == pytest.approx(4.5, abs=1e-4)


def test_the_tube_of_a_tank_is_a_geometric_series():
    tube = Tube(tank(), pole=0.5)
    margins = tube.margins(np.array([[1.0], [2.0], [1.0]]))
    assert margins.states[:, 0] == pytest.approx([1, 2.5, 2.25])
    assert margins.inputs[:, 0] == pytest.approx([0, 0.5, 1.25])
    assert tube.invariant_set(np.ones(1)).radius == pytest.approx(2, rel=1e-4)


@seeded
@given(st.integers(0, 10**6))
def test_the_margins_are_reached_by_corners_and_lie_in_the_invariant_set(seed):
    network, cycle = drawn_network(seed)
    tube = Tube(network, 0.5)
    errors = np.zeros((1, len(network.A)))
    corners = np.array(list(product((-1, 1), repeat=network.Bd.shape[1])))
    for spread, margin in zip(cycle.spread[:3], tube.margins(cycle.spread).states, strict=False):
        moved = errors @ tube._closed_loop.T
        errors = (moved[:, None] + (corners * spread) @ tube._entry.T).reshape(-1, len(margin))
        assert np.abs(errors).max(axis=0) == pytest.approx(margin)
    lasting = tube.margins(np.tile(cycle.spread.max(axis=0), (60, 1))).states[-1]
    assert (lasting <= tube.invariant_set(cycle.spread.max(axis=0)).radius).all()


def test_stores_that_cannot_be_steered_apart_are_refused():
    limits = Box(np.zeros(2), np.ones(2))
    twins = replace(tank(), A=np.eye(2), B=np.ones((2, 1)), Bd=-np.ones((2, 1)), states=limits)
    with pytest.raises(InputError, match="cannot steer every store"):
        TubeMpc(twins, TubeSettings(4), np.ones(1))
