"""One blade at one site, living under whatever schedule it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cosim.life.lifetime.epochs import (
    Truth,
    drawn_years,
    fitting_epoch,
    live,
    reach_for,
    site_winds,
)
from cosim.life.lifetime.grid import Grid
from cosim.life.lifetime.operation import Operation
from cosim.life.lifetime.worst_point import BladeLife, around_the_root
from cosim.life.reach import Outlook
from cosim.life.root import RootReach, RootSet
from turbines.zonotope import Interval


@dataclass(frozen=True, eq=False)
class Blade:
    """Of the nominal material. It begins with `damage`, but the estimator is told only `known`.

    Its `root` is as evenly worn, unless a saved state says more.
    """

    grid: Grid
    damage: float
    known: Interval
    root: RootSet | None = None

    def outlook(self, operations: Sequence[Operation]) -> Outlook:
        """With an operation for each stage."""
        case = self.grid.case
        return Outlook(
            self.grid.material,
            case.bounds,
            [operation.duty for operation in operations],
            self.grid.boundaries,
            site_winds(case.lifetime, case.bounds),
            case.lifetime.threshold,
            case.lifetime.tower_clearance,
        )

    @cached_property
    def epoch(self) -> float:
        """Years."""
        given = self.grid.case.lifetime.epoch
        return given or fitting_epoch(self.outlook([self.grid.main] * 3), self.damage)

    def live(self, operations: Sequence[Operation], *, past_the_tower: bool = False) -> BladeLife:
        """The same weather and the same noise meet every schedule."""
        grid, case = self.grid, self.grid.case
        outlook = replace(self.outlook(operations), epoch=self.epoch)
        if past_the_tower:
            outlook = replace(outlook, tower_clearance=False)
            epoch = max(self.epoch, fitting_epoch(outlook, self.damage) / 10)
            outlook = replace(outlook, epoch=epoch)
        random, noise = np.random.default_rng([case.seed, 1]), case.bounds.deflection_noise

        def error(damage: float) -> float:
            return grid.deflection_error(damage) + random.uniform(-noise, noise)

        truth = Truth(self.damage, grid.material, drawn_years(case.seed), error)
        life = live(operations, *reach_for(outlook, grid.gauge), grid.gauge, self.known, truth)
        reach = RootReach(life.reach, [operation.root for operation in operations])
        return around_the_root(life, truth, reach, self.root)
