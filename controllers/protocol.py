"""What a controller sees and what it answers. Units are SI, with angles in radians."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum, auto
from math import inf
from pathlib import Path
from typing import Literal, Protocol, Self

import numpy as np

from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.operation import OperatingPoint
from turbines.wind.preview import Preview

TOWER_LOAD = "TwrBsMyt"
AT_REST = np.zeros(6)
AT_REST.flags.writeable = False


class OperatingState(StrEnum):
    """Of the supervisor. Each equals its name in lower case, and results store its place here."""

    IDLING = auto()
    START_UP = auto()
    PRODUCTION = auto()
    NORMAL_STOP = auto()
    EMERGENCY_STOP = auto()
    STORM = auto()  # idling until the wind has fallen


@dataclass(frozen=True)
class Fault:
    """What the condition monitor holds to be wrong.

    Attributes
    ----------
    target
        As in a case's `faults`. Two that it cannot yet tell apart are joined by " or ".
    blade
        From 1, or None for a part that belongs to no blade.
    detected : s
    action
        ``"replaced"`` by an estimate, ``"compensated"``, ``"stop"`` or ``"none"``.
    pitch_frequency : rad/s, or None
        The natural frequency of a pitch drive that has become slow.
    """

    target: str
    blade: int | None
    detected: float
    action: Literal["replaced", "compensated", "stop", "none"]
    pitch_frequency: float | None = None


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Measurement:
    """One sample of the turbine's sensors. Arrays hold blades 1 to 3.

    Attributes
    ----------
    time : s
    rotor_speed, generator_speed : rad/s
    azimuth : rad
        Of blade 1: zero upward, clockwise looking downwind. Each next blade is a third of a
        turn ahead.
    pitch : rad
    torque : N·m
        Of the generator, on the high-speed shaft.
    power : W
        Electrical.
    flap_moment, edge_moment : N·m
        At the blade roots, in the pitched frame (OpenFAST's RootMyb and RootMxb).
    fore_aft_acceleration, side_acceleration : m/s²
        Of the nacelle at the tower top, downwind and to the left.
    nodding_acceleration : rad/s²
        Of the nacelle, positive as the tower top leans downwind.
    shaft_torque : N·m
        On the low-speed shaft.
    wind_speed : m/s
        From the anemometer on the nacelle, which lags and stands in the rotor's wake.
    yaw_error : rad
        From the wind vane: positive if the wind has turned counter-clockwise from the nacelle.
    lidar : Preview or None
        None without a lidar, and while it has no signal.
    nacelle_yaw : rad
        Counter-clockwise from the x axis, seen from above.
    platform_position, platform_velocity : m and rad, and per second
        Surge, sway, heave, roll, pitch and yaw. They are zero on a fixed base.
    state : OperatingState
    faults : tuple of Fault
        From the condition monitor, if it is on. The signals above are then the checked ones.
    blade_damage : array or None
        With ``monitor.blade_damage``: the least and the most flapwise stiffness that each blade
        can have lost, as three rows of two.
    power_set_point : W
        The most electrical power that is wanted. It is infinite unless the turbine is curtailed.
    channels : mapping of name to number
        The OpenFAST channels that the controller's own `channels` names, in SI units. They are
        exact: they have no noise, no delay and no faults.
    """

    time: float
    rotor_speed: float
    generator_speed: float
    azimuth: float
    pitch: Array
    torque: float
    power: float
    flap_moment: Array
    edge_moment: Array
    fore_aft_acceleration: float
    side_acceleration: float
    nodding_acceleration: float
    shaft_torque: float
    wind_speed: float
    yaw_error: float
    lidar: Preview | None = None
    nacelle_yaw: float = 0.0
    platform_position: Array = field(default_factory=lambda: AT_REST)
    platform_velocity: Array = field(default_factory=lambda: AT_REST)
    state: OperatingState = OperatingState.PRODUCTION
    faults: tuple[Fault, ...] = ()
    blade_damage: Array | None = None
    power_set_point: float = inf
    channels: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, eq=False)
class Command:
    """Set points for the actuators, held until the next sample.

    Attributes
    ----------
    pitch : rad
        One angle for all blades, or one for each.
    torque : N·m
        Of the generator, on the high-speed shaft.
    log : mapping of name to number
        Stored with the results. A name may end in its unit, as in ``"wind [m/s]"``.
    fallback : bool
        True when a backup law gave this command. The summary counts these.
    warning : str
        Something that the user must hear. It becomes an event of the run, unless it repeats the
        last one.
    yaw_rate : rad/s, or None
        Counter-clockwise seen from above. None leaves the yaw to the default yaw controller.
    brake : from 0 to 1, or a bool
        The share of the shaft brake's full torque.
    contactor : bool
        False disconnects the generator, whose torque vanishes at once.
    stop : bool
        True orders a normal stop.
    """

    pitch: float | Sequence[float] | Array
    torque: float
    log: Mapping[str, float] = field(default_factory=dict)
    fallback: bool = False
    warning: str = ""
    yaw_rate: float | None = None
    brake: float = 0.0
    contactor: bool = True
    stop: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """What a controller may know before the run.

    Attributes
    ----------
    turbine : Turbine
        As designed. The plant may differ from it.
    actuators : ActuatorDynamics
    operating_point : OperatingPoint
        The state in which the controller gets the turbine, which a run starts in unless it idles.
    time_step : s
        Of the plant.
    folder : Path
        For any files that the controller writes.
    time : s
        Above zero at the hand-over after a start-up, for which the controller is started anew.
    """

    turbine: Turbine
    actuators: ActuatorDynamics
    operating_point: OperatingPoint
    time_step: float
    folder: Path
    time: float = 0.0


@dataclass(frozen=True)
class Needs:
    """What a controller asks of the loop. It declares each by an attribute of the same name."""

    uses_lidar: bool = True  # False spares the lidar's cost
    uses_turbine_model: bool = False  # so a deck that `Setup.turbine` does not describe is refused
    uses_true_tower_load: bool = False  # so it is given a reader of the channel TwrBsMyt
    start_speed_fraction: float = 1.0  # the speed set point over rated, at which the run is trimmed
    handles_stops: bool = False  # so its commands count in a normal stop, down to cut-in speed
    uses_monitor: bool = False  # so it gets checked signals and faults, unless the case says no
    follows_power_set_point: bool = False  # so the loop does not limit its torque to that power
    channels: Sequence[str] = ()  # of OpenFAST's output, to be in `Measurement.channels`

    def __post_init__(self) -> None:
        names: object = (self.channels,) if isinstance(self.channels, str) else self.channels
        if not (isinstance(names, Collection) and all(isinstance(one, str) for one in names)):
            raise InputError(
                f'channels must be names, as in ("OoPDefl1", "TTDspFA"), not {self.channels!r}.'
            )
        tower = [TOWER_LOAD] if self.uses_true_tower_load else []
        object.__setattr__(self, "channels", tuple(dict.fromkeys([*names, *tower])))

    @classmethod
    def of(cls, controller: object) -> Self:
        names = (need.name for need in fields(cls) if hasattr(controller, need.name))
        return cls(**{name: getattr(controller, name) for name in names})


class Controller(Protocol):
    """Anything with a period and a step.

    A controller may also have ``start(setup)``, called before each run and before `period` is
    read; ``close()``, called after it; and any attribute of `Needs`. It is not stepped while the
    turbine waits for a start or makes one. After that it is closed and started again.
    """

    @property
    def period(self) -> float:
        """Seconds between samples: a multiple of the plant's time step."""

    def step(self, sensors: Measurement) -> Command:
        """The command for the coming period."""
