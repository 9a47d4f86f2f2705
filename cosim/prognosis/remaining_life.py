"""How long is left: the one answer that every prognosis gives."""

from dataclasses import asdict, dataclass
from math import inf
from typing import Any, Self

import numpy as np

from turbines.arrays import Array

NO_END = "no end of life within the horizon"


@dataclass(frozen=True)
class RemainingLife:
    """The time from now to the end of life, as a central value between two bounds.

    Attributes
    ----------
    lower, median, upper
        In `unit`, and in this order. None means no end of life within the horizon, which is
        later than any number. For guaranteed bounds, `median` is the central prediction.
    unit
        Such as "years", "h" or "cycles". Empty if the data state none.
    confidence
        The probability that the life is between the bounds. None if they are guaranteed: they
        then hold for all values inside the stated limits of noise, load and material.
    horizon
        How far ahead the prediction looked, in `unit`. None if there was no limit.
    """

    lower: float | None
    median: float | None
    upper: float | None
    unit: str
    confidence: float | None = None
    horizon: float | None = None

    def __post_init__(self) -> None:
        lower, median, upper = self.bounds
        if not 0 <= lower <= median <= upper:
            raise ValueError(f"Expected 0 ≤ lower ≤ median ≤ upper, not {self.bounds}.")

    @classmethod
    def from_bounds(
        cls,
        lower: float,
        median: float,
        upper: float,
        unit: str,
        *,
        confidence: float | None = None,
        horizon: float | None = None,
    ) -> Self:
        """From three numbers, of which any that is infinite or past the horizon becomes None."""

        def within(life: float) -> float | None:
            return None if life == inf or (horizon is not None and life > horizon) else float(life)

        return cls(within(lower), within(median), within(upper), unit, confidence, horizon)

    @classmethod
    def from_samples(
        cls, lives: Array, unit: str, *, confidence: float = 0.95, horizon: float | None = None
    ) -> Self:
        """The central interval of equally likely `lives`, in which a survivor is infinite."""
        tail = (1 - confidence) / 2
        # Order statistics, since there is no interpolating toward an infinite life.
        lower = np.quantile(lives, tail, method="lower")
        median = np.quantile(lives, 0.5, method="lower")
        upper = np.quantile(lives, 1 - tail, method="higher")
        return cls.from_bounds(lower, median, upper, unit, confidence=confidence, horizon=horizon)

    @property
    def bounds(self) -> tuple[float, float, float]:
        """Lower, median and upper for arithmetic, with infinity in place of None."""
        lower, median, upper = (
            inf if life is None else life for life in (self.lower, self.median, self.upper)
        )
        return lower, median, upper

    @property
    def interval_name(self) -> str:
        """What the bounds are: "guaranteed bounds", "95% interval" and so on."""
        if self.confidence is None:
            return "guaranteed bounds"
        return f"{100 * self.confidence:g}% interval"

    def contains(self, life: float) -> bool:
        """Whether a true remaining life agrees with the bounds."""
        lower, _, upper = self.bounds
        if self.horizon is not None and life > self.horizon:
            return self.upper is None
        return lower <= life <= upper

    def as_dict(self) -> dict[str, Any]:
        """For JSON, in which None is null."""
        return asdict(self)

    def __str__(self) -> str:
        if self.lower is None or self.median is None:
            text = NO_END if self.horizon is None else f"{NO_END} of {self.show(self.horizon)}"
            if self.lower is None:
                return text
            return f"{text} ({self.interval_name}: {self.show(self.lower)} or more)"
        if self.upper is None:
            span = f"{self.show(self.lower)} or more"
        else:
            span = f"{_rounded(self.lower)} to {self.show(self.upper)}"
        return f"{self.show(self.median)} ({self.interval_name}: {span})"

    def show(self, life: float) -> str:
        """A duration to four digits, with this life's unit."""
        return f"{_rounded(life)} {self.unit}".rstrip()


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"
