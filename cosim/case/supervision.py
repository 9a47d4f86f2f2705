"""The [supervisor] and [yaw] tables of a case."""

from itertools import pairwise
from math import inf
from reprlib import repr as brief
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from turbines.settings import Settings

SUSTAINED_STORM = 1.05  # of cut-out: a ten-minute mean at cut-out itself is still produced in
FADING_TIME = 2.0  # s, of what differs between two hands on the actuators
FADED = 8 * FADING_TIME
NO_CUT_OUT = 200.0  # m/s, which no wind reaches


class SupervisorSettings(Settings):
    """Starts, stops and storms, and what guards the turbine and the run from the controller."""

    initial_state: Literal["auto", "production", "idling"] = "auto"
    """`auto` idles if the first order is a start, or if the wind begins above cut-out."""

    start_at: float | None = Field(None, ge=0)
    """Time at which an idling turbine is ordered to start, s."""

    stop_at: float | None = Field(None, ge=0)
    """Time at which a normal stop is ordered, s."""

    emergency_stop_at: float | None = Field(None, ge=0)
    """Time at which the emergency button is pressed, s."""

    grid_loss_at: float | None = Field(None, ge=0)
    """Time at which the grid is lost for good, s. The generator and the yaw drive go with it."""

    grid_loss_delay: float = Field(0.2, ge=0, le=10)
    """Seconds from the loss of the grid to the emergency stop."""

    power_set_point_kw: float | tuple[tuple[float, float], ...] | None = None
    """The most power wanted: a number, or orders such as [[0, 4000], [300, 2500]] in s and kW."""

    power_ramp: float = Field(0.05, gt=0, le=1)
    """Share of rated power per second at which the set point follows an order, from rated."""

    overspeed: float = Field(1.2, gt=1, le=10)
    """Rotor speed at which an emergency stop begins, as a multiple of rated."""

    torque_ramp: float = Field(10.0, gt=0, le=600)
    """Seconds over which an emergency stop takes the torque to zero, while the blades feather."""

    brake_speed: float = Field(1.3, ge=0, le=10)
    """Multiple of rated speed above which an emergency stop closes the brake. 0 always does."""

    parking_brake: bool = False
    """Whether the brake holds the rotor while it would idle."""

    stop_pitch_rate_deg: float = Field(3.0, ge=0.1, le=100)
    """Degrees per second, in a normal stop."""

    stop_timeout: float = Field(60.0, ge=0, le=3600)
    """Seconds that a controller which handles stops has, to slow the rotor to cut-in speed."""

    start_ramp: float = Field(40.0, ge=10, le=3600)
    """Seconds from standstill to rated speed, if the wind allows."""

    cut_out: float = Field(25.0, gt=0, le=NO_CUT_OUT)
    """m/s. It stops 5% above this over ten minutes, 15% over a minute or 60% over 3 s."""

    restart_fraction: float = Field(0.88, ge=0, le=1)
    """Share of cut-out below which the minute's wind ends a storm. At 0 it never restarts."""

    controller_timeout: float = Field(60.0, gt=0)
    """Wall-clock seconds after which a controller's step counts as hung. `start` has ten times."""

    @property
    def orders(self) -> dict[str, float]:
        """The times that are set, by key."""
        return {key: time for key, time in self if key.endswith("_at") and time is not None}

    @property
    def power_orders(self) -> tuple[tuple[float, float], ...]:
        """Each one's time (s) and set point (kW)."""
        given = self.power_set_point_kw
        return ((0.0, given),) if isinstance(given, int | float) else given or ()

    @property
    def awaits_start(self) -> bool:
        """Whether the turbine begins switched off."""
        if self.initial_state != "auto" or self.start_at is None:
            return self.initial_state == "idling"
        return self.stop_at is None or self.start_at < self.stop_at

    def starts_idling(self, wind_speed: float) -> bool:
        """In a wind that begins with this mean (m/s)."""
        storm = self.initial_state == "auto" and wind_speed > SUSTAINED_STORM * self.cut_out
        return storm or self.awaits_start

    def kept_producing(self, wind_speed: float) -> dict[str, float]:
        """The keys to change for a run that stands for production in this mean wind (m/s)."""
        exposed = wind_speed > 0.8 * self.cut_out and "cut_out" not in self.model_fields_set
        return {"supervisor.cut_out": NO_CUT_OUT} if exposed else {}

    @field_validator("power_set_point_kw", mode="before")
    @classmethod
    def _powers_in_order(cls, given: Any) -> Any:
        if given is None:
            return None
        orders = given if isinstance(given, list | tuple) else [(0, given)]
        try:
            times, powers = zip(*orders, strict=True)
            good = all(0 <= time < inf for time in times) and all(0 < one < inf for one in powers)
        except (TypeError, ValueError):
            good = False
        if not good or any(later <= time for time, later in pairwise(times)):
            raise ValueError(
                "supervisor.power_set_point_kw needs a power above zero, or pairs of rising times "
                f"and such powers as in [[0, 4000], [300, 2500]], but is {brief(given)}"
            )
        return given

    @model_validator(mode="after")
    def _orders_can_be_obeyed(self) -> Self:
        if self.start_at is None:
            return self
        for key in ("emergency_stop_at", "grid_loss_at"):
            if (time := getattr(self, key)) is not None and time <= self.start_at:
                raise ValueError(
                    f"supervisor.start_at must come before supervisor.{key}, since nothing starts "
                    "after an emergency stop"
                )
        if self.start_at == self.stop_at:
            raise ValueError("supervisor.start_at and supervisor.stop_at cannot be the same")
        if not self.awaits_start and (self.stop_at is None or self.stop_at > self.start_at):
            raise ValueError(
                "supervisor.start_at has no effect on a turbine that is in production already"
            )
        return self


class YawSettings(Settings):
    """The yaw controller that serves while the controller gives no yaw rate. It is ROSCO's."""

    mode: Literal["auto", "track", "fixed"] = "auto"
    """`auto` tracks a wind whose mean direction leaves the x axis, unless wind.yaw_error_deg is
    set. `fixed` locks the nacelle, also against the controller."""

    dead_band_deg: float = Field(8.0, gt=0, le=180)
    """Filtered yaw error at which it starts. It stops when that error changes sign."""

    rate_deg: float = Field(0.5, gt=0, le=20)
    """Degrees per second."""

    filter_corner: float = Field(0.1795, gt=0, le=100)
    """Of the low-pass filter on the wind's direction, rad/s."""
