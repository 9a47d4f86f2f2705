"""The [waves] table of a case."""

from itertools import pairwise
from reprlib import repr as brief
from typing import Any, Literal

from pydantic import Field, field_validator

from turbines.settings import Settings

# Wind speed (m/s), significant height (m) and peak period (s) off the east coast of the USA: Allen
# et al., NREL/TP-5000-76773 (2020). The last two rows are the seas of 1 and of 50 years.
EAST_COAST = (
    *((4, 1.10, 8.52), (6, 1.18, 8.31), (8, 1.32, 8.01), (10, 1.54, 7.65), (12, 1.84, 7.44)),
    *((14, 2.19, 7.46), (16, 2.60, 7.64), (18, 3.06, 8.05), (20, 3.62, 8.52), (22, 4.03, 8.99)),
    *((24, 4.52, 9.45), (40, 6.98, 11.7), (50, 10.7, 14.2)),
)


class WaveSettings(Settings):
    """For your own `model` at sea. What is not given stays as in its deck."""

    height: float | None = Field(None, ge=0, le=30)
    """Significant wave height, m. At 0 the water is still."""

    period: float | None = Field(None, ge=1, le=30)
    """Peak period of the spectrum, s."""

    table: tuple[tuple[float, float, float], ...] | Literal["east_coast", "deck"] | None = None
    """Rows of wind speed, height and period, for those of the two that are not given. Studies over
    wind speeds take `east_coast` unless the case gives waves, and `deck` keeps the deck's."""

    deck_seed: bool = False
    """Keep the deck's WaveSeed and WaveTMax, so that every seed of the case has the same sea."""

    @field_validator("table", mode="before")
    @classmethod
    def _rising_rows(cls, given: Any) -> Any:
        if given in (None, "east_coast", "deck"):
            return given
        try:
            good = len(given) > 1 and all(
                v >= 0 and 0 < h <= 30 and 1 <= t <= 30 for v, h, t in given
            )
            good = good and all(one[0] < other[0] for one, other in pairwise(given))
        except (TypeError, ValueError):
            good = False
        if not good:
            raise ValueError(
                "waves.table is 'east_coast', 'deck', or rows of a rising wind speed, a height and "
                f"a period, as in [[4, 1.1, 8.5], [24, 4.5, 9.5]], and cannot be {brief(given)}"
            )
        return given
