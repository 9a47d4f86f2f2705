"""A blade's life: its flapwise life, cut short where a point of the root fails first."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cosim.life.lifetime.epochs import Calendar, Epoch, Life, Truth
from cosim.life.lifetime.operation import Operation
from cosim.life.reach import CAUSES
from cosim.life.root import RootReach, RootSet, RootWear
from cosim.prognosis.remaining_life import RemainingLife
from turbines.arrays import Array


@dataclass(frozen=True, eq=False)
class BladeLife:
    """Its last epoch is the end of life.

    Attributes
    ----------
    flapwise : the life if the flapwise load were the only one
    epochs : those of `flapwise`, as far as this life goes
    damages : per epoch and direction, the truth
    known : what was known of the root at the start
    miner : per direction, Miner's sum per second, times years
    """

    flapwise: Life
    reach: RootReach
    epochs: Sequence[Epoch]
    damages: Array
    known: RootSet
    miner: Array
    cause: str

    @property
    def years(self) -> float:
        return self.epochs[-1].time

    @property
    def energy(self) -> float:
        """GWh."""
        return self.epochs[-1].energy

    @property
    def annual_energy(self) -> float:
        """GWh in the mean year."""
        return self.energy / self.years if self.years else 0.0

    @property
    def operations(self) -> Sequence[Operation]:
        return self.flapwise.operations

    def root_set(self, epoch: Epoch) -> RootSet:
        return self.reach.advance(self.known, epoch.time)

    def remaining_life(self, epoch: Epoch) -> RemainingLife:
        """As it is predicted then."""
        expected = self._expected_years - epoch.time
        return self.reach.remaining_life(self.root_set(epoch), epoch.estimate, expected)

    @cached_property
    def _expected_years(self) -> float:
        return self.reach.expected_life(self.known, self.epochs[0].estimate)


def around_the_root(
    life: Life, truth: Truth, reach: RootReach, known: RootSet | None = None
) -> BladeLife:
    """Wear the root through the epochs of a flapwise life.

    The root begins at the centre of `known`. Without that, it begins evenly at the flapwise
    damage, and the first estimate of that damage is what is known.
    """
    duties = [operation.root for operation in life.operations]
    wear = RootWear(life.outlook, duties, truth.material)
    calendar = Calendar(life.outlook.winds[list(truth.years)])
    first = life.epochs[0]
    start = known.centre if known else np.full(duties[0].miner.shape[-1], first.damage)
    epochs, damages, miner, cause = [first], [start], np.zeros_like(start), life.cause
    for epoch, later in pairwise(life.epochs):
        wind = calendar.mean(epoch.time, epoch.time + life.outlook.epoch)
        span, flapwise = later.time - epoch.time, (epoch.damage + later.damage) / 2
        worn, years = wear.advance(damages[-1], span, epoch.stage, flapwise, wind)
        duty = duties[epoch.stage]
        miner += years * wind @ duty.at(flapwise, duty.miner)
        damages.append(worn)
        if years < span:
            epochs.append(_between(life, epoch, later, years))
            cause = CAUSES[0] if np.isclose(worn.max(), life.outlook.threshold) else CAUSES[1]
            break
        epochs.append(later)
    known = known or RootSet.even(first.estimate)
    return BladeLife(life, reach, epochs, np.array(damages), known, miner, cause)


def _between(life: Life, epoch: Epoch, later: Epoch, years: float) -> Epoch:
    share = years / (later.time - epoch.time)
    return epoch._replace(
        time=epoch.time + years,
        damage=epoch.damage + share * (later.damage - epoch.damage),
        estimate=life.reach.advance(epoch.estimate, years),
        energy=epoch.energy + share * (later.energy - epoch.energy),
        miner=epoch.miner + share * (later.miner - epoch.miner),
        contradicted=False,
    )
