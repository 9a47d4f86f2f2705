"""The reliability of a system, exactly, from that of its independent parts."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cache
from typing import Any, Protocol, Self

import casadi
import numpy as np

from turbines.arrays import Array
from turbines.errors import InputError

_MOST_CASES = 200_000

Link = tuple[Hashable, Hashable]  # from, and to


class Wear(Protocol):
    """The parts of a system, of which there is one for each input."""

    @property
    def hazards(self) -> Array:
        """−log R of each part, so far."""

    def expansion(self, inputs: Array) -> tuple[Array, Array]:
        """The slope and curvature, in these planned inputs, of the hazard that each step adds."""


class Structure:
    """The system's reliability Rs as a CasADi expression of the parts' reliabilities."""

    def __init__(self, parts: Any, system: Any) -> None:
        importance = casadi.gradient(system, parts) * parts / system
        self._system = casadi.Function("system", [parts], [system])
        self._importance = casadi.Function("importance", [parts], [casadi.densify(importance)])

    @classmethod
    def series(cls, count: int) -> Self:
        """A system that needs every part."""
        parts = casadi.SX.sym("R", count)
        return cls(parts, casadi.exp(casadi.sum1(casadi.log(parts))))

    @classmethod
    def supply(
        cls, links: Sequence[Link], sources: Collection[Hashable], demands: Collection[Hashable]
    ) -> Self:
        """A network that works while working links lead from some source to every demand."""
        parts = casadi.SX.sym("R", len(links))
        return cls(parts, _supplied(parts, links, frozenset(sources), frozenset(demands)))

    def reliability(self, hazards: Array) -> float:
        return float(self._system(np.exp(-hazards)))

    def importance(self, hazards: Array) -> Array:
        """∂ log Rs / ∂ log Ri: 1 for a part in series, and less for one that has a stand-in.

        A system that has surely failed has none, and all its parts then count as in series.
        """
        weights: Array = self._importance(np.exp(-hazards)).full().ravel()
        return np.nan_to_num(weights, nan=1.0)


def reachable(links: Collection[Link], sources: Collection[Hashable]) -> frozenset[Hashable]:
    """The sources, and all that the links lead to from them."""
    reached = set(sources)
    while new := {end for start, end in links if start in reached} - reached:
        reached |= new
    return frozenset(reached)


def _supplied(
    parts: Any, links: Sequence[Link], sources: frozenset[Hashable], demands: frozenset[Hashable]
) -> Any:
    """By pivotal decomposition: Rs = R·(Rs if a link works) + (1 − R)·(Rs if it has failed).

    Paths overlap, so a sum over them would count a link many times. Here cases that leave the
    same network are shared, which makes a binary decision diagram.
    """
    rank = {place: rank for rank, place in enumerate(_downstream(links, demands))}

    def given(reached: frozenset[Hashable], unknown: Collection[int]) -> Any:
        wanted = demands - reached
        left = {index: links[index] for index in unknown if links[index][1] not in reached}
        if not wanted:
            return casadi.SX(1)
        if not wanted <= reachable(left.values(), reached):
            return casadi.SX(0)
        useful = reachable([link[::-1] for link in left.values()], wanted)
        kept = frozenset(index for index, (_, end) in left.items() if end in useful)
        return pivot(reached & (demands | {links[index][0] for index in kept}), kept)

    @cache
    def pivot(reached: frozenset[Hashable], unknown: frozenset[int]) -> Any:
        if pivot.cache_info().currsize > _MOST_CASES:
            raise InputError("The network is too densely meshed for its exact reliability.")
        fed = (index for index in unknown if links[index][0] in reached)
        index = min(fed, key=lambda one: (rank[links[one][1]], one))
        works = given(reached | {links[index][1]}, unknown - {index})
        return parts[index] * works + (1 - parts[index]) * given(reached, unknown - {index})

    try:
        return given(sources, range(len(links)))
    except RecursionError:
        raise InputError("The network has too many links for its exact reliability.") from None


def _downstream(links: Sequence[Link], demands: Collection[Hashable]) -> Iterator[Hashable]:
    """Each place after those that feed it, one branch at a time, so that few cases stay open."""
    seen = set()

    def visit(place: Hashable) -> Iterator[Hashable]:
        if place not in seen:
            seen.add(place)
            for start, end in links:
                if end == place:
                    yield from visit(start)
            yield place

    for _, end in links:
        if end in demands:
            yield from visit(end)
