"""The terms that price the damage which the blade roots and the tower are about to meet."""

import casadi
import numpy as np

from controllers.mpc.cycles import Counters, Law
from controllers.mpc.prices import Health
from controllers.mpc.problem import Problem
from controllers.mpc.terms import Design
from turbines.definition import BLADES
from turbines.fatigue.stiffness import FAILED, Material, stress_per_moment
from turbines.reduced.algebra import Expression

_STEEPEST = 1.5  # reference ranges, beyond which Miner's damage is continued by its tangent
_STIFFNESS_REFERENCE = 0.5  # rated moments: the range of the cycle whose loss of stiffness is 1


def miner(slope: int, reference: float, uncertainty: float) -> Law:
    """For an S-N curve with this slope, on which a cycle of the `reference` range does 1."""

    def gradient(size: Expression, mean: Expression) -> Expression:
        return slope / reference * casadi.fmin(size * (1 / reference), _STEEPEST) ** (slope - 1)

    return Law(gradient, slope, uncertainty)


def root_damage(problem: Problem, design: Design, health: Health) -> None:
    """Counts each root's cycles in a few directions, and the stiffness that they take from it."""
    graph, rated, whole = problem.graph, design.rated.flap_moment, design.settings.whole_turbine
    angles, material = health.directions, health.material
    edgewise, flapwise = (
        casadi.sparsify(casadi.DM(np.kron(share.round(15)[:, None], np.eye(BLADES)) / rated))
        for share in (np.cos(angles), np.sin(angles))
    )
    measured = edgewise @ graph.sensor("edge_moment") + flapwise @ graph.sensor("flap_moment")
    counters = Counters(graph, "root_cycles", measured)
    stress = stress_per_moment(problem.turbine, material) * rated
    lost = casadi.vec(health.damages)
    losses = stiffness_loss(material, stress * counters.ranges, stress * counters.means, lost)
    lost = casadi.fmin(lost + casadi.sum2(losses), FAILED)
    graph.update("damages", lost.reshape((BLADES, -1)))

    law = miner(10, 1.0, 0.04) if whole else stiffness_law(material, stress, lost)
    flap = problem.signals["flap_moment"]
    predicted = problem.signals.planned(edgewise @ problem.signals["edge_moment"] + flapwise @ flap)
    first, second = counters.price(law, predicted, problem.horizon)
    # Pitch moves both moments in step, so every direction's cost falls on the flapwise one.
    by_flap = (flapwise + edgewise * problem.prediction.edge_per_flap).T
    price = problem.signals.given(health.weight) * design.prices.blades
    price *= design.weight("root_damage") / BLADES
    first, second = map(problem.signals.given, (by_flap @ first, by_flap**2 @ second))
    problem.term("root_damage").costs.append((flap, price * first, price * second))


def tower_damage(problem: Problem, design: Design, health: Health) -> None:
    """The tower's estimated deflection stands for its base moment."""
    rated, estimate = design.rated.tower_deflection, problem.prediction.estimator.collective
    estimated = estimate.rows("tower_deflection") @ estimate.state
    counters = Counters(problem.graph, "tower_cycles", estimated / rated)
    deflection = problem.signals["tower_deflection"] / rated
    predicted = problem.signals.planned(deflection)
    derivatives = counters.price(miner(4, 0.5, 0.1), predicted, problem.horizon)
    price = (
        design.weight("tower_damage") * design.prices.tower * problem.signals.given(health.weight)
    )
    first, second = (price * problem.signals.given(one) for one in derivatives)
    problem.term("tower_damage").costs.append((deflection, first, second))


def stiffness_law(material: Material, rated_stress: float, damages: Expression) -> Law:
    """For blades that have lost this much. In the middle of life the law is about quadratic."""
    unit = rated_stress * _STIFFNESS_REFERENCE
    reference = stiffness_loss(material, unit, unit / 2, damages)
    lost, reference = casadi.repmat(damages, 2), casadi.repmat(reference, 2)

    def gradient(size: Expression, mean: Expression) -> Expression:
        cycle = material, rated_stress * size, rated_stress * mean, lost
        gain = stiffness_loss(*cycle, overload=1.01) - stiffness_loss(*cycle)
        return casadi.if_else(size > 0, gain / (0.01 * size * reference), 0)

    return Law(gradient, 2.0, 0.04)


def stiffness_loss(
    material: Material, size: Expression, mean: Expression, damage: Expression, overload: float = 1
) -> Expression:
    """Of one cycle of stress (Pa), by the law of `turbines.fatigue.stiffness`."""
    reserve = material.strength - (casadi.fabs(mean) - 0.5 * size)
    index = overload * size / reserve / (1 - damage)
    initiation = material.c1 * index * casadi.exp(-material.c2 * damage / casadi.sqrt(index))
    abruptness = material.c5 if material.tension else material.c5 / 3
    growth = material.c3 * damage * index**2 * (1 + casadi.exp(abruptness * (index - material.c4)))
    return casadi.if_else(size > 0, initiation ** (1 if material.tension else 3) + growth, 0)
