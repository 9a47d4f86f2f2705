"""How a budget is spent: on which winds the candidates are tried, and the result is checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Self

from cosim.wind.site import Site
from turbines.errors import InputError

SEARCH_SEED, CHECK_SEED = 1001, 5001  # from which they count up
SETTLING = 30.0  # s

# Over rated wind, in the order in which they are taken. Most damage and scatter arise just above
# rated, and most energy is given away just below it.
_WINDS = (1.05, 1.3, 0.9, 1.75, 1.05, 0.5, 1.3, 0.7, 1.05, 1.75, 0.9, 1.05)
_CHECKED_WINDS = (0.45, 0.7, 0.9, 1.1, 1.3, 1.6, 2.0)
# The runs of a candidate and their length in s, from the least that is of use.
_EFFORTS = (
    (4, 130),
    (6, 140),
    (6, 180),
    (6, 230),
    (8, 230),
    (8, 330),
    (12, 330),
    (24, 330),
    (24, 630),
)
_CANDIDATES_PER_VARIABLE, _FEWEST_CANDIDATES = 4, 4
_CHECK_SHARE, _MOST_CHECK_SEEDS = 0.18, 6
_CANDIDATES_PER_CALIBRATION, _MOST_CALIBRATIONS = 14, 4
_BUSY = 0.8  # the share of its time for which a worker runs at the pace of a trial
_IN_STEP = 0.7  # what is left of that in the search, where workers wait for each other

Cost = Callable[[float], float]  # seconds of one core for a run of this length


@dataclass(frozen=True)
class Plan:
    """`winds` has the speed of each run of a candidate, each with a seed of its own.

    The start and two finalists also run in `calibrations` further sets of such winds.
    About `candidates` are expected to fit.
    """

    winds: Sequence[float]
    duration: float
    calibrations: int
    candidates: int
    check_speeds: Sequence[float]
    check_seeds: int
    check_duration: float

    @classmethod
    def within(
        cls,
        seconds: float,
        workers: int,
        costs: tuple[Cost, Cost],
        variables: int,
        rated_wind: float,
        site: Site,
        duration: float,
    ) -> Self:
        """`costs` are the controller's and the reference's, and `duration` is the case's."""

        def speeds(shares: Sequence[float]) -> list[float]:
            low, high = site.cut_in + 1, site.cut_out - 1
            return [min(max(round(2 * share * rated_wind) / 2, low), high) for share in shares]

        budget, (own, other) = seconds * workers * _BUSY, costs
        wanted = _CANDIDATES_PER_VARIABLE * (variables + 1)
        room = (1 - _CHECK_SHARE) * budget / wanted
        runs, length = max((x for x in _EFFORTS if x[0] * own(x[1]) <= room), default=_EFFORTS[0])
        winds = speeds((_WINDS * 2)[:runs])

        checks = [(_CHECKED_WINDS, duration), (_CHECKED_WINDS, length), (_WINDS[:4], length)]
        for shares, check_length in checks:
            a_seed = len(shares) * (own(check_length) + other(check_length))
            if (seeds := int(_CHECK_SHARE * budget / a_seed)) >= 2:
                break
        seeds = min(max(seeds, 2), _MOST_CHECK_SEEDS)
        least = seeds * a_seed + runs * (_FEWEST_CANDIDATES * own(length) + other(length))
        if least > budget:
            raise InputError(
                f"A candidate takes {runs * own(length):.0f} s of a core here. With {workers} "
                "workers, even a few candidates and their check need --minutes "
                f"{ceil(least / _BUSY / workers / 60 + 0.5)}. Give more minutes or more workers."
            )
        candidates = (budget - seeds * a_seed) / (runs * own(length))
        calibrations = min(int(candidates / _CANDIDATES_PER_CALIBRATION), _MOST_CALIBRATIONS)
        candidates = max(round(_IN_STEP * candidates) - 3 * calibrations, _FEWEST_CANDIDATES)
        checked = sorted({*speeds(shares)})
        return cls(winds, length, calibrations, candidates, checked, seeds, check_length)

    def check_seconds(self, workers: int, costs: tuple[Cost, Cost]) -> float:
        a_wind = sum(cost(self.check_duration) for cost in costs)
        return len(self.check_speeds) * self.check_seeds * a_wind / workers / _BUSY
