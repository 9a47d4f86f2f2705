"""The designs of `rdac`, from the mildest to the strongest. They share one observer."""

from itertools import pairwise
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, field_validator

from controllers.robust.law import Law
from controllers.robust.model import SIZE
from controllers.robust.stored import Stored
from turbines.formats import Format
from turbines.settings import Settings

_Row = Annotated[list[float], Field(min_length=SIZE, max_length=SIZE)]
_TwoRows = Annotated[list[_Row], Field(min_length=2, max_length=2)]


class Design(Settings):
    """One set of feedback gains, the weights that gave it, and what it reaches."""

    speed_weight: float
    tower_weight: float
    feedback: _Row
    integral: float = Field(lt=0)  # the command is minus the gain times the state
    relative_load: float = Field(gt=0)  # the tower's equivalent load, over the strongest design's
    robust_stability: float  # the peak of μ
    robust_performance: tuple[float, float]  # the peaks of μ's lower and upper bound


class Gains(Stored):
    """The arrays of a `Law`, for states in the order of `model.STATES`."""

    FORMAT: ClassVar[Format] = Format("cosim rdac gains")
    SHIPPED_FILE: ClassVar[str] = "gains.json"
    REMEDY: ClassVar[str] = (
        "Design gains with `python -m scripts.data.design_rdac --model FILE.fst --out FILE.json`, "
        "and name that file in tower.gains."
    )

    transition: list[_Row] = Field(min_length=SIZE, max_length=SIZE)
    input: _Row
    output: _TwoRows
    observer: _TwoRows  # a row per measurement
    designs: list[Design] = Field(min_length=2)  # at even steps of the level

    @field_validator("designs")
    @classmethod
    def _mildest_first(cls, designs: list[Design]) -> list[Design]:
        loads = [design.relative_load for design in designs]
        if loads[-1] != 1 or any(first <= second for first, second in pairwise(loads)):
            raise ValueError("the relative loads must fall from each design to the next, to 1")
        return designs

    def law(self, level: float) -> Law:
        """At a level from 0 to 1. Between two designs, the gains lie on a straight line."""
        levels = np.linspace(0, 1, len(self.designs))
        table = np.array([[*design.feedback, design.integral] for design in self.designs])
        return Law(
            np.array(self.transition),
            np.array(self.input),
            np.array(self.output),
            np.array(self.observer).T,
            np.array([np.interp(level, levels, gains) for gains in table.T]),
        )
