"""The [bounds] and [lifetime] tables of a case."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from cosim.case.entries import checked_entries
from turbines.fatigue.stiffness import Material
from turbines.settings import Settings

_Share = Annotated[float, Field(ge=0, le=0.5)]
Part = Literal["blade", "tower", "pitch_bearing"]
PARTS: tuple[Part, ...] = get_args(Part)


class BoundSettings(Settings):
    """How far the truth may be from the model. Inside these, damage and life are guaranteed."""

    c1: _Share = 0.2
    """Relative, on the stiffness law's size of the early drop."""

    c2: _Share = 0.1
    """Relative, on how soon the early drop saturates."""

    c3: _Share = 0.1
    """Relative, on the growth of damage."""

    strength: _Share = 0.02
    """Relative, on the laminate's strength. An error in all loads has the same effect."""

    annual_wind: _Share = 0.06
    """Relative, on the mean wind of any one year."""

    peak_deflection: _Share = 0.02
    """Relative, on the largest deflection toward the tower."""

    deflection_noise: float = Field(0.02, ge=0, le=5)
    """Of the sensor of tip deflection, m."""

    deflection_gain: float = Field(0.01, ge=0.001, le=0.5)
    """Relative, on deflection per root moment: calibration and the bending model's bias."""

    deflection_scatter: float = Field(0.0018, ge=0, le=0.05)
    """What turbulence leaves in a new blade's mean deflection over 120 s, in blade lengths."""

    edge_stiffness: float = Field(0.02, ge=0.001, le=0.5)
    """On the loss of edgewise stiffness that is read from the tip's swing under gravity."""

    life_used: _Share = 0.1
    """Relative, on the share of its life that the tower or a pitch bearing is counted to use."""

    def varied(self, material: Material, harm: Sequence[float]) -> Material:
        """The material with c1, c2, c3 and strength each moved toward its harmful bound.

        The law is monotone in all four. So a `harm` of all 1 is the fastest material, and all −1
        the slowest.
        """
        return material._replace(
            c1=material.c1 * (1 + harm[0] * self.c1),
            c2=material.c2 * (1 - harm[1] * self.c2),
            c3=material.c3 * (1 + harm[2] * self.c3),
            strength=material.strength * (1 - harm[3] * self.strength),
        )


class Replacement(Settings):
    """One more of a part, for when the last is used up. Blades and bearings come in threes."""

    part: Part
    """Which."""

    cost: float = Field(0.0, ge=0, le=1e12)
    """In the currency of `lifetime.energy_price`."""

    downtime_days: float = Field(0.0, ge=0, le=3650)
    """For which the turbine stands still."""


class LifetimeSettings(Settings):
    """The site, the parts, the goal and the grid of runs for `cosim lifetime`."""

    mean_wind: float = Field(8.5, ge=3, le=20)
    """Long-term mean at the hub, m/s. IEC classes I, II and III have 10, 8.5 and 7.5."""

    weibull_shape: float = Field(2.0, ge=1, le=5)
    """Of the distribution of ten-minute means."""

    cut_in: float = Field(3.0, ge=0, le=70)
    """Below this wind the turbine stands still, m/s."""

    cut_out: float = Field(25.0, ge=1, le=70)
    """Above this wind the turbine stands still, m/s."""

    speeds: tuple[float, ...] = Field((5.0, 8.0, 11.0, 14.0, 17.0, 20.0, 23.0), max_length=100)
    """Mean winds that are run, m/s. Each stands for a bin that reaches halfway to the next."""

    seeds: int = Field(1, ge=1, le=100)
    """Runs at each wind and level."""

    levels: tuple[float, ...] = (0.1, 0.4, 0.65)
    """Damages at which the plant is run, as far as the blade clears the tower."""

    threshold: float = Field(0.8, gt=0, le=0.9)
    """The damage at which life ends."""

    tower_clearance: bool = True
    """Whether life also ends when the blade comes too near the tower."""

    least_clearance: float = Field(0.0, ge=0, le=50)
    """The gap between tip and tower that must be left, m."""

    epoch: float | None = Field(None, ge=1e-6, le=1e4)
    """Years between estimates of health. By default about a hundredth of the life."""

    edgewise_sensor: bool = True
    """Whether the tip's edgewise swing is measured too, and not only its mean deflection."""

    tower_capacity_knm: float | None = Field(None, ge=1, le=1e8)
    """The tower base's DEL, at 1 Hz and slope 4, that uses up its life in 20 years."""

    tower_years: float | None = Field(None, ge=1e-3, le=1e4)
    """Or else how long the tower lasts under `baseline` at this site. By default, as the blade."""

    bearing_years: float | None = Field(None, ge=1e-3, le=1e4)
    """The same for the pitch bearings. Without it, `bearing.axial_rating` sizes them if given."""

    replacements: tuple[Replacement, ...] = ()
    """As in [{part="pitch_bearing", cost=600000, downtime_days=14}]. Each entry serves once."""

    plan_prices: bool | None = None
    """Whether `health_mpc`'s prices are planned, or follow the blade's stage. By default they are
    planned, unless the case gives `health.prices`, `stage_weights`, `derate` or an older preset."""

    goal: Literal["life", "value"] = "life"
    """What the prices and replacements are chosen for: the longest life, or the present value."""

    least_energy: float = Field(0.995, ge=0, le=1)
    """The annual energy that the longest life keeps, over that with all prices at 1."""

    energy_price: float | None = Field(None, gt=0, le=1e9)
    """Of a MWh, in any currency. With it, the study gives the present value."""

    running_cost: float = Field(0.0, ge=0, le=1e12)
    """Of a year, in that currency."""

    discount_rate: float = Field(0.05, ge=0, lt=1)
    """A year, so 0.05 is 5%."""

    @field_validator("replacements", mode="before")
    @classmethod
    def _checked_replacements(cls, entries: object) -> tuple[Replacement, ...]:
        example = '[{part="pitch_bearing", cost=600000, downtime_days=14}]'
        return checked_entries(entries, Replacement, "lifetime.replacements", example)

    @model_validator(mode="after")
    def _check_goal_and_tower(self) -> Self:
        if self.goal == "value" and self.energy_price is None:
            raise ValueError("lifetime.goal is 'value', which needs lifetime.energy_price")
        if self.tower_capacity_knm and self.tower_years:
            raise ValueError("give lifetime.tower_capacity_knm or lifetime.tower_years, not both")
        return self

    @model_validator(mode="after")
    def _check_grid(self) -> Self:
        for name, low, high in (("speeds", self.cut_in, self.cut_out), ("levels", 0.0, 0.8)):
            values = getattr(self, name)
            rising = all(earlier < later for earlier, later in pairwise(values))
            if not (values and rising and low <= values[0] and values[-1] <= high):
                raise ValueError(
                    f"lifetime.{name} must be one or more rising numbers from {low:g} to {high:g}"
                )
        if self.cut_in >= self.cut_out:
            raise ValueError("lifetime.cut_in must be below lifetime.cut_out")
        return self
