"""What the loop asks of a simulator."""

from typing import Protocol

from turbines.arrays import Array


class Plant(Protocol):
    """A turbine in its wind, moved by the actuators.

    Motion has one row per time step: the positions at the end of that step, ordered as in
    `turbines.actuators`. Pitch and torque alone will do. Signals and outputs are ordered as in
    `turbines.signals`.
    """

    @property
    def name(self) -> str:
        """``"openfast"`` or ``"embedded"``."""

    @property
    def version(self) -> str:
        """The simulator's own version."""

    @property
    def time_step(self) -> float:
        """Seconds."""

    def start(self) -> Array:
        """Begin at the trim, and return the true signals at time zero."""

    def advance(self, motion: Array) -> Array:
        """Take one step per row, and return the true signals after the last."""

    def sense(self) -> dict[str, float]:
        """The channels that the plant was built to sense, now and in SI units."""

    def drain(self) -> Array:
        """The output rows that have become available since the last call, also after `close`."""

    def close(self) -> None:
        """End the run, early or not, and free everything. Safe to call twice."""
