"""Which plan a turbine lives under: for the longest life, a target, or the most value."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import bisect

from cosim.case.life import PARTS, Replacement
from cosim.life.lifetime.ageing import Ageing, Plan
from cosim.life.lifetime.epochs import Life
from cosim.life.lifetime.operation import Operation
from cosim.life.lifetime.parts import TurbineLife, spares_in
from cosim.life.lifetime.planning import Goal

RUNGS = (0.9, 0.8, 0.7)  # of rated speed, down to the least that the MPC takes

_ATTEMPTS = 4  # at closing the gap between the expected weather and the drawn one
_SHARE_TOLERANCE = 2.0**-12
_LENGTHS = 6  # of life, from that with the most energy to the longest, whose values are compared


def own_plan(ageing: Ageing) -> Plan:
    """What the controller does if nothing else is asked of it."""
    grid, life = ageing.grid, ageing.case.lifetime
    if grid.plans:
        return Plan(grid.priced, None, Goal(least_energy=life.least_energy), life.replacements)
    return Plan(*grid.by_stage(ageing.start.damage), None, life.replacements)


def best_life(ageing: Ageing, target: float | None) -> TurbineLife:
    """For the case's goal. With a target, among the lives that reach it, if any does."""
    settings = ageing.case.lifetime
    if settings.goal == "life":
        plan = own_plan(ageing)
        return ageing.live(plan) if target is None else _lasting(ageing, plan, target)
    lives = [
        life
        for replacements in _choices(settings.replacements)
        for life in _lengths(ageing, replace(own_plan(ageing), replacements=replacements), target)
    ]
    shortest = min(target or 0.0, max(life.years for life in lives))
    enough = (life for life in lives if life.years >= shortest)
    return max(enough, key=lambda life: life.present_value(settings) or 0.0)


def not_derated(ageing: Ageing) -> TurbineLife:
    plan = own_plan(ageing)
    return ageing.live(plan if plan.goal else replace(plan, schedule=None))


def constant_life(
    ageing: Ageing, figure: Callable[[Life], float], value: float
) -> TurbineLife | None:
    """The life under one derating for all stages at which the blade's `figure` has this value."""

    def lived(upper: Operation, lower: Operation, share: float) -> TurbineLife:
        schedule = np.tile([1 - share, share], (3, 1))
        return ageing.live(Plan([upper, lower], schedule, None, ageing.case.lifetime.replacements))

    def miss(upper: Operation, lower: Operation, share: float) -> float:
        return figure(lived(upper, lower, share).blade) - value

    upper = ageing.grid.main
    if abs(before := miss(upper, upper, 0.0)) <= 1e-4 * abs(value):
        return lived(upper, upper, 0.0)
    for lower in _rungs(ageing):
        after = miss(upper, lower, 1.0)
        if before * after <= 0:
            share = bisect(partial(miss, upper, lower), 0.0, 1.0, xtol=_SHARE_TOLERANCE)
            return lived(upper, lower, share)
        before, upper = after, lower
    return None


def _lasting(ageing: Ageing, plan: Plan, target: float) -> TurbineLife:
    """The life of at least `target` years with the most annual energy, or else the longest one.

    A ladder of rotor speeds is run, a rung at a time, until the target is in reach.
    """
    operations, rungs = list(plan.operations if plan.goal else plan.operations[:1]), _rungs(ageing)

    def lived(goal: Goal) -> TurbineLife:
        return ageing.live(Plan(operations, None, goal, plan.replacements))

    longest = lived(Goal())
    while longest.years < target and (rung := next(rungs, None)):
        operations = [*operations, rung]
        longest = max(longest, lived(Goal()), key=lambda one: one.years)
    until = target - (longest.years - longest.service_years)
    for _ in range(_ATTEMPTS if longest.years >= target else 0):
        if (life := lived(Goal(until))).years >= target:
            return life
        until += target - life.years + 0.05 * ageing.epoch
    return longest


def _lengths(ageing: Ageing, plan: Plan, target: float | None) -> Iterator[TurbineLife]:
    """Lives that trade energy for years, each in its best way."""
    yield ageing.live(plan) if target is None else _lasting(ageing, plan, target)
    if plan.goal:
        ends = [ageing.live(replace(plan, goal=goal)) for goal in (Goal(until=0.0), Goal())]
        yield from ends
        for until in np.linspace(ends[0].service_years, ends[1].service_years, _LENGTHS)[1:-1]:
            yield ageing.live(replace(plan, goal=Goal(until)))


def _choices(offered: Sequence[Replacement]) -> Iterator[list[Replacement]]:
    """The first so many of each part, from none to all."""
    by_part = [[one for one in offered if one.part == part] for part in PARTS]
    for counts in product(*(range(1 + most) for most in spares_in(offered))):
        yield [one for own, count in zip(by_part, counts, strict=True) for one in own[:count]]


def _rungs(ageing: Ageing) -> Iterator[Operation]:
    grid = ageing.grid
    for fraction in RUNGS if grid.can_derate else ():
        if fraction < grid.main.speed_fraction:
            yield grid.derated(fraction)
