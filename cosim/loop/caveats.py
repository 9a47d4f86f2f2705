"""Notes on the keys of a case that cannot do in its run what they ask for."""

from collections.abc import Collection, Iterator
from math import pi

from controllers.curtailment import lowest_speed_fraction
from controllers.protocol import Needs
from controllers.registry import TABLES
from cosim.case.schema import Case
from cosim.events import UNREAD, Event, note
from turbines.definition import Turbine
from turbines.settings import changed_keys
from turbines.wind.settings import wind_keys

READ_BY_THE_LOOP = ("health.material", "health.initial_damage")

_ALWAYS_SENSED = ("noise", "anemometer_lag", "anemometer_ripple", "anemometer_turbulence")


def unread_keys(case: Case, tables: Collection[str]) -> list[str]:
    """Those that are set in the tables of other controllers than one that reads `tables`."""
    keys = [f"settings.{key}" for key in case.settings if "settings" not in tables]
    keys += [key for table in TABLES if table not in tables for key in _changed(case, table)]
    return [key for key in keys if key not in READ_BY_THE_LOOP]


def no_effect(keys: list[str], reason: str) -> str:
    return f"{', '.join(keys)} {'have' if len(keys) > 1 else 'has'} no effect: {reason}."


def caveats(
    case: Case, name: str, tables: Collection[str], needs: Needs, turbine: Turbine, tracks: bool
) -> Iterator[Event]:
    """For the controller of this `name`, which reads `tables`. The nacelle `tracks` or not."""
    if keys := unread_keys(case, tables):
        reason = f"{name} does not read {'them' if len(keys) > 1 else 'it'}"
        if "settings" not in tables and case.settings:
            reason += ", and ignores [settings], which is for your own"
        yield Event(0.0, UNREAD, no_effect(keys, reason))
    if keys := _changed(case, "lifetime"):
        reason = "a single run has no site, which is for sweep, dlc and lifetime"
        yield Event(0.0, UNREAD, no_effect(keys, reason), "info")
    idle = [*_idle_in_the_loop(case, name, needs, tracks)]
    idle += _idle_in_the_mpc(case, tables, turbine) if "mpc" in tables else []
    for applies, keys, reason in idle:
        if applies and keys:
            yield note(no_effect(keys, reason))
    for key, time in _times(case).items():
        if time is not None and time >= case.duration:
            yield Event(0.0, "warning", f"{key} is {time:g} s, when the run is over.")
    yield from map(note, _below_minimum_speed(case, tables, turbine))
    scaled = [
        one for one in ("mpc", "feedforward_pi", "rosco_tuned", "rosco_collective") if one in tables
    ]
    untuned = any(not getattr(case, table).model_fields_set for table in scaled)
    if case.model and (name == "rosco_ipc" or untuned):
        tuned = "the NREL 5 MW's individual pitch" if name == "rosco_ipc" else "its defaults"
        text = f"{name} has {tuned}, scaled to this turbine but not tuned for it. See cosim tune."
        yield note(text, "warning" if name == "rosco_ipc" else "info")


def _changed(case: Case, table: str, *only: str) -> list[str]:
    keys = changed_keys(getattr(case, table))
    return [f"{table}.{key}" for key in keys if key in only or not only]


def _but(keys: list[str], *others: str) -> list[str]:
    return [key for key in keys if key.partition(".")[2] not in others]


def _idle_in_the_loop(
    case: Case, name: str, needs: Needs, tracks: bool
) -> list[tuple[bool, list[str], str]]:
    """Each rule: whether it applies, the keys that are set in vain if so, and why."""
    lidar, supervisor, kind = _changed(case, "lidar"), case.supervisor, case.lidar.kind
    sees = needs.uses_lidar
    return [
        (not sees and kind != "none", lidar, f"{name} reads no lidar"),
        (kind == "none", _but(lidar, "kind"), "lidar.kind is 'none'"),
        (sees and kind == "ideal", _but(lidar, "kind", "lost_at"), "an ideal lidar has no beams"),
        (
            not case.sensors.noise,
            _but(_changed(case, "sensors"), *_ALWAYS_SENSED),
            "sensors.noise is false",
        ),
        (not tracks, _but(_changed(case, "yaw"), "mode"), "the nacelle does not track the wind"),
        (
            not supervisor.power_orders,
            _changed(case, "supervisor", "power_ramp"),
            "there is no supervisor.power_set_point_kw",
        ),
        (
            supervisor.grid_loss_at is None,
            _changed(case, "supervisor", "grid_loss_delay"),
            "there is no supervisor.grid_loss_at",
        ),
    ]


def _idle_in_the_mpc(
    case: Case, tables: Collection[str], turbine: Turbine
) -> list[tuple[bool, list[str], str]]:
    mpc = case.mpc

    def given(*keys: str) -> list[str]:
        return [key for key in _changed(case, "mpc", *keys) if key[4:] in mpc.model_fields_set]

    return [
        (
            mpc.torque_curve == "design",
            given("torque_gain_factor", "exclusion_band"),
            "mpc.torque_curve is 'design'",
        ),
        (not turbine.floats, given("platform_weight", "lean_weight"), "the turbine does not float"),
        (not mpc.individual_pitch, given("imbalance_weight"), "the pitch is collective"),
        (
            "health" not in tables,
            given("root_damage_weight", "tower_damage_weight"),
            "only health_mpc prices damage",
        ),
        (
            "health" in tables and not mpc.whole_turbine,
            _changed(case, "health", "bearing_life_used", "tower_life_used", "prices"),
            f"the preset '{mpc.preset}' does not price parts by their life",
        ),
        (
            "health" in tables and mpc.whole_turbine and case.health.prices is not None,
            _changed(case, "health", "bearing_life_used", "tower_life_used"),
            "health.prices is given",
        ),
    ]


def _times(case: Case) -> dict[str, float | None]:
    """At which something is to happen, by key. The faults' are the injector's to check."""
    times: dict[str, float | None] = {
        f"supervisor.{k}": t for k, t in case.supervisor.orders.items()
    }
    times["lidar.lost_at"] = case.lidar.lost_at
    if "gust_start" in wind_keys(case.wind.kind):
        times["wind.gust_start"] = case.wind.gust_start
    if orders := case.supervisor.power_orders:
        times["The last time in supervisor.power_set_point_kw"] = orders[-1][0]
    return times


def _below_minimum_speed(case: Case, tables: Collection[str], turbine: Turbine) -> Iterator[str]:
    rpm = turbine.ratings.min_rotor_speed * 30 / pi
    keys = {
        "feedforward_pi.cut_in_factor": case.feedforward_pi.cut_in_factor < 1,
        **{
            f"{name}.minimum_speed_rpm": table.minimum_speed_rpm < rpm
            for name, table in (
                ("rosco_tuned", case.rosco_tuned),
                ("rosco_collective", case.rosco_collective),
            )
            if "minimum_speed_rpm" in table.model_fields_set or not case.model
        },
        "mpc.speed_fraction": case.mpc.speed_fraction < lowest_speed_fraction(turbine),
    }
    for key, below in keys.items():
        if below and key.partition(".")[0] in tables:
            yield (
                f"{key} asks for less than ratings.min_rotor_speed allows, which is {rpm:.2f} rpm "
                "and holds for every controller. To go slower, lower that rating."
            )
