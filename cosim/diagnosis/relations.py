"""The relations between a turbine's signals that hold in any wind, under any controller."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import hypot, sqrt

import numpy as np

from cosim.diagnosis.comparison import Comparison, white_noise, window_of
from cosim.diagnosis.record import EDGE_MOMENTS, FLAP_MOMENTS, PITCHES, Record
from turbines.actuators import CONVERTER
from turbines.arrays import Array
from turbines.definition import BLADES

HUB_SIGNALS = ("shaft_torque", *FLAP_MOMENTS, *EDGE_MOMENTS)
HUB_WINDOW = 5.0  # s over which the error of their balance is judged

_SETTLING = 2.0  # s in which the actuators' model forgets its unknown start
_SLOPE_REACH = 0.5  # s to each side, of the line whose slope is the azimuth's rate
_FINE_PERIOD = 0.25  # s: slower samples miss the drivetrain's swing, and need a wider floor
_AZIMUTH_PERIOD = 1.0  # s: beyond it the azimuth's rate is no instant's speed
_SLOWEST = 0.2  # of rated speed: below it, power says little of torque
_LEAST_NOISE = 1e-5  # of a signal's scale: less is rounding, and its absence no sign of a freeze


def checked_rows(record: Record) -> slice:
    """The samples that the comparisons cover."""
    drive = record.design.actuators
    decay = drive.pitch_frequency * min(drive.pitch_damping, 0.5 / drive.pitch_damping)
    slowest = max(1 / decay, drive.torque_time_constant)
    settling = min(record.samples(max(_SETTLING, 6 * slowest)), len(record.time) // 2)
    return slice(settling, len(record.time) - record.samples(_SLOPE_REACH))


def comparisons(record: Record, floors: Mapping[str, float]) -> list[Comparison]:
    """One for each target where a signal is redundant, and otherwise one for each pair."""
    rows = checked_rows(record)
    if record.has("azimuth") and record.period <= _AZIMUTH_PERIOD:
        speed, speed_noise = _azimuth_rate(record)
        found = list(_speeds_against(record, speed, speed_noise, floors))
        turning = speed[rows].min() > _SLOWEST * record.design.ratings.rotor_speed
        if record.has("power") and turning:
            found += _torques_against_power(record, speed, speed_noise, floors)
        else:
            found.append(_torque_pair(record, floors))
    else:
        found = [_speed_pair(record, floors), _torque_pair(record, floors)]
    found += [_pitch(record, blade, floors) for blade in range(BLADES)]
    return [
        replace(
            one,
            time=one.time[rows],
            reference=one.reference[rows],
            observed=one.observed[rows],
            noise=np.broadcast_to(one.noise, one.time.shape)[rows],
        )
        for one in found
    ]


def hub_terms(record: Record, pitch: Array) -> Array:
    """Rows that sum, weighted, to the shaft's torque if the blades stand at `pitch`.

    Root moments are measured in the pitched frame, so only the true pitch turns them into the
    rotor's plane. The other three rows stand for the shear force at the roots and for the cone.
    """
    flap, edge = record.stacked(FLAP_MOMENTS), record.stacked(EDGE_MOMENTS)
    in_plane = np.sin(pitch) * flap + np.cos(pitch) * edge
    out_of_plane = np.cos(pitch) * flap - np.sin(pitch) * edge
    collective = pitch.mean(axis=0)
    sums = np.array([in_plane.sum(axis=0), out_of_plane.sum(axis=0)])
    return np.vstack([sums, sums * collective])


def _azimuth_rate(record: Record) -> tuple[Array, float]:
    """Rotor speed by the azimuth encoder, and the noise of its mean over a window."""
    reach = record.samples(_SLOPE_REACH)
    offsets = np.arange(reach, -reach - 1.0, -1)
    slope = offsets / (offsets @ offsets * record.period)
    angle = np.unwrap(record.signals["azimuth"])
    speed = np.pad(np.convolve(angle, slope, "valid"), reach, "edge")
    window = window_of(record.period)
    passed = float(np.linalg.norm(np.convolve(slope, np.full(window, 1 / window))))
    return speed, passed * white_noise(angle)


def _averaged(record: Record, noise: float) -> float:
    return noise / sqrt(window_of(record.period))


def _above_rounding(noise: float, scale: float) -> float:
    return noise if noise > _LEAST_NOISE * scale else 0.0


def _coarseness(record: Record) -> float:
    return max(1.0, record.period / _FINE_PERIOD)


def _speeds_against(
    record: Record, speed: Array, speed_noise: float, floors: Mapping[str, float]
) -> Iterator[Comparison]:
    design = record.design
    for name, ratio in (("rotor", 1.0), ("generator", design.drivetrain.gear_ratio)):
        reading, rated = record.signals[f"{name}_speed"], ratio * design.ratings.rotor_speed
        noise = white_noise(reading)
        yield Comparison(
            f"{name.capitalize()} speed against the azimuth's rate",
            "speed",
            (f"{name}_speed_sensor",),
            "rad/s",
            record.time,
            reference=ratio * speed,
            observed=reading,
            floor=floors["speed"] * rated * _coarseness(record),
            noise=hypot(_averaged(record, noise), ratio * speed_noise),
            sensor_noise=_above_rounding(noise, rated),
            delay=record.samples(_SLOPE_REACH) * record.period,
        )


def _speed_pair(record: Record, floors: Mapping[str, float]) -> Comparison:
    design, rotor = record.design, record.signals["rotor_speed"]
    geared = record.signals["generator_speed"] / design.drivetrain.gear_ratio
    return Comparison(
        "Rotor speed against generator speed over the gear ratio",
        "speed",
        ("rotor_speed_sensor", "generator_speed_sensor"),
        "rad/s",
        record.time,
        reference=geared,
        observed=rotor,
        floor=floors["speed"] * design.ratings.rotor_speed * _coarseness(record),
        noise=_averaged(record, hypot(white_noise(rotor), white_noise(geared))),
        sensor_noise=_above_rounding(white_noise(rotor), design.ratings.rotor_speed),
    )


def _torque_pair(record: Record, floors: Mapping[str, float]) -> Comparison:
    design, reading, expected = record.design, record.signals["torque"], record.expected[CONVERTER]
    noise = _reading_noise(reading, expected)
    return Comparison(
        "Torque against its command",
        "torque",
        ("torque_sensor", "torque_actuator"),
        "N-m",
        record.time,
        reference=expected,
        observed=reading,
        floor=floors["torque"] * design.rated_torque,
        noise=_averaged(record, noise),
        limits=(0.0, design.ratings.max_torque),
        fastest=design.ratings.max_torque_rate,
        sensor_noise=_above_rounding(noise, design.rated_torque),
    )


def _torques_against_power(
    record: Record, speed: Array, speed_noise: float, floors: Mapping[str, float]
) -> list[Comparison]:
    design, pair = record.design, _torque_pair(record, floors)
    per_torque = design.drivetrain.generator_efficiency * design.drivetrain.gear_ratio
    speed = np.maximum(speed, _SLOWEST * design.ratings.rotor_speed)
    torque = record.signals["power"] / (per_torque * speed)
    # The meter's noise is not what the commands, the reading or the speed's ripple explain.
    power, generator = record.signals["power"], record.signals["generator_speed"]
    efficiency = design.drivetrain.generator_efficiency
    power_noise = min(
        white_noise(power - efficiency * one * other, power)
        for one in (0 * torque, pair.reference, pair.observed)
        for other in (generator, design.drivetrain.gear_ratio * speed)
    )
    noise = np.hypot(_averaged(record, power_noise) / per_torque, torque * speed_noise) / speed
    shared = replace(
        pair,
        relation="power",
        floor=floors["power"] * design.rated_torque * _coarseness(record),
        delay=record.samples(_SLOPE_REACH) * record.period,
    )
    return [
        replace(
            shared,
            title="Torque against power over speed",
            targets=("torque_sensor",),
            reference=torque,
            noise=np.hypot(noise, pair.noise),
            limits=(-np.inf, np.inf),
            fastest=np.inf,
        ),
        replace(
            shared,
            title="Power over speed against the torque command",
            targets=("torque_actuator",),
            observed=torque,
            noise=noise,
            sensor_noise=0.0,
        ),
    ]


def _pitch(record: Record, blade: int, floors: Mapping[str, float]) -> Comparison:
    reading, expected = record.signals[PITCHES[blade]], record.expected[blade]
    noise, ratings = _reading_noise(reading, expected), record.design.ratings
    return Comparison(
        f"Pitch of blade {blade + 1} against its command",
        "pitch",
        ("pitch_sensor", "pitch_actuator"),
        "rad",
        record.time,
        reference=expected,
        observed=reading,
        floor=floors["pitch"],
        noise=_averaged(record, noise),
        limits=(ratings.lowest_pitch, ratings.max_pitch),
        fastest=ratings.max_pitch_rate,
        sensor_noise=_above_rounding(noise, 1.0),
        blade=blade + 1,
    )


def _reading_noise(reading: Array, expected: Array) -> float:
    """Jumpy commands roughen the reading if it is healthy, and the residual if it is not."""
    return min(white_noise(reading - expected, reading), white_noise(reading))
