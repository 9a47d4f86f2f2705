"""Unsteady blade-element aerodynamics, and the tower's drag and its effect on the flow."""

from math import atan2, cos, pi, sin, sqrt
from typing import NamedTuple, TypeAlias

from turbines.aeroelastic.assembly import TOWER_MODES, TOWER_RADII, Assembly
from turbines.aeroelastic.blade import BladeMotion, apply_force, deflected
from turbines.aeroelastic.vectors import (
    Vector,
    add,
    cross,
    dot,
    into,
    out_of,
    times,
    turned,
    vector,
)
from turbines.arrays import Array, Records
from turbines.induction import steady_induction
from turbines.jit import kernel
from turbines.polars import UNSTEADY_LIMIT, section_at
from turbines.wind.field import WindData, velocity

# The constants of Leishman and Beddoes. Lags are in half chords travelled.
_SLOW_SHARE, _SLOW_LAG, _FAST_LAG = 0.3, 1 / 0.14, 1 / 0.53
_PRESSURE_LAG, _SEPARATION_LAG = 1.7, 3.0
_ANGLE_LAG = 2.0  # AeroDyn's filter on the angle of attack
_IMPULSIVE_ANGLE = 1.15  # the impulsive load 6·kα over 2π, as a lead; kα is 1.2 near Mach 0.2
_WAKE_LEAD = 0.6  # Øye's share of a change that reaches the inflow's second lag at once
_SKEW_FACTOR = 15 * pi / 32  # Pitt and Peters

Pair: TypeAlias = tuple[float, float]


class Wake(NamedTuple):
    """What all stations share in one step."""

    time_step: float  # infinite at the start, which settles every lag
    time_constant: float
    skew: float  # angle between the flow and the shaft
    downstream: Vector  # where the wake drifts in the rotor plane
    strength: float  # of the induction, which AeroDyn fades out from a tip-speed ratio of 2 to 1


@kernel
def wake_of(
    body: Records, work: Records, shaft: Vector, rotor_speed: float, time_step: float
) -> Wake:
    """The wake that the last step's mean flow and induction give."""
    flow = vector(work.disc_flow)
    speed = sqrt(dot(flow, flow)) + 1e-6
    drift = add(flow, times(-dot(flow, shaft), shaft))
    across = sqrt(dot(drift, drift)) + 1e-9
    constant = 1.1 * body.tip_radius / ((1 - 1.3 * min(work.disc_induction, 0.5)) * speed)
    axial = abs(dot(flow, shaft))
    ratio = min(max(abs(rotor_speed) * body.tip_radius / (axial + 1e-9), 1.0), 2.0)
    strength = (1 + cos(pi * ratio)) / 2
    return Wake(
        time_step, min(constant, 100.0), atan2(across, axial), times(1 / across, drift), strength
    )


@kernel
def _gain(steps: float) -> float:
    """1 − exp(−steps), by Padé's approximation."""
    return steps / (1 + steps / 2) if steps < 2.0 else 1.0


@kernel
def _around_tower(body: Records, sway: Vector, place: Vector, wind: Vector) -> Vector:
    """The wind with the potential flow around the tower added."""
    height = min(max(place[2] / body.height, 0.0), 1.0)
    radius = body.tower_radius[int(height * (TOWER_RADII - 1) + 0.5)]
    above = (place[2] - body.height) / radius
    if above >= 1.0:
        return wind
    x, y = place[0] - sway[0] * height**2, place[1] - sway[1] * height**2
    strength = radius**2 * (1 - max(above, 0.0) ** 2) / max(x * x + y * y, radius**2) ** 2
    along, mixed = strength * (y * y - x * x), -2 * strength * x * y
    u, v, w = wind
    return u + along * u + mixed * v, v + mixed * u - along * v, w


@kernel
def _lagged_induction(flow: Records, wake: Wake, radius: float, steady: Pair, gust: float) -> Pair:
    """Øye's dynamic inflow: the steady axial and swirl velocity through a lead and two lags.

    As in OpenFAST 5.0, the lead misses `gust`, the axial induction times the step's change in
    the wind. That makes the rotor answer a gust a few percent more strongly than Øye's would.
    """
    first = _gain(wake.time_step / wake.time_constant)
    second = _gain(wake.time_step / (wake.time_constant * (0.39 - 0.26 * radius**2)))
    flow.leading[0] -= _WAKE_LEAD * gust
    for i in range(2):
        flow.leading[i] += _WAKE_LEAD * (steady[i] - flow.steady[i])
        flow.leading[i] += first * (steady[i] - flow.leading[i])
        flow.induced[i] += second * (flow.leading[i] - flow.induced[i])
        flow.steady[i] = steady[i]
    return flow.induced[0], flow.induced[1]


@kernel
def _unsteady_coefficients(
    flow: Records, polars: Array, station: int, angle: float, speed: float, travel: float
) -> tuple[float, float, float]:
    """Normal force, chordwise force and friction, with the lags of shed wake and separation.

    `travel` is the distance flown in this step, in half chords.
    """
    if abs(angle) > UNSTEADY_LIMIT:
        travel = 1e9
    change = _gain(travel / _ANGLE_LAG) * (angle - flow.angle)
    flow.angle += change
    flow.slow += _gain(travel / _SLOW_LAG) * (flow.angle - flow.slow)
    flow.fast += _gain(travel / _FAST_LAG) * (flow.angle - flow.fast)
    effective = _SLOW_SHARE * flow.slow + (1 - _SLOW_SHARE) * flow.fast
    impulsive = _IMPULSIVE_ANGLE * change / travel
    flow.pressure += _gain(travel / _PRESSURE_LAG) * (effective + impulsive - flow.pressure)
    coming, lag = section_at(polars, station, flow.pressure, speed), _gain(travel / _SEPARATION_LAG)
    flow.attachment += lag * (coming.attachment - flow.attachment)
    flow.suction += lag * (coming.suction - flow.suction)

    now = section_at(polars, station, effective, speed)
    normal = now.normal + (flow.attachment - now.attachment) * now.stall_loss
    if now.stall_loss != 0.0:
        normal += 2 * pi * impulsive
    return normal, now.chordwise + (flow.suction - now.suction) * now.full_suction, now.friction


@kernel
def add_aerodynamic_loads(
    model: Assembly,
    blade: int,
    motion: BladeMotion,
    wake: Wake,
    wind: WindData,
    time: float,
    sway: Vector,
) -> tuple[Vector, float]:
    """Load one blade and advance its lags. Returns its mean wind and mean axial induction."""
    body, stations, loads = model.body[0], model.stations, model.work[0].loads[blade]
    cosine, sine = cos(motion.pitch), sin(motion.pitch)
    skewing = _SKEW_FACTOR * dot(motion.axes[2], wake.downstream)
    total_wind, mean_induction = (0.0, 0.0, 0.0), 0.0
    for n in range(len(stations)):
        station, flow = stations[n], model.flow[blade, n]
        place, bending, shapes = deflected(station, motion)
        place = add(place, (station.prebend, station.sweep, 0.0))
        x, y, z = add(motion.origin, out_of(motion.axes, place))
        free = velocity(wind, time, x, y, z)
        own = add(add(motion.velocity, cross(motion.spin, place)), bending)
        local = into(motion.axes, _around_tower(body, sway, (x, y, z), free))
        relative = add(local, times(-1.0, own))

        # The section's axes follow the blade's bending out of the rotor's plane, as AeroDyn's do.
        coning = cosine * (dot(vector(station.slope[0]), motion.modes) + station.prebend_angle)
        coning += sine * dot(vector(station.slope[1]), motion.modes)
        flap_slope, edge_slope = cosine * coning, sine * coning
        flapwise = (1 - flap_slope**2 / 2, -flap_slope * edge_slope / 2, -flap_slope)
        edgewise = (-flap_slope * edge_slope / 2, 1 - edge_slope**2 / 2, -edge_slope)
        normal, trailing = turned(flapwise, edgewise, cosine, sine)
        axial, tangential = dot(relative, normal), dot(relative, trailing)

        steady = steady_induction(model.induction, n, motion.pitch, axial, tangential)
        induction = steady[0] / max(axial, 0.1)
        gust = dot(add(free, times(-1.0, vector(flow.wind))), out_of(motion.axes, normal))
        gust *= flow.induction
        flow.wind[0], flow.wind[1], flow.wind[2] = free
        flow.induction = induction
        induced, swirl = _lagged_induction(flow, wake, station.radius, steady, gust)
        if 0 < n < len(stations) - 1:
            half_skew = min((1 + 0.6 * induction) * wake.skew, pi / 2) / 2
            induced *= 1 + skewing * station.radius * half_skew * (1 + half_skew**2 / 3)
        axial, tangential = axial - wake.strength * induced, tangential + wake.strength * swirl

        speed = sqrt(axial**2 + tangential**2) + 1e-9
        angle = atan2(axial, tangential) - station.twist - motion.pitch
        travel = 2 * speed * wake.time_step / station.chord
        lifting, ahead, friction = _unsteady_coefficients(
            flow, model.polars, n, angle, speed, travel
        )
        chord, suction_side = turned(edgewise, flapwise, station.twist_cosine, station.twist_sine)
        pressure = add(times(lifting, suction_side), times(-ahead, chord))
        stream = add(times(axial, normal), times(tangential, trailing))
        scale = 0.5 * body.air_density * station.chord * station.length * speed
        force = add(times(scale * speed, pressure), times(scale * friction, stream))
        apply_force(loads, force, add(place, (0.0, 0.0, station.lever)), shapes)
        total_wind = add(total_wind, free)
        mean_induction += station.wake_share * induction
    return times(1 / len(stations), total_wind), mean_induction


@kernel
def add_tower_drag(model: Assembly, rates: Array, wind: WindData, time: float) -> None:
    """Add the drag to the modal forces, and keep its moment about the base."""
    work = model.work[0]
    work.drag_moment[0] = work.drag_moment[1] = 0.0
    for n in range(len(model.tower)):
        station = model.tower[n]
        u, v, _ = velocity(wind, time, 0.0, 0.0, station.height)
        for i in range(TOWER_MODES):
            u, v = u - station.bending[0, i] * rates[i], v - station.bending[1, i] * rates[i]
        scale = station.drag * sqrt(u * u + v * v)
        for i in range(TOWER_MODES):
            work.system[i, -1] += scale * (u * station.bending[0, i] + v * station.bending[1, i])
        work.drag_moment[0] -= scale * v * station.height
        work.drag_moment[1] += scale * u * station.height
