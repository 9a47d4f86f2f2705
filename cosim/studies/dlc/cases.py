"""The load cases, and the runs that each one takes.

They are those of table 2 in IEC 61400-1, edition 3. What that leaves open follows DTU's wetb.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from cosim.case.supervision import NO_CUT_OUT
from turbines.wind import iec

Changes = Mapping[str, Any]  # of a case, by dotted key

_EVENT = 40.0  # s: in steady wind, when something happens
_TURBULENT_EVENT = 60.0
_START = 10.0  # s, of a start-up that meets a gust

# What every run has, unless the case gives its own.
CONDITIONS = {
    "wind.upflow_deg": 8,
    "mismatch.mass_imbalance": 0.005,
    "mismatch.pitch_imbalance_deg": 0.3,
}
LEFT_OUT = (
    "transport, assembly and maintenance (8.1 and 8.2)",
    "an abnormal yaw error as a fault of 2.2, and electrical faults other than a loss of the grid",
    "a locked rotor or a failed yaw drive in 7.1",
    "ice, earthquakes and the wakes of other turbines",
    "the cases of IEC 61400-3 at sea, with their severe seas, currents and misaligned waves",
)


@dataclass(frozen=True)
class Envelope:
    """The turbine's operating range, and how finely it is searched. Speeds are in m/s."""

    cut_in: float
    rated: float
    cut_out: float
    turbine_class: str
    blade_passage: float  # s between two blades, at rated speed
    fine_pitch_deg: float = 0.0
    reduced: bool = False

    def up_to(self, highest: float) -> list[float]:
        """From cut-in in steps of 2 m/s. The reduced set keeps every second, from the top."""
        speeds = [*np.arange(self.cut_in, highest - 0.5, 2.0).tolist(), highest]
        return speeds[::-2][::-1] if self.reduced else speeds

    @property
    def all(self) -> list[float]:
        return self.up_to(self.cut_out)

    @property
    def around_rated(self) -> list[float]:
        return [round(self.rated + step, 1) for step in (-2, 0, 2)]

    @property
    def rated_and_out(self) -> list[float]:
        return [*self.around_rated[::2], self.cut_out]

    @property
    def in_rated_out(self) -> list[float]:
        return [self.cut_in, self.rated, self.cut_out]

    @property
    def reference(self) -> float:
        return iec.reference_speed(self.turbine_class)

    @property
    def delays(self) -> list[float]:
        """Of a transient, so that it meets the rotor at several azimuths."""
        count = 1 if self.reduced else 3
        return [round(self.blade_passage * index / count, 2) for index in range(count)]


class Event(NamedTuple):
    """One thing that happens in a load case. Events of one `group` share a statistic."""

    name: str
    changes: Changes
    group: str = ""


@dataclass(frozen=True)
class LoadCase:
    """One row of the standard's table.

    Attributes
    ----------
    seeds
        For each speed, yaw error and event. Zero in a wind without turbulence.
    statistic
        Of the runs' extremes at one speed, and for the mean one yaw error. None for fatigue.
    """

    description: str
    wind: str  # its kind
    speeds: Callable[[Envelope], Sequence[float]]
    yaw_errors: tuple[float, ...] = (0.0,)
    seeds: int = 0
    events: Callable[[Envelope, float], Sequence[Event]] = lambda *_: [Event("", {})]
    safety_factor: float = 1.0
    statistic: Literal["extrapolated", "mean", "upper half", "largest"] | None = None
    stops: bool = False  # whether a shutdown is part of it
    idles: bool = False  # throughout, so that no controller has a say

    def runs(self, envelope: Envelope, seeds: int | None) -> Iterator["Situation"]:
        """With this many `seeds`, if given, wherever the standard asks for several."""
        count = seeds if seeds and self.seeds > 1 else max(self.seeds, 1)
        yaws = self.yaw_errors
        yaws = yaws[::2] if envelope.reduced and len(yaws) > 3 else yaws
        state = {"initial_state": "idling"} if self.idles else {"cut_out": NO_CUT_OUT}
        for speed in self.speeds(envelope):
            wind = {"kind": self.wind} | ({} if self.wind == "storm" else {"speed": speed})
            for number, yaw, event in product(range(count), yaws, self.events(envelope, speed)):
                changes = {
                    **{f"wind.{key}": value for key, value in wind.items()},
                    **{f"supervisor.{key}": value for key, value in state.items()},
                    "wind.yaw_error_deg": yaw,
                    **event.changes,
                }
                offset = number * len(self.yaw_errors) + self.yaw_errors.index(yaw)
                yield Situation(speed, yaw, event, offset, changes)


class Situation(NamedTuple):
    """One run of a load case. Each yaw error has seeds of its own."""

    speed: float
    yaw_error: float
    event: Event
    seed_offset: int
    changes: Changes


def _transient(start: float, **wind: Any) -> dict[str, Any]:
    keys = {f"wind.{key}": value for key, value in wind.items()}
    return {"duration": _EVENT + 45, "settling": _EVENT - 10, "wind.gust_start": start, **keys}


def _coherent_gusts(envelope: Envelope, speed: float) -> list[Event]:
    return [
        Event(f"sign {sign:+d}, {delay:g} s later", _transient(_EVENT + delay, sign=sign))
        for sign, delay in product((1, -1), envelope.delays)
    ]


def _shears(envelope: Envelope, speed: float) -> list[Event]:
    return [
        Event(
            f"{axis}, sign {sign:+d}, {delay:g} s later",
            _transient(_EVENT + delay, sign=sign, shear_axis=axis) | {"duration": _EVENT + 25},
        )
        for axis, sign, delay in product(("vertical", "horizontal"), (1, -1), envelope.delays)
    ]


def _within_gust(order: str, *times: float) -> Callable[[Envelope, float], list[Event]]:
    """The order's time is fixed and the gust's moves, so that it falls on every period."""
    name, fixed = order.removesuffix("_at").replace("_", " "), _EVENT + 10
    return lambda *_: [
        Event(f"{name} {time:g} s in", _transient(fixed - time) | {f"supervisor.{order}": fixed})
        for time in times
    ]


def _in_turbulence(name: str, changes: Changes) -> Event:
    window = {"duration": _TURBULENT_EVENT + 30, "settling": _TURBULENT_EVENT - 5}
    return Event(name, {**window, **changes}, name)


def _order(name: str) -> Callable[[Envelope, float], list[Event]]:
    key = f"supervisor.{name.replace(' ', '_')}_at"
    return lambda *_: [_in_turbulence(name, {key: _TURBULENT_EVENT})]


def _stuck_blade(envelope: Envelope, start: float) -> dict[str, Any]:
    angle = envelope.fine_pitch_deg
    return {
        "target": "pitch_actuator",
        "kind": "stuck",
        "blade": 1,
        "at_deg": angle,
        "start": start,
    }


def _parked_fault(envelope: Envelope, speed: float) -> list[Event]:
    keys = {"wind.return_period": 1, "faults": [_stuck_blade(envelope, 0.0)], "monitor.mode": "off"}
    return [Event("stuck blade", keys | _FIXED)]


def _pitch_faults(envelope: Envelope, speed: float) -> list[Event]:
    """One blade at fine pitch is noticed in a second. If all go there, they do until the trip.

    That holds for every controller alike, so the condition monitor is off.
    """
    stuck = _stuck_blade(envelope, _TURBULENT_EVENT)
    runaway = {"target": "pitch_command", "kind": "offset", "size_deg": -90.0}
    stop = {"supervisor.stop_at": _TURBULENT_EVENT + 1}
    events: dict[str, dict[str, Any]] = {
        "stuck blade": {"faults": [stuck], **stop},
        "pitch runaway": {"faults": [runaway | {"start": _TURBULENT_EVENT}]},
    }
    return [_in_turbulence(name, keys | {"monitor.mode": "off"}) for name, keys in events.items()]


def _start(envelope: Envelope, speed: float) -> list[Event]:
    duration = 300.0 if speed < envelope.rated / 2 else 140.0
    return [Event("start", {"duration": duration, "settling": 30.0, "supervisor.start_at": _EVENT})]


def _during_start(times: Sequence[float], *signs: int) -> Callable[[Envelope, float], list[Event]]:
    """The transient comes these seconds after the order, or four times as late in a light wind."""

    def events(envelope: Envelope, speed: float) -> list[Event]:
        found = []
        for time, sign in product(times[1::2] if envelope.reduced else times, signs or [0]):
            time *= 4 if speed < envelope.rated / 2 else 1
            keys = {"supervisor.start_at": _START, "wind.gust_start": _START + time}
            keys |= {"duration": _START + time + 40, "settling": _START}
            name = f"sign {sign:+d}, " * bool(sign) + f"{time:g} s after the order"
            found.append(Event(name, keys | ({"wind.sign": sign} if sign else {})))
        return found

    return events


def _stop(envelope: Envelope, speed: float) -> list[Event]:
    return [Event("stop", {"duration": 160.0, "settling": 35.0, "supervisor.stop_at": _EVENT})]


def _storm(years: int, changes: Changes) -> Callable[[Envelope, float], list[Event]]:
    return lambda *_: [Event("", {"wind.return_period": years, **changes})]


def _all(envelope: Envelope) -> list[float]:
    return envelope.all


def _in_around_out(envelope: Envelope) -> list[float]:
    return [envelope.cut_in, *envelope.rated_and_out]


def _rated_and_out(envelope: Envelope) -> list[float]:
    return envelope.rated_and_out


_PRODUCING, _AROUND = (0.0, 10.0, -10.0), tuple(map(float, range(-180, 180, 15)))
_FIXED = {"yaw.mode": "fixed"}

# fmt: off
LOAD_CASES = {
    "1.1": LoadCase(
        "Production in normal turbulence, extrapolated to 50 years", "turbulent", _all,
        _PRODUCING, 15, safety_factor=1.25, statistic="extrapolated",
    ),
    "1.2": LoadCase("Production in normal turbulence", "turbulent", _all, _PRODUCING, 6),
    "1.3": LoadCase(
        "Production in extreme turbulence", "extreme_turbulence", _all, _PRODUCING, 6,
        safety_factor=1.35, statistic="mean",
    ),
    "1.4": LoadCase(
        "Coherent gust with a change of direction", "coherent_gust", lambda e: e.around_rated,
        events=_coherent_gusts, safety_factor=1.35, statistic="largest", stops=True,
    ),
    "1.5": LoadCase(
        "Extreme wind shear", "extreme_shear", _all, events=_shears, safety_factor=1.35,
        statistic="largest",
    ),
    "2.1": LoadCase(
        "Grid loss in normal turbulence", "turbulent", _all, _PRODUCING, 4, _order("grid loss"),
        1.35, "upper half", stops=True,
    ),
    "2.2": LoadCase(
        "A blade stuck at fine pitch, and a pitch runaway", "turbulent", _all, (0.0,), 12,
        _pitch_faults, 1.1, "upper half", stops=True,
    ),
    "2.3": LoadCase(
        "Grid loss in the operating gust", "gust", _rated_and_out,
        events=_within_gust("grid_loss_at", 2.5, 4.0, 5.25), safety_factor=1.1,
        statistic="largest", stops=True,
    ),
    "2.4": LoadCase(
        "Production with a yaw fault", "turbulent", _all, (20.0, -20.0), 3,
        lambda *_: [Event("", _FIXED)],
    ),
    "3.1": LoadCase("Start-up", "steady", lambda e: e.in_rated_out, events=_start),
    "3.2": LoadCase(
        "Start-up in the operating gust", "gust", _in_around_out,
        events=_during_start((15, 25, 35, 45)), safety_factor=1.35, statistic="largest",
    ),
    "3.3": LoadCase(
        "Start-up in the change of direction", "direction_change", _in_around_out,
        events=_during_start((25, 45), 1, -1), safety_factor=1.35, statistic="largest",
    ),
    "4.1": LoadCase("Normal stop", "steady", lambda e: e.in_rated_out, events=_stop, stops=True),
    "4.2": LoadCase(
        "Normal stop in the operating gust", "gust", _rated_and_out,
        events=_within_gust("stop_at", 0.1, 2.5, 4.0, 5.0, 8.0, 10.0), safety_factor=1.35,
        statistic="largest", stops=True,
    ),
    "5.1": LoadCase(
        "Emergency stop in normal turbulence", "turbulent", _rated_and_out, (0.0,), 12,
        _order("emergency stop"), 1.35, "upper half", stops=True,
    ),
    "6.1": LoadCase(
        "Idling in the 50-year storm", "storm", lambda e: [e.reference], (8.0, -8.0), 6,
        _storm(50, _FIXED), 1.35, "mean", idles=True,
    ),
    "6.2": LoadCase(
        "The same from any direction, with no grid", "storm", lambda e: [e.reference], _AROUND, 6,
        _storm(50, _FIXED), 1.1, "mean", idles=True,
    ),
    "6.3": LoadCase(
        "Idling far off the wind in the 1-year storm", "storm", lambda e: [0.8 * e.reference],
        (20.0, -20.0), 6, _storm(1, _FIXED), 1.35, "mean", idles=True,
    ),
    "6.4": LoadCase(
        "Idling in normal turbulence", "turbulent", lambda e: e.up_to(0.7 * e.reference),
        (8.0, -8.0), 6, idles=True,
    ),
    "7.1": LoadCase(
        "Idling in the 1-year storm with a blade at fine pitch", "storm",
        lambda e: [0.8 * e.reference], (8.0, -8.0), 6, _parked_fault, 1.1, "mean", idles=True,
    ),
}
# fmt: on
