"""Damage that a case gives to the plant's blades."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, model_serializer

from cosim.case.entries import checked_entries
from turbines.definition import BLADES, Softening, Turbine
from turbines.errors import InputError
from turbines.settings import Settings

WHOLE_BLADE = (0.0, 1.0)


def checked_span(span: object) -> tuple[float, float]:
    ends = list(span) if isinstance(span, list | tuple) else []
    numbers = len(ends) == 2 and all(type(end) in (int, float) for end in ends)
    if not (numbers and 0 <= ends[0] < ends[1] <= 1):
        raise ValueError(
            "a span is two rising fractions of the blade's length, as in [0, 0.2] for its inner "
            f"fifth, and cannot be {span}"
        )
    return float(ends[0]), float(ends[1])


Span = Annotated[tuple[float, float], BeforeValidator(checked_span)]


class SofteningSettings(Settings):
    """A loss of flapwise stiffness, on top of `mismatch.flap_stiffness`."""

    loss: float = Field(ge=0, le=0.8)
    """The share that is lost."""

    blade: int | None = Field(None, ge=1, le=3)
    """Without it, all three."""

    span: Span = WHOLE_BLADE
    """From where to where, in fractions of the blade's length from its root."""

    @model_serializer
    def _given_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None}  # TOML has no null


def checked_softening(entries: object) -> tuple[SofteningSettings, ...]:
    example = "[{blade=2, loss=0.3, span=[0, 0.2]}]"
    return checked_entries(entries, SofteningSettings, "mismatch.softening", example)


def softened(turbine: Turbine, entries: Sequence[SofteningSettings]) -> Turbine:
    """The turbine with this damage."""
    for entry in entries:
        check_span(turbine, entry.span, "mismatch.softening")
    softening = tuple(
        Softening(blade, entry.loss, entry.span)
        for entry in entries
        for blade in range(BLADES)
        if entry.blade in (None, blade + 1)
    )
    return replace(turbine, softening=softening)


def check_span(turbine: Turbine, span: tuple[float, float], key: str) -> None:
    """Refuse a part of the blade that is too short for any of its elements to feel a loss."""
    blade = turbine.rotor.structure
    centres = (np.arange(blade.elements) + 0.5) / blade.elements
    lost = blade.flap_stiffness - blade.softened(1.0, span).flap_stiffness
    if not np.interp(centres, blade.fraction, lost).any():
        raise InputError(
            f"The span from {span[0]:g} to {span[1]:g} of {key} lies between the blade's "
            f"{blade.elements} elements, so a loss there would change nothing. Widen it."
        )
