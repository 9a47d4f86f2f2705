"""Buying life with energy: which derating in which stage.

A ladder of rotor speeds is run, a rung at a time. Between two rungs the turbine shares its time,
so loads and energy there are exact mixtures and need no run.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from cosim.life.lifetime.blade import Blade
from cosim.life.lifetime.epochs import annual_energy
from cosim.life.lifetime.operation import Operation
from cosim.life.lifetime.worst_point import BladeLife
from cosim.life.reach import end_damage
from cosim.life.root import RootSet, RootWear
from cosim.life.wear import GRID, Clock
from turbines.arrays import Array
from turbines.zonotope import Interval

RUNGS = (0.9, 0.8, 0.7)  # of rated speed, down to the least that the MPC takes

_SHARES = 20  # mixtures tried between two rungs
_ATTEMPTS = 12  # at closing the gap between the expected weather and the drawn one
_HALVINGS = 12
_INSTANT = 1e-12  # years


def cheapest_life(blade: Blade, target: float) -> BladeLife:
    """The life of at least `target` years with the most annual energy, or else the longest one."""
    longest = blade.live([blade.grid.main] * 3)
    for ladder in _ladders(blade) if longest.years < target else ():
        options = [ladder[0]] + [
            upper.shared_with(lower, share / _SHARES)
            for upper, lower in pairwise(ladder)
            for share in range(1, _SHARES + 1)
        ]
        years, energy = _all_schedules(blade, options)
        aim, reached, tried = target, [], set()
        for _ in range(_ATTEMPTS):
            enough = years >= min(aim, years.max())
            best = np.unravel_index(np.argmax(np.where(enough, energy, -np.inf)), years.shape)
            if best in tried:
                break
            tried.add(best)
            life = blade.live([options[index] for index in best])
            longest = max(longest, life, key=lambda one: one.years)
            if life.years >= target:
                reached.append(life)
            # Aim a hair beyond the gap, or the same schedule may be chosen again.
            aim = years[best] * target / max(life.years, _INSTANT) * (1 + 1e-6)
        if reached:
            return max(reached, key=lambda one: one.annual_energy)
    return longest


def constant_life(
    blade: Blade, figure: Callable[[BladeLife], float], value: float
) -> BladeLife | None:
    """The life under one derating for all stages at which `figure` has this value, if any."""

    def miss(operation: Operation) -> float:
        return figure(blade.live([operation] * 3)) - value

    before = miss(blade.grid.main)
    if abs(before) <= 1e-4 * abs(value):
        return blade.live([blade.grid.main] * 3)
    for *_, upper, lower in _ladders(blade):
        after = miss(lower)
        if before * after <= 0:
            low, high = 0.0, 1.0
            for _ in range(_HALVINGS):
                share = (low + high) / 2
                short = miss(upper.shared_with(lower, share)) * before > 0
                low, high = (share, high) if short else (low, share)
            return blade.live([upper.shared_with(lower, (low + high) / 2)] * 3)
        if abs(after) >= abs(before):
            break
        before = after
    return None


def _ladders(blade: Blade) -> Iterator[list[Operation]]:
    """The ladder again and again, each time with one more rung."""
    grid = blade.grid
    ladder = [grid.main]
    for fraction in RUNGS if grid.can_derate else ():
        if fraction < grid.main.speed_fraction:
            ladder = [*ladder, grid.derated(fraction)]
            yield ladder


def _all_schedules(blade: Blade, options: Sequence[Operation]) -> tuple[Array, Array]:
    """Expected life and annual energy, with an axis for the option taken in each stage.

    The flapwise damage sets each stage's length. In it, the root uses up a share of the life that
    it would have under that option alone.
    """
    outlook = blade.outlook(options)
    wind, material = outlook.expected_wind, outlook.material
    edges = np.maximum([0.0, *outlook.boundaries, 1.0], blade.damage)
    root = (blade.root or RootSet.even(Interval(blade.damage, blade.damage))).centre
    crossings = np.empty((3, 3, len(options)))  # per stage: years, energy, and whether it survives
    root_lives = np.empty(len(options))
    each = zip(options, outlook.rates(material), outlook.excesses(material), strict=True)
    for index, (option, rates, excess) in enumerate(each):
        clock = Clock.of(rates @ wind)
        produced = np.cumsum(np.diff(clock.times, prepend=0.0) * annual_energy(option, wind))
        for stage, (start, limit) in enumerate(pairwise(edges)):
            end = min(end_damage(excess.max(axis=0), start), limit)
            (energy,) = np.diff(np.interp((start, end), GRID, produced))
            crossings[stage, :, index] = clock.years(start, end), energy, end == limit
        wear = RootWear(outlook, [option.root] * 3, material)
        root_lives[index] = max(wear.life(root, blade.damage, clock, wind), _INSTANT)

    years, energy, left = np.zeros(()), np.zeros(()), np.ones(())
    for length, produced, survives in crossings:
        lived = np.minimum(length, left[..., None] * root_lives)
        years = years[..., None] + lived
        energy = energy[..., None] + produced * lived / np.maximum(length, _INSTANT)
        left = survives * (left[..., None] - lived / root_lives).clip(min=0.0)
    return years, energy / np.maximum(years, _INSTANT)
