"""The zonotopic filter on the turbine's model, with the worst blade's damage as a fourth state.

speed⁺  = (1 + θ₁)·speed − T·N/J·torque     θ₁ from the aerodynamic torque
pitch⁺  = pitch,  torque⁺ = torque          each give or take its rate limit
damage⁺ = (1 + θ₂)·damage                   θ₂ from the cycles that have just closed

Damage acts on none of the other three, so the filter cannot narrow it. It bounds those three, and
so finds readings that no turbine could have given.
"""

from math import radians
from typing import Literal

import numpy as np

from cosim.monitor.blades.filter import Polytope, ZonotopicFilter, lmi_gains
from cosim.monitor.blades.gauge import STEP, Sample
from turbines.definition import Turbine
from turbines.errors import unknown_name
from turbines.modes import lumped_properties
from turbines.zonotope import Interval, Zonotope

Gains = Literal["online", "lmi"]
STATES = ("rotor speed", "pitch", "generator torque", "damage")

_DAMAGE = STATES.index("damage")
_TORQUE_ERROR = 1.0  # of the aerodynamic torque over one step, in rated torques


class StateFilter:
    """Keeps a set around `STATES`."""

    def __init__(self, turbine: Turbine, gains: Gains) -> None:
        if gains not in ("online", "lmi"):
            raise unknown_name("gains", gains, ("online", "lmi"))
        ratings, drivetrain = turbine.ratings, turbine.drivetrain
        self._per_torque = STEP / lumped_properties(turbine).total_inertia
        gearing = self._per_torque * drivetrain.gear_ratio / drivetrain.gearbox_efficiency
        rated_step = gearing * turbine.rated_torque  # the speed that rated torque adds in a step
        self._noise = np.array(
            [0.004 * ratings.rotor_speed, radians(0.05), ratings.max_torque / 500]
        )
        self._disturbance = np.array(
            [
                _TORQUE_ERROR * rated_step,
                STEP * ratings.max_pitch_rate,
                STEP * ratings.max_torque_rate,
            ]
        )
        constant, slopes = np.eye(4), np.zeros((2, 4, 4))
        constant[0, 2], slopes[0, 0, 0], slopes[1, _DAMAGE, _DAMAGE] = -gearing, 1.0, 1.0
        swing = 2 * rated_step / ratings.rotor_speed
        model = Polytope(constant, slopes, np.array([-swing, 0.0]), np.array([swing, 0.01]))
        typical = np.append(self._disturbance, 0.01), np.append(self._noise, 0.04)
        self._model = model
        self._gains = lmi_gains(model, *typical) if gains == "lmi" else None
        self._filter: ZonotopicFilter | None = None

    @property
    def state(self) -> Zonotope | None:
        return self._filter.state if self._filter else None

    def step(
        self, sample: Sample, rotor_torque: float | None, growth: float, damage: Interval
    ) -> list[str]:
        """Take in a step's means, and return the names of those that the set rules out.

        `rotor_torque` is that of the step before, and `growth` the most that damage grew since.
        """
        measured = np.array([sample.speed, sample.pitch, sample.torque, 0.0])
        if self._filter is None:
            start = Zonotope.box(measured, np.append(self._noise, 0.0))
            self._filter = ZonotopicFilter(self._model, start, self._gains)
        else:
            self._predict(self._filter, growth, rotor_torque)
        ruled_out = self._filter.correct(measured, np.append(self._noise, np.inf))
        self._filter.state = self._filter.state.with_interval(_DAMAGE, damage)
        return [STATES[index] for index in ruled_out]

    def _predict(
        self, zonotopic: ZonotopicFilter, growth: float, rotor_torque: float | None
    ) -> None:
        speed, damage = zonotopic.state.interval(0), zonotopic.state.interval(_DAMAGE)
        radius, spin_up = self._disturbance.copy(), 0.0
        if rotor_torque is None:
            radius[0] *= 4
        else:
            spin_up = self._per_torque * rotor_torque / speed.centre
            radius[0] += abs(spin_up) * speed.width / 2
        # The true growth is from zero to `growth`, and the disturbance takes what θ₂ leaves of it.
        rise = min(growth / 2 / max(damage.upper, 1e-9), self._model.highest[1])
        rest = Interval(-rise * damage.upper, growth - rise * damage.lower)
        disturbance = Zonotope.box(
            np.array([0, 0, 0, rest.centre]), np.append(radius, rest.width / 2)
        )
        zonotopic.predict(np.array([spin_up, rise]), disturbance)
