"""From a problem's terms to a dense quadratic program, by the method of Gauss and Newton."""

from collections.abc import Iterable
from math import inf

import casadi
import numpy as np

from controllers.mpc.problem import Problem, Term
from turbines.reduced.algebra import Expression, product


def quadratic_program(problem: Problem, terms: Iterable[Term]) -> dict[str, Expression]:
    """The `hessian` and `gradient` of half the cost, and the `rows` with their bounds.

    The variables are the plan, then a slack for each soft limit.
    """
    plan, terms = problem.prediction.plan, list(terms)
    hessian, gradient = _objective(terms, plan.numel())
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


def _objective(terms: Iterable[Term], size: int) -> tuple[Expression, Expression]:
    """Half the cost's Hessian, and its gradient at the last plan."""
    gradient = casadi.MX.zeros(1, size)
    stacks: dict[bool, list[tuple[Expression, Expression]]] = {True: [], False: []}
    for term in terms:
        for (_, jacobian), first, second in term.costs:
            gradient += (jacobian @ (first * (term.factor / 2)).T).T
            if second is not None:
                stacks[jacobian.is_dense()].append((jacobian, second * (term.factor / 2)))
    hessian = casadi.MX.zeros(size, size)
    for dense, stack in stacks.items():
        if stack:
            jacobian, weights = map(casadi.hcat, zip(*stack, strict=True))
            if dense:
                hessian += product(jacobian, jacobian.T * weights.T)
            else:
                hessian += casadi.densify(jacobian @ casadi.diag(weights) @ jacobian.T)
    return hessian, gradient.T
