"""The [tower] table of a case."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from turbines.settings import Settings


class TowerSettings(Settings):
    """The gains of `rdac`, and the tower's life that `lifetime_rdac` works toward."""

    level: float = Field(0.5, ge=0, le=1)
    """The design that `rdac` holds and `lifetime_rdac` starts with: 0 is mildest, 1 strongest."""

    target_life: float | None = Field(None, ge=1, le=1e10)
    """Seconds after settling for which the budget must last. By default, the rest of the run."""

    damage_budget: float | None = Field(None, ge=1e-30, le=1000)
    """Miner's sum allowed over the target life. By default, that life's share of 20 years."""

    load_budget: float | None = Field(None, ge=1e4, le=1e11)
    """In place of `damage_budget`: the 1 Hz equivalent range allowed at the tower's base, N·m."""

    slope: float = Field(4.0, ge=3, le=5)
    """Of the tower's S-N curve."""

    reference_range: float = Field(5e7, ge=1e4, le=1e11)
    """The range of the base moment that the tower bears for two million cycles, N·m."""

    load_source: Literal["sensor", "plant"] = "sensor"
    """Count the learned sensor's load, or the plant's true one."""

    gains: Path | None = None
    """Your own gains, from scripts/data/design_rdac.py. Without it, those of the NREL 5 MW."""

    sensor: Path | None = None
    """Your own load sensor, from `cosim train-sensor`. Without it, that of the NREL 5 MW."""

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.damage_budget is not None and self.load_budget is not None:
            raise ValueError("Give tower.damage_budget or tower.load_budget, not both")
        return self
