"""The program against the stated problem, and what a user can add to it."""

from dataclasses import replace
from pathlib import Path

import casadi
import numpy as np
import pytest

import cosim
from controllers.graph import Graph
from controllers.mpc import damage
from controllers.mpc.planner import Planner, base_problem
from controllers.mpc.settings import MpcSettings
from controllers.mpc.transcribe import quadratic_program
from turbines.actuators import ActuatorDynamics
from turbines.fatigue import stiffness
from turbines.foundation import Foundation, Mode, Posture
from turbines.nrel5mw import nrel5mw
from turbines.operation import rated_wind_speed, trim

TURBINE = nrel5mw()
RATED, SPEED = trim(TURBINE, rated_wind_speed(TURBINE)), TURBINE.ratings.rotor_speed
W = MpcSettings()


def setup_at(wind, turbine=TURBINE):
    facts = {"actuators": ActuatorDynamics(), "time_step": 0.0125, "folder": Path()}
    return cosim.Setup(turbine=turbine, operating_point=trim(turbine, wind), **facts)


class Expanded:
    """A problem at a random last plan, with its signals under any other."""

    def __init__(self, wind, turbine=TURBINE):
        self.problem, self.design = base_problem(Graph(), setup := setup_at(wind, turbine), W, 0.1)
        self.planner, horizon = Planner(self.problem, setup, 0.0), self.problem.horizon
        self.last = np.random.default_rng(1).uniform(0.3, 1, 53) * np.resize([1, -1], 53)
        self.planner.step.arguments["plan"][:] = self.last
        self.plan, self.durations = horizon.shift @ self.last, horizon.durations
        self.planned = self.planner.prediction(self.plan)

    def evaluate(self, **expressions):
        found = self.problem.graph.function(expressions)(**self.planner.step.arguments)
        return {name: value.full().squeeze() for name, value in found.items()}

    def program(self, name):
        return self.evaluate(**quadratic_program(self.problem, [self.problem.terms[name]]))

    def slope(self, function, plan, direction, step=0.01):
        ahead, behind = (
            function(self.planner.prediction(plan + sign * step * direction)) for sign in (1, -1)
        )
        return (ahead - behind) / (2 * step)


@pytest.fixture(scope="module", params=[9, 18])
def at(request):
    return Expanded(request.param)


def stated_costs(at):
    """The manual's equations in numpy, with what they hold at the last plan."""
    last, dt = at.planned, at.durations
    sigma = at.evaluate(s=at.problem.signals.planned(at.design.schedule.surplus))["s"]
    holding = np.maximum(sigma, last["rotor_speed"] > SPEED) * (dt + np.eye(16)[-1])
    nu = np.clip(last["wind"] / RATED.wind_speed, 0.5, 1)
    moment, mean = 0.1 * RATED.flap_moment, last["flap_moment"][:, 0].mean()

    def hub(s):
        swings = (s[name] - last[name][0] for name in ("tilt_moment", "yaw_moment"))
        return W.hub_weight * sum(swing**2 for swing in swings) @ dt / moment**2

    def imbalance(s):
        means = np.degrees(s["pitch_command"]) @ dt / dt.sum()
        return W.imbalance_weight * ((means - means.mean()) ** 2).sum()

    def energy(s):
        loss = ((np.degrees(s["pitch_command"]) + 1.5) ** 2).mean(0)
        return W.energy_weight * (1 - sigma) * nu**3 * loss @ dt

    def root(s):
        return W.load_weight * sigma * (((s["flap_moment"] - mean) / moment) ** 2).mean(0) @ dt

    tower = W.tower_weight / (0.1 * RATED.tower_deflection) ** 2
    return {
        "speed": lambda s: W.speed_weight * (100 * (s["rotor_speed"] / SPEED - 1)) ** 2 @ holding,
        "energy": energy,
        "tower": lambda s: tower * s["tower_velocity"] ** 2 @ dt,
        "root_load": root,
        "hub_load": hub,
        "imbalance": imbalance,
        "pitch_effort": lambda s: (np.degrees(s["pitch_rate"]) ** 2).mean(0) @ dt,
        "torque_effort": lambda s: 0.02 * (100 * s["torque_rate"] / TURBINE.rated_torque) ** 2 @ dt,
    }


def check_derivatives(at, name, cost):
    program, (one, other) = at.program(name), np.random.default_rng(2).normal(size=(2, 53))
    gradient = 2 * (program["gradient"] + program["hessian"] @ at.plan)
    slope = at.slope(cost, at.plan, one)
    assert gradient @ one == pytest.approx(slope, rel=1e-3, abs=1e-9), name
    change = at.slope(cost, at.plan + other, one) - slope
    assert 2 * one @ program["hessian"] @ other == pytest.approx(change, rel=1e-3), name


def test_the_hessian_and_the_gradient_are_those_of_the_manuals_costs(at):
    for name, cost in stated_costs(at).items():
        check_derivatives(at, name, cost)


def test_above_rated_the_torque_follows_the_tangent_to_full_power():
    at = Expanded(18)
    last = at.planned["rotor_speed"]

    def cost(s):
        wanted = SPEED / last * (2 - s["rotor_speed"] / last)
        return (100 * (s["torque"] / TURBINE.rated_torque - wanted)) ** 2 @ at.durations

    check_derivatives(at, "torque_curve", cost)


def test_a_floaters_pitch_and_its_rate_have_their_costs():
    def mode(hertz, mass, translation, lean):
        shape = Posture(1, 0.01, translation, lean, 0.1, 1e7)
        return Mode(mass, mass * (2 * np.pi * hertz) ** 2, 0.01 * mass, 1.0, shape)

    rest, slow = Posture(*[0.0] * 6), (mode(0.008, 2e7, 1, 0.001), mode(0.034, 2e6, 0, 0.01))
    tower = mode(0.47, 4e5, 0, 0.001)
    foundation = Foundation(tower, tower, slow, rest, rest._replace(lean=1e-7))
    at = Expanded(18, replace(TURBINE, foundation=foundation))
    unit, mean = 0.1 * at.design.rated.thrust * 1e-7, at.planned["platform_pitch"][0]

    def cost(s):
        swing, rate = s["platform_pitch"] - mean, s["platform_pitch_rate"] / (2 * np.pi * 0.034)
        return (W.lean_weight * swing**2 + W.platform_weight * rate**2) @ at.durations / unit**2

    check_derivatives(at, "platform", cost)


def test_the_sway_and_the_shafts_twist_are_priced_at_every_period():
    at, shaft = Expanded(18), TURBINE.drivetrain
    rated_twist = TURBINE.rated_torque * shaft.gear_ratio / shaft.stiffness
    estimate, horizon = at.problem.prediction.estimator.in_plane, at.problem.horizon
    start = at.evaluate(state=estimate.state)["state"]

    def squares(plan, output):
        state, total = start.copy(), 0.0
        for rate in np.repeat(plan[48:][horizon.block], horizon.periods):
            state[estimate.part.states["torque_command"]] += rate * 0.001 * TURBINE.rated_torque
            state = estimate.transition @ state
            total += 0.1 * state[estimate.part.states[output]].item() ** 2
        return total

    direction = np.random.default_rng(4).normal(size=53)
    for name, output, weight in (
        ("tower_side", "side_rate", W.side_weight / (0.1 * RATED.tower_deflection) ** 2),
        ("drivetrain", "twist_rate", W.drivetrain_weight / (0.1 * rated_twist) ** 2),
    ):
        program = at.program(name)
        rise = weight * (squares(direction, output) - squares(0 * direction, output))
        foreseen = 2 * program["gradient"] @ direction + direction @ program["hessian"] @ direction
        assert foreseen == pytest.approx(rise, rel=1e-6)


def test_travel_costs_its_price_per_degree_on_a_lightly_loaded_bearing():
    at = Expanded(18)
    program, rates = at.program("pitch_travel"), np.degrees(at.planned["pitch_rate"])
    gradient = 2 * (program["gradient"] + program["hessian"] @ at.plan)[:48].reshape(3, 16)
    prices = 3 * gradient / at.durations * np.sign(rates)
    moments = np.hypot(at.planned["flap_moment"], at.planned["edge_moment"])
    moving = np.abs(rates) > W.smooth_travel
    loads = np.cbrt((prices[moving] - W.travel_weight) / W.bearing_weight)
    line = np.polynomial.Polynomial.fit(moments[moving], loads, 1)
    assert line(moments[moving]) == pytest.approx(loads, rel=1e-6)
    assert line(RATED.flap_moment) == pytest.approx(1)


def test_the_rows_and_their_bounds_are_those_of_the_manuals_limits(at):
    watched, ends = np.arange(3, 16, 2), [1, 5, 9, 12, 15]
    power = TURBINE.rated_torque * SPEED
    excesses = {
        "speed_limit": lambda s: 100 * (s["rotor_speed"] / SPEED - W.speed_limit)[watched],
        "thrust_limit": lambda s: 100 * (s["thrust"] / RATED.thrust - W.thrust_limit)[watched],
        "power_limit": lambda s: 100 * (s["torque"] * s["rotor_speed"] / power - 1.05)[ends],
        "torque_range": lambda s: 100 * (s["torque"] - 47402.91)[ends] / TURBINE.rated_torque,
        "pitch_range": lambda s: np.degrees(s["pitch_command"]).ravel() - 90,
    }
    direction = np.random.default_rng(3).normal(size=53)
    for name, excess in excesses.items():
        program = at.program(name)
        rows, slack = program["rows"][:, :53], program["rows"][:, 53:]
        assert rows @ at.plan - program["row_upper"] == pytest.approx(excess(at.planned)), name
        assert rows @ direction == pytest.approx(at.slope(excess, at.plan, direction)), name
        assert slack.ravel().tolist() == [-1] * len(rows) * name.endswith("limit")


def test_the_step_is_a_pure_function_of_its_memory(at):
    step = at.planner.step
    first, again = (step.function(**step.arguments) for _ in range(2))
    for name, values in first.items():
        assert np.array_equal(values.full(), again[name].full(), equal_nan=True)
    later = step.function(**step.arguments | {"memory": first["next_memory"]})
    assert not np.array_equal(later["gradient"].full(), first["gradient"].full())


@pytest.mark.parametrize("material", stiffness.MATERIALS.values())
@pytest.mark.parametrize(("size", "mean", "lost"), [(2e7, 3e7, 0.0), (6e7, -1e7, 0.3)])
def test_the_graph_has_the_same_stiffness_law(material, size, mean, lost):
    rate = stiffness.damage_rate(material, stiffness.equivalent_stress(material, size, mean), lost)
    assert float(damage.stiffness_loss(material, size, mean, lost)) == pytest.approx(rate)


def extended(extend):
    return type("Extended", (cosim.HealthMpc,), {"extend": lambda _, problem: extend(problem)})()


def run(controller=None, **changes):
    short = {"plant": "embedded", "duration": 50, "settling": 10}
    return cosim.Simulation(cosim.load_case("18ms_turbulent", short | changes), controller).run()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.signals["tip_deflexion"], "Did you mean 'tip_deflection'"),
        (lambda p: p.remove("towr"), "Did you mean 'tower'"),
        (lambda p: p.reweight("tower", -1), "above 0"),
        (lambda p: p.reweight("pitch_range", 2), "hard limit"),
        (lambda p: p.add_cost(p.signals["wind"]), "no effect"),
        (lambda p: p.add_cost("thrust"), "expression of problem.signals"),
        (lambda p: p.add_cost(casadi.SX.sym("mine")), "'mine' is not of this problem"),
        (lambda p: p.add_cost(p.signals["thrust"], -1), "negative"),
        (lambda p: p.add_cost(p.signals["pitch"], [1, 2]), "3 rows got 2 weights"),
        (lambda p: p.add_constraint(p.signals["thrust"]), "by <= or >="),
        (lambda p: p.add_constraint(p.signals["thrust"] <= 1, stages=[16]), "from 0 to 15"),
        (lambda p: p.parameter("price", [1, 2]), "each of the 16 stages"),
        (lambda p: p.add_cost(casadi.log(-p.signals["thrust"]), name="odd"), "'odd'.*not finite"),
    ],
)
def test_a_mistake_is_named_before_the_run(mistake, message):
    with pytest.raises(cosim.InputError, match=message):
        extended(mistake).start(setup_at(18))


def test_removing_or_reweighting_a_term_is_the_same_as_setting_its_weight():
    def change(problem):
        problem.remove("hub_load")
        problem.reweight("tower", 3)

    by_keys = run(**{"mpc.hub_weight": 0, "mpc.tower_weight": 3 * W.tower_weight})
    ours, theirs = (one.commands[["pitch1", "torque"]] for one in (run(extended(change)), by_keys))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy())


def test_a_hard_limit_on_a_command_holds_from_the_first_stage():
    slow = extended(lambda p: p.add_bounds(p.signals["pitch_rate"], -0.01, 0.01))
    result = run(slow)
    assert result.commands["pitch1"].diff().abs().max() == pytest.approx(0.001, rel=1e-3)
    assert result.summary["fallbacks"] == 0


def test_a_soft_lower_bound_raises_the_pitch():
    raised = extended(lambda p: p.add_bounds(p.signals["pitch"], 0.1, np.inf, weight=1e8))
    result = run(raised, **{"wind.speed": 8, "mpc.least_stroke_deg": 0})
    assert result.commands["pitch1"].iloc[100:].min() == pytest.approx(0.1, abs=0.003)
    assert result.summary["fallbacks"] == 0


def test_the_last_prediction_begins_with_the_command_that_was_sent():
    controller = cosim.HealthMpc()
    assert controller.prediction is None
    sent = run(controller, **{"mpc.least_stroke_deg": 0}).commands.iloc[-1]
    assert controller.prediction["pitch_command"][:, 0] == pytest.approx(
        sent[["pitch1", "pitch2", "pitch3"]].to_numpy()
    )
    assert controller.prediction["power"] == pytest.approx(np.full(16, 5e6), rel=0.06)


@pytest.mark.parametrize(("period", "horizon"), [(0.05, 3.0), (0.2, 8.0)])
def test_it_runs_with_another_period_and_horizon(period, horizon):
    controller = cosim.HealthMpc()
    result = run(controller, **{"mpc.period": period, "mpc.horizon": horizon})
    assert controller.stage_times[-1] == pytest.approx(horizon, abs=1.01 * period)
    assert np.diff(result.commands["time"]) == pytest.approx(period)
    assert result.summary["fallbacks"] == 0
    assert result.summary["speed_std_rpm"] < 0.5


def test_a_horizon_of_too_few_periods_is_refused():
    with pytest.raises(cosim.InputError, match="at least 16 times"):
        cosim.load_case("18ms_steady", {"mpc.horizon": 1.2})
