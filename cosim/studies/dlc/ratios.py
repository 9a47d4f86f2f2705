"""One controller's design and fatigue loads over another's, from runs that both have."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from cosim.results.pooling import Row
from cosim.studies.dlc.cases import LOAD_CASES
from cosim.studies.dlc.extremes import ABOUT_RUN
from cosim.studies.table import tripped

Name = TypeVar("Name")

_SITUATION = ("dlc", *ABOUT_RUN[:-1])


def unplanned_stop(row: Row) -> bool:
    """Whether the turbine tripped in a load case in which it should run on."""
    return tripped(row) and not LOAD_CASES[row["dlc"]].stops


def paired(own: Sequence[Row], theirs: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The runs of each that the other has too."""

    def situation(row: Row) -> tuple[object, ...]:
        return tuple(row[name] for name in _SITUATION)

    common = set(map(situation, own)) & set(map(situation, theirs))
    first, second = ([row for row in rows if situation(row) in common] for rows in (own, theirs))
    return first, second


def producing(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if not unplanned_stop(row)]


def ratios(
    figures: Callable[[Sequence[Row]], dict[Name, float]], own: Sequence[Row], theirs: Sequence[Row]
) -> dict[Name, float]:
    """Of these figures over the paired runs, where the reference's is above zero."""
    above, below = map(figures, paired(own, theirs))
    return {name: value / below[name] for name, value in above.items() if below.get(name, 0) > 0}


def worst_ratios(
    figures: Callable[[Sequence[Row]], dict[Name, float]], own: Sequence[Row], theirs: Sequence[Row]
) -> dict[Name, float]:
    """A trip can cause an extreme or escape one, so it counts where it makes a ratio worse."""
    found = ratios(figures, own, theirs)
    if any(map(unplanned_stop, (*own, *theirs))):
        without = ratios(figures, producing(own), producing(theirs))
        return {name: max(found[name], without[name]) for name in found if name in without}
    return found
