"""The [waves] table of a case."""

from pydantic import Field

from turbines.settings import Settings


class WaveSettings(Settings):
    """For your own `model` at sea. What is not given stays as in its deck."""

    height: float | None = Field(None, ge=0, le=30)
    """Significant wave height, m. At 0 the water is still."""

    period: float | None = Field(None, ge=1, le=30)
    """Peak period of the spectrum, s."""

    deck_seed: bool = False
    """Keep the deck's WaveSeed and WaveTMax, so that every seed of the case has the same sea."""
