"""The search: SciPy's COBYQA or COBYLA proposes candidates, and all of them meet the same winds."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from time import monotonic

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from cosim.case.schema import Case
from cosim.results.pooling import Row
from cosim.studies.campaign.runs import Campaign
from cosim.studies.sweep.weighting import TOTALS, lifetime_ratio
from cosim.studies.table import trips
from cosim.studies.tune.goal import BEARINGS, ROOT, TOWER, Goal
from cosim.studies.tune.plan import SEARCH_SEED, SETTLING, Plan
from cosim.studies.tune.space import Variable
from cosim.wind.site import Site
from turbines.arrays import Array
from turbines.errors import InputError, SimulationError

COMPLETE, ENDED_EARLY, FAILED = "complete", "ended early", "failed"

_FIRST_STEPS, _LAST_STEP = (0.25, 0.15, 0.2, 0.1), 0.02  # of the ranges, in each round
_FOR_QUADRATIC = 2.5  # candidates for each key: COBYQA's first model alone takes two
_FIRST_SHARE = 0.34  # of the winds, after which a candidate may be given up
_HOPELESS = 2.5  # by which its merit is then worse than the best one's
_MOST_TRIPS = 3  # best candidates that may fail in the further winds, before the start is kept
_FAILURE = 1.0  # added to the worst cost and excesses so far, for a candidate that trips

Runs = dict[tuple[float, int], list[Row]]


@dataclass(frozen=True)
class Candidate:
    """The `ratios` of one that ended early have the best one's runs in place of those it lacks."""

    settings: Mapping[str, float]
    status: str
    ratios: Mapping[str, float]
    merit: float = inf
    cause: str = ""


def _rank(candidate: Candidate) -> tuple[bool, float]:
    return candidate.status != COMPLETE, candidate.merit


class _OutOfTime(Exception):
    pass


class Search:
    """It is repeatable, so with the runs that a folder holds it soon gets to where it was.

    A few winds tell two candidates apart well, but give their ratios to the reference only roughly.
    So the start also runs in more winds, and the others' ratios are corrected as its own change
    there. The final choice is among those that have run in all winds.

    Attributes
    ----------
    candidates
        In the order in which they were tried. The first is the start.
    finalists
        Those that have run in all winds, with their ratios there.
    """

    def __init__(
        self,
        cases: tuple[Case, Case],
        variables: Sequence[Variable],
        goal: Goal,
        plan: Plan,
        site: Site,
        campaign: Campaign,
    ) -> None:
        """`cases` are the controller's and the reference's."""
        self._case, self._variables, self._goal = cases[0], variables, goal
        self._plan, self._campaign = plan, campaign
        speeds = [*plan.winds] * (1 + plan.calibrations)
        self._all_winds = [(speed, SEARCH_SEED + n) for n, speed in enumerate(speeds)]
        self._winds, speeds = self._all_winds[: len(plan.winds)], sorted(set(speeds))
        self._shares = {speed: one[2] for speed, one in zip(speeds, site.bins(speeds), strict=True)}
        self.candidates: list[Candidate] = []
        self.finalists: list[Candidate] = []
        self._best_runs: Runs = {}
        self._corrections: dict[str, float] = {}
        self._reference, cause = self._run(cases[1], self._all_winds)
        if cause:
            raise SimulationError(f"The reference cannot be compared with. {cause}")
        for key in goal.keys - self._ratios(self._reference).keys():
            raise InputError(f"The reference has no {key}, so there is no ratio to it.")

    @property
    def best(self) -> Candidate:
        return min(self.candidates, key=_rank)

    @property
    def chosen(self) -> Candidate:
        return min(self.finalists, key=_rank)

    def run(self, deadline: float, tried: Callable[[Candidate], None]) -> None:
        """Until that time of the monotonic clock. Each round starts from the best so far."""
        places: dict[tuple[float, ...], Array] = {}
        longest = 0.0

        def figures(point: Array) -> Array:
            nonlocal longest
            settings = self._settings_at(point)
            if (values := tuple(settings.values())) not in places:
                began = monotonic()
                if (
                    self.candidates
                    and began + (2 + 2 * self._plan.calibrations) * longest > deadline
                ):
                    raise _OutOfTime
                self.candidates.append(self._try(settings))
                places[values], longest = point.clip(0, 1), max(0.8 * longest, monotonic() - began)
                if len(places) == 1:
                    self._calibrate()
                tried(self.candidates[-1])
            return self._for_optimiser([*places].index(values))

        limits = NonlinearConstraint(lambda point: figures(point)[1:], -inf, 0.0)
        method, radii = "COBYQA", ("initial_tr_radius", "final_tr_radius")
        if self._plan.candidates < _FOR_QUADRATIC * (len(self._variables) + 1):
            method, radii = "COBYLA", ("rhobeg", "tol")
        with suppress(_OutOfTime):
            figures(np.array([one.place_of_start for one in self._variables]))
            for step in _FIRST_STEPS:
                minimize(
                    lambda point: figures(point)[0],
                    places[tuple(self.best.settings.values())],
                    method=method,
                    bounds=[(0, 1)] * len(self._variables),
                    constraints=[limits] if self._goal.limits else [],
                    options=dict(zip(radii, (step, _LAST_STEP), strict=True)),
                )
        self._choose(places)

    def _settings_at(self, point: Array) -> dict[str, float]:
        return {x.key: x.at(at) for x, at in zip(self._variables, point.clip(0, 1), strict=True)}

    def _calibrate(self) -> None:
        start, final = self.candidates[0], self._finalist(self.candidates[0].settings)
        if start.ratios and final.ratios:
            self._corrections = {k: final.ratios[k] / x for k, x in start.ratios.items() if x}
            self.candidates[0] = final

    def _choose(self, places: Mapping[tuple[float, ...], Array]) -> None:
        """The best one owes some of its merit to luck, so a point short of it may be better."""
        for candidate in sorted(self.candidates, key=_rank)[:_MOST_TRIPS]:
            if (far := self._finalist(candidate.settings)).status == COMPLETE:
                break
        if (near := self.finalists[0]).ratios and far.ratios:

            def merit(share: float) -> float:
                between = {
                    k: x ** (1 - share) * far.ratios[k] ** share for k, x in near.ratios.items()
                }
                return self._goal.merit(between)

            share = min(np.linspace(0, 1, 11).tolist(), key=merit)
            start, end = (places[tuple(one.settings.values())] for one in (near, far))
            self._finalist(self._settings_at(start + share * (end - start)))

    def _finalist(self, settings: Mapping[str, float]) -> Candidate:
        runs, cause = self._run(self._case.updated(settings), self._all_winds)
        found = Candidate(settings, FAILED, {}, cause=cause)
        if not cause:
            ratios = self._ratios(runs, corrected=False)
            found = Candidate(settings, COMPLETE, ratios, self._goal.merit(ratios))
        self.finalists.append(found)
        return found

    def _for_optimiser(self, index: int) -> Array:
        """A candidate's cost, and then its excesses."""
        goal, own = self._goal, self.candidates[index]
        alike = (
            [one for one in self.candidates[:index] if one.ratios]
            if own.status == FAILED
            else [own]
        )
        figures = [np.append(goal.cost(one.ratios), goal.excesses(one.ratios)) for one in alike]
        worst = np.max(figures or [np.ones(1 + len(goal.limits))], axis=0)
        return np.asarray(worst + _FAILURE * (own.status == FAILED))

    def _try(self, settings: Mapping[str, float]) -> Candidate:
        case, runs = self._case.updated(settings), dict(self._best_runs)
        first = max(round(_FIRST_SHARE * len(self._winds)), self._campaign.workers)
        for winds in (self._winds[:first], self._winds[first:]) if runs else (self._winds,):
            new, cause = self._run(case, winds)
            if cause:
                return Candidate(settings, FAILED, {}, cause=cause)
            ratios = self._ratios(runs := runs | new)
            merit = self._goal.merit(ratios)
            if winds and winds[-1] != self._winds[-1] and merit > self.best.merit + _HOPELESS:
                return Candidate(settings, ENDED_EARLY, ratios, merit)
        if not self._best_runs or merit < self.best.merit:
            self._best_runs = runs
        return Candidate(settings, COMPLETE, ratios, merit)

    def _ratios(self, runs: Runs, corrected: bool = True) -> dict[str, float]:
        keys = dict.fromkeys((*self._goal.keys, ROOT, TOWER, BEARINGS))
        found = {
            k: lifetime_ratio(TOTALS[k], runs, self._reference, self._shares).value for k in keys
        }
        factors = self._corrections if corrected else {}
        return {k: x * factors.get(k, 1.0) for k, x in found.items() if x is not None}

    def _run(self, case: Case, winds: Sequence[tuple[float, int]]) -> tuple[Runs, str]:
        """With the cause if any run failed or tripped."""
        length = {"duration": self._plan.duration, "settling": SETTLING}
        cases = [
            case.updated(length | {"wind.speed": speed, "seed": seed}) for speed, seed in winds
        ]
        runs = sorted(self._campaign.run(cases), key=lambda run: run.index)
        for run in runs:
            if run.bad_input and not self.candidates:
                raise InputError(run.error)
            if run.error or trips(run.summary["events"]):
                return {}, f"At {run.case.wind.speed:g} m/s: {run.error or 'The turbine tripped.'}"
        return {wind: [run.summary] for wind, run in zip(winds, runs, strict=True)}, ""
