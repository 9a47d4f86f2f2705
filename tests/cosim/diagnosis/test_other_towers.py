"""The accelerometer's checks on a tower whose second mode nods the nacelle far more."""

from dataclasses import replace

import numpy as np
import pytest

from cosim.case.supervision import SupervisorSettings
from cosim.diagnosis.design import Design
from cosim.diagnosis.detection.detector import Detector
from cosim.diagnosis.detection.parts import ACCELEROMETER
from cosim.diagnosis.detection.residuals import FORE_AFT
from cosim.diagnosis.detection.thresholds import for_sensors
from openfast_models.traces import load_trace
from turbines.actuators import ActuatorDynamics
from turbines.nrel5mw import nrel5mw
from turbines.readings import POSITIONS, READING_UNITS
from turbines.signals import FORE_AFT_ACCELERATION, NODDING_ACCELERATION

PERIOD, NO_NOISE = 0.1, np.zeros(len(READING_UNITS))


def design_of(turbine):
    return Design.of(turbine, ActuatorDynamics(), SupervisorSettings())


def alarms(gain=1.0, offset=0.0):
    """Their times. The start and the second mode are as strong as on the NREL 2.3-116."""
    design, measured = design_of(nrel5mw()), load_trace("18ms-health_mpc").measurement
    time, rows = measured["time"], np.column_stack([measured[name] for name in READING_UNITS])
    ringing = (2 + 20 * np.exp(-time)) * np.cos(2 * np.pi * 3 * time)
    rows[:, NODDING_ACCELERATION] -= design.structure.tower_slope * ringing
    rows[time >= 60, FORE_AFT_ACCELERATION] *= gain
    rows[:, FORE_AFT_ACCELERATION] += offset
    detector = Detector(design, for_sensors(design, PERIOD, NO_NOISE))
    trace = detector.follow(PERIOD, rows, np.ascontiguousarray(rows[:, POSITIONS]))
    return time[trace.status[:, ACCELEROMETER] > 0]


def test_a_start_that_rings_raises_no_alarm():
    assert not len(alarms())


def test_a_doubled_gain_is_found_beside_the_second_mode():
    assert 60 < alarms(gain=2)[0] < 110


def test_an_offset_from_the_start_is_found_once_that_has_rung_out():
    assert 5 < alarms(offset=0.5)[0] < 10


def test_the_floors_grow_as_the_tower_top_gets_lighter():
    turbine = nrel5mw()
    light = replace(turbine, nacelle=replace(turbine.nacelle, mass=turbine.nacelle.mass / 4))
    usual, wider = (
        for_sensors(design_of(one), PERIOD, NO_NOISE).thresholds[FORE_AFT]
        for one in (turbine, light)
    )
    assert usual[1] == pytest.approx(0.15, rel=0.01)
    assert (wider > 1.5 * usual).all()
