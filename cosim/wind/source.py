"""From settings to a wind: generated or read, cached, and checked against the turbine."""

from dataclasses import replace
from math import cos, radians, sin
from pathlib import Path

import numpy as np

from cosim.wind.cached import cached_field, cached_text, digest, field_digest
from cosim.wind.files import read_wind
from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import InputError, SimulationError
from turbines.wind import bts, iec, turbulence, uniform
from turbines.wind.coverage import check_coverage, down_to_the_ground
from turbines.wind.field import DIRECTION, TIME, Wind, sample
from turbines.wind.settings import WindSettings

_GENERATOR_VERSION = 3  # part of the cache key: raise it whenever a seed's field changes
_FIRST_SECONDS = np.linspace(0.0, 3.0, 61)  # of a user's wind, to which a run is trimmed
_LIGHTEST_START = 0.5  # m/s
_TURNED = radians(8.0)  # a mean direction, over half a field, that turbulence does not explain


def make_wind(settings: WindSettings, turbine: Turbine, seed: int, duration: float) -> Wind:
    """The wind for a run of `duration` seconds."""
    if seed < 0:
        raise InputError(f"The seed must not be negative, but is {seed}.")
    upflow = turbine.upflow_deg if settings.upflow_deg is None else settings.upflow_deg
    settings = settings.model_copy(update={"upflow_deg": upflow})
    if settings.file is not None:
        wind = _users_wind(settings.file, settings, turbine, duration)
    elif settings.is_generated:
        wind = _turbulent_wind(settings, turbine, seed, duration)
    else:
        wind = _built_in_uniform_wind(settings, turbine, duration)
    return _inclined(wind, upflow) if upflow else wind


def _inclined(wind: Wind, upflow: float) -> Wind:
    turn = cos(radians(upflow)), sin(radians(upflow))
    return replace(
        wind,
        upflow_deg=upflow,
        description=f"{wind.description}, upflow {upflow:g}°",
        digest=digest(f"{wind.digest} {upflow!r}".encode()),
        data=wind.data._replace(upflow=turn, reference_height=float(wind.reference_height)),
    )


def _turbulent_wind(settings: WindSettings, turbine: Turbine, seed: int, duration: float) -> Wind:
    plan = turbulence.plan_turbulence(settings, turbine, int(seed), duration)
    key = digest(repr((_GENERATOR_VERSION, plan)).encode())
    try:
        field, path, content = cached_field(key, lambda: turbulence.generate(plan))
    except MemoryError:
        raise SimulationError(
            f"There is too little memory for a wind of {plan.grid.columns} × {plan.grid.rows} "
            f"points and {plan.steps:,} time steps. Reduce the duration, wind.grid_columns or "
            "wind.grid_rows, or lengthen wind.grid_time_step."
        ) from None
    check_coverage(
        field, turbine, duration, _yaw(settings, turbine), "the generated wind", _upflow(settings)
    )
    level = f"class {settings.turbulence_class}"
    if settings.turbulence_intensity is not None:
        level = f"intensity {100 * settings.turbulence_intensity:g}%"
    elif settings.kind == "extreme_turbulence":
        level = f"extreme for class {settings.turbine_class}{settings.turbulence_class}"
    elif settings.kind == "storm":
        level = f"the {_storm(settings)}"
    description = (
        f"IEC Kaimal turbulence, {plan.speed:g} m/s, {level}, shear {plan.shear:g}, seed {seed}"
    )
    return _grid_wind(field, path, content, turbine, description, plan.speed)


def _storm(settings: WindSettings) -> str:
    return f"{settings.return_period}-year storm of class {settings.turbine_class}"


def _built_in_uniform_wind(settings: WindSettings, turbine: Turbine, duration: float) -> Wind:
    speed, shear = iec.mean_wind(settings)
    if settings.kind == "steady":
        table, description = uniform.steady_table(settings), f"Steady wind, {speed:g} m/s"
    elif settings.kind == "steady_storm":
        table = uniform.steady_table(settings)
        description = f"Steady {_storm(settings)}, {speed:g} m/s"
    elif settings.kind == "steps":
        table = uniform.steps_table(settings)
        description = (
            f"Steps of {settings.step_size:g} m/s every {settings.step_interval:g} s, from "
            f"{speed:g} to {speed + settings.step_size * settings.step_count:g} m/s"
        )
    else:
        table, event = _transient(settings, (2 * turbine.rotor.tip_radius, turbine.hub_height))
        description = f"{event} at {settings.gust_start:g} s, on {speed:g} m/s"
    wind = _uniform_wind(table, settings, turbine, f"{description}, shear {shear:g}")
    if settings.kind == "steps":
        time = np.append(table[table[:, TIME] < duration, TIME], duration)
        return replace(wind, mean_speed=_mean_speed(wind, turbine, time))
    return wind


def _transient(settings: WindSettings, size: tuple[float, float]) -> tuple[Array, str]:
    """Its table and its name, for a rotor of this diameter and hub height."""
    if settings.kind == "extreme_shear":
        amplitude = iec.shear_amplitude(settings, *size)
        name = f"Extreme {settings.shear_axis} shear of {settings.sign * amplitude:+.2f} m/s"
        return uniform.shear_table(settings, amplitude), name
    if settings.kind == "gust":
        magnitude = settings.gust_magnitude or iec.gust_magnitude(settings, *size)
        if magnitude <= 0:
            raise InputError(
                f"IEC class {settings.turbine_class} has no operating gust at {settings.speed:g} "
                "m/s, which is above its one-year extreme wind. Set wind.gust_magnitude."
            )
        name = f"Extreme operating gust of {magnitude:.2f} m/s"
        return uniform.gust_table(settings, magnitude), name
    angle = settings.direction_change_deg or iec.direction_change(settings, *size)
    name = "coherent gust with a turn" if settings.kind == "coherent_gust" else "direction change"
    name = f"Extreme {name} of {settings.sign * angle:+.1f}°"
    return uniform.turning_table(settings, angle), name


def _users_wind(file: Path, settings: WindSettings, turbine: Turbine, duration: float) -> Wind:
    path = file.expanduser().absolute()
    content, notes = read_wind(path, settings, turbine.hub_height)
    if isinstance(content, bts.FullField):
        if lower := down_to_the_ground(content, turbine, _upflow(settings)):
            below = f"Below {content.grid.bottom:.1f} m, the wind of {path.name} fades to zero."
            content, notes = lower, (*notes, below)
        check_coverage(
            content, turbine, duration, _yaw(settings, turbine), str(path), _upflow(settings)
        )
        stored, hashed, field = path, field_digest(content), content
        if notes:  # it was converted, and OpenFAST needs it as a .bts file
            content, stored, _ = cached_field("converted-" + hashed, lambda: field)
        description = f"{path.name}, {'' if content.periodic else 'non-'}periodic full field"
        wind = _grid_wind(content, stored, hashed, turbine, description, content.speed)
        time = np.arange(len(content.counts)) * content.time_step
        time -= content.start_position / content.speed
        u, v, _ = sample(wind, time, 0.0, 0.0, turbine.hub_height)
        speed, halves = float(u.mean()), np.array_split(u + 1j * v, 2)
        wind = replace(wind, turns=any(abs(np.angle(half.sum())) > _TURNED for half in halves))
    else:
        wind = _uniform_wind(content, settings, turbine, f"{path.name}, uniform wind")
        speed = _mean_speed(wind, turbine, content[:, TIME])
    speed = round(speed, 3)
    if speed <= 0:
        raise InputError(f"The mean wind of {path} is {speed:g} m/s at the hub: too low to run.")
    description = f"{wind.description}, mean {speed:.1f} m/s"
    start = max(round(_mean_speed(wind, turbine, _FIRST_SECONDS), 3), _LIGHTEST_START)
    return replace(wind, mean_speed=speed, start_speed=start, description=description, notes=notes)


def _grid_wind(
    field: bts.FullField, path: Path, content: str, turbine: Turbine, description: str, speed: float
) -> Wind:
    return Wind(
        path=path,
        kind="grid",
        mean_speed=speed,
        start_speed=speed,
        reference_height=field.grid.hub_height,
        reference_length=2 * turbine.rotor.tip_radius,
        description=description,
        digest=content,
        data=field.wind_data(),
    )


def _uniform_wind(table: Array, settings: WindSettings, turbine: Turbine, description: str) -> Wind:
    """OpenFAST reads a clean copy of the table, so both plants see the same numbers."""
    height = settings.reference_height or turbine.hub_height
    length = settings.reference_length or 2 * turbine.rotor.tip_radius
    text, speed = uniform.table_text(table).encode("ascii"), iec.mean_wind(settings)[0]
    return Wind(
        path=cached_text(text),
        kind="uniform",
        mean_speed=speed,
        start_speed=speed,
        reference_height=height,
        reference_length=length,
        description=description,
        digest=digest(text, f"{height:.2f} {length:.2f}".encode()),
        data=uniform.table_data(table, height, length),
        turns=bool(table[:, DIRECTION].any()),
    )


def _mean_speed(wind: Wind, turbine: Turbine, time: Array) -> float:
    """The horizontal speed at the hub, averaged over a span of time with these corners."""
    u, v, _ = sample(wind, time, 0.0, 0.0, turbine.hub_height)
    speed = np.hypot(u, v)
    return float(np.trapezoid(speed, time) / np.ptp(time) if np.ptp(time) > 0 else speed[0])


def _yaw(settings: WindSettings, turbine: Turbine) -> float:
    return turbine.nacelle.yaw or radians(settings.yaw_error_deg)


def _upflow(settings: WindSettings) -> float:
    return radians(settings.upflow_deg or 0.0)
