"""From a problem's terms to a dense quadratic program, by the method of Gauss and Newton."""

from collections.abc import Iterable, Sequence
from math import inf

import casadi
import numpy as np

from controllers.mpc.problem import Problem, Term
from controllers.mpc.signals import Signals
from turbines.reduced.algebra import Expression, product

_SIGNALS_PER_PRODUCT = 5  # for a larger product, BLAS would start threads that spin on other cores


def quadratic_program(problem: Problem, terms: Iterable[Term]) -> dict[str, Expression]:
    """The `hessian` and `gradient` of half the cost, and the `rows` with their bounds.

    The variables are the plan, then a slack for each soft limit.
    """
    plan, terms = problem.prediction.plan, list(terms)
    hessian, gradient = _objective(problem.signals, terms, plan.numel())
    rows, lower, upper, signs, weights = [casadi.MX(plan.numel(), 0)], [], [], [], []
    for term in terms:
        for (values, jacobian), low, high, weight in term.limits:
            at_rest = (values - plan.T @ jacobian).T
            rows.append(casadi.densify(jacobian))
            lower.append(low - at_rest)
            upper.append(high - at_rest)
            sign = np.full((values.numel(), int(bool(weight))), 1.0 if high == inf else -1.0)
            signs.append(casadi.DM(sign) if weight else casadi.DM(values.numel(), 0))
            weights += [term.factor * weight] if weight else []
    return {
        "hessian": casadi.diagcat(hessian, *weights),
        "gradient": casadi.vertcat(gradient - product(hessian, plan), np.zeros(len(weights))),
        "rows": casadi.horzcat(casadi.hcat(rows).T, casadi.densify(casadi.dcat(signs))),
        "row_lower": casadi.vcat(lower),
        "row_upper": casadi.vcat(upper),
    }


def _objective(signals: Signals, terms: Sequence[Term], size: int) -> tuple[Expression, ...]:
    """Half the cost's Hessian, and its gradient at the last plan."""
    dense, sparse, gradient = [], casadi.MX(size, size), casadi.MX.zeros(size)
    for term in terms:
        for (values, jacobian), weight in term.squares:
            constant = casadi.sparsify(casadi.evalf(jacobian))
            sparse += term.factor * weight * (constant @ constant.T)
            gradient += term.factor * weight * (constant @ values.T)
    for jacobian, first, weighted in _by_signal(signals, terms):
        gradient += jacobian @ first
        if jacobian.is_dense() and weighted.is_dense():
            dense.append((jacobian, weighted))
        else:
            sparse += jacobian @ weighted.T
    hessian = casadi.densify(sparse)
    for start in range(0, len(dense), _SIGNALS_PER_PRODUCT):
        left, right = map(casadi.hcat, zip(*dense[start:][:_SIGNALS_PER_PRODUCT], strict=True))
        hessian += product(left, right.T)
    return hessian, gradient


def _by_signal(signals: Signals, terms: Sequence[Term]) -> Iterable[tuple[Expression, ...]]:
    """The stages' costs are summed over the signals first, so that each is condensed only once.

    For each signal this gives its Jacobian J, half the cost's gradient by it, and the sum of all
    signals' J, each times half the cost's second derivative by the two.
    """
    costs = [
        (row, term.factor / 2 * first, term.factor / 2 * second)
        for term in terms
        for row, first, second in term.costs
    ]
    if not costs:
        return []
    rows, first, second = map(casadi.vcat, zip(*costs, strict=True))
    symbols, jacobians = signals.moved_by_the_plan(rows)
    slopes = casadi.jacobian(rows, symbols)
    hessian = slopes.T @ casadi.diag(second) @ slopes
    values = casadi.horzsplit(signals.planned(casadi.vertcat(slopes.T @ first, hessian.nz[:])).T)
    weighted = [casadi.MX(*jacobian.shape) for jacobian in jacobians]
    for i, j, weight in zip(
        *hessian.sparsity().get_triplet(), values[len(jacobians) :], strict=True
    ):
        weighted[i] += signals.scaled(jacobians[j], weight.T)
    return zip(jacobians, values, weighted, strict=False)
