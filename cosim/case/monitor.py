"""The [monitor] table of a case."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from cosim.case.softening import WHOLE_BLADE, Span
from turbines.settings import Settings


class MonitorSettings(Settings):
    """The condition monitor, which stands between the sensors and the controller."""

    mode: Literal["auto", "on", "off"] = "auto"
    """Whether faults are found and accommodated. With `auto` they are, if the controller asks for
    that, as the MPCs do."""

    blade_damage: bool = False
    """Whether each blade's damage is bounded as the run goes on. `health_mpc` then prices by it."""

    damage_span: Span = WHOLE_BLADE
    """The part of a blade over which its damage is taken to be even, as in [0, 0.2]."""

    estimator: Literal["none", "sensor", "actuator"] = "none"
    """A neural fault estimator, as a second opinion on the checked signals."""

    healthy: Path | None = None
    """The run from which that estimator learns, or a folder of such runs."""

    @model_validator(mode="after")
    def _estimator_can_learn(self) -> Self:
        if (self.estimator == "none") != (self.healthy is None):
            raise ValueError(
                "monitor.estimator and monitor.healthy go together: the estimator learns from "
                "healthy runs"
            )
        if self.estimator != "none" and self.mode == "off":
            raise ValueError("monitor.estimator has no effect while monitor.mode is 'off'")
        return self

    def accommodates(self, asked: bool) -> bool:
        """`asked` is whether the controller asks for checked signals."""
        return self.mode == "on" or (self.mode == "auto" and (asked or self.estimator != "none"))
