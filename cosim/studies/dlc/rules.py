"""The rules by which a study's runs give its design loads. A stored study keeps its own."""

from typing import NamedTuple

from cosim.studies.dlc.cases import LOAD_CASES
from cosim.studies.dlc.extrapolation import LongTerm

MATERIAL_FACTOR = 1.1  # on deflections, by clause 7.6.5
EARLIER_NOTE = (
    "This study follows the rules of cosim 0.2. It has no upflow, no imbalance and no material "
    "factor on deflections. Its storms take the upper half over all yaw errors, its stuck blade "
    "stays where it was, and it always extrapolates by one Gumbel fit. Repeat it for today's rules."
)


class Rules(NamedTuple):
    version: int = 2
    material_factor: float = MATERIAL_FACTOR

    def statistic(self, name: str) -> str | None:
        load_case = LOAD_CASES[name]
        earlier = self.version == 1 and load_case.wind == "storm"
        return "upper half" if earlier else load_case.statistic

    def by_yaw_error(self, name: str) -> bool:
        """Whether the statistic is taken for each yaw error by itself."""
        return self.version > 1 and LOAD_CASES[name].statistic == "mean"

    def fit(self, distribution: LongTerm) -> str:
        return "Gumbel, top 10%" if self.version == 1 else distribution.chosen


EARLIER = Rules(1, 1.0)
