"""A turbine's design as far as its own signals give it, for a table that names none."""

from dataclasses import replace
from math import nan

import numpy as np

from cosim.diagnosis.design import Design
from cosim.diagnosis.record import EDGE_MOMENTS, FLAP_MOMENTS, Record
from turbines.arrays import Array

_SLOWEST = 0.5  # rad/s: no rotor is rated below it
_START = 0.2  # of the samples in production, from which the ratios are taken


def inferred(record: Record) -> Record:
    """With the ratings and ratios that it shows. Those that it does not show stay as they were."""
    design, signals, none = record.design, record.signals, np.full(len(record.time), nan)
    rotor, generator, torque, power = (
        signals.get(name, none) for name in ("rotor_speed", "generator_speed", "torque", "power")
    )
    if "rotor_speed" not in signals and "azimuth" in signals:
        rotor = np.gradient(np.unwrap(signals["azimuth"]), record.period)
    ratio = _early_ratio(generator, rotor, design.drivetrain.gear_ratio)
    speed = np.where(np.isnan(generator), rotor, generator / ratio)
    efficiency = _early_ratio(power, torque * ratio * speed, design.drivetrain.generator_efficiency)

    rated_speed = max(_largest(speed), _SLOWEST)
    moments = [_largest(signals.get(name, none)) for name in (*FLAP_MOMENTS, *EDGE_MOMENTS)]
    shaft_torque = max(ratio * _largest(torque), _largest(signals.get("shaft_torque", none)))
    shaft_torque = max(shaft_torque, max(moments) / 3) or design.rated_shaft_torque
    scale, known = shaft_torque / design.rated_shaft_torque, design.structure
    own = Design(
        "turbine of this record",
        replace(
            design.ratings, rotor_speed=rated_speed, power=efficiency * shaft_torque * rated_speed
        ),
        replace(design.drivetrain, gear_ratio=ratio, generator_efficiency=efficiency),
        nan,
        design.actuators,
        structure=known._replace(
            pitched_torque=scale * known.pitched_torque,
            moment_by_pitch=scale * known.moment_by_pitch,
            tower_slope=nan,
        ),
    )
    note = (
        "No turbine was named, so its gear ratio and efficiency were taken from the start of the "
        "record. A fault that was there already cannot be seen. --model names the turbine's deck."
    )
    return replace(record, design=own, notes=(*record.notes, note))


def _largest(values: Array) -> float:
    """But for the odd spike."""
    return float(np.quantile(np.abs(np.nan_to_num(values)), 0.95))


def _early_ratio(values: Array, others: Array, default: float) -> float:
    large = np.flatnonzero((others > 0.2 * _largest(others)) & (values > 0))
    early = large[: max(round(_START * len(large)), 1)]
    return float(np.median(values[early] / others[early])) if len(early) else default
