"""The tables of a case that belong to the loop itself."""

from math import pi, radians
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from cosim.case.softening import WHOLE_BLADE, SofteningSettings, checked_softening
from turbines.actuators import ActuatorDynamics
from turbines.arrays import Array
from turbines.definition import BLADES, by_field_name
from turbines.readings import READING_UNITS
from turbines.settings import Settings


class SensorSettings(Settings):
    """The nacelle's anemometer, and seeded white noise on all measurements."""

    anemometer_lag: float = Field(1.0, ge=0, le=60)
    """Time constant of the anemometer, s. With this and the next two at 0 it is perfect."""

    anemometer_ripple: float = Field(0.1, ge=0, le=0.5)
    """Amplitude of the blades' passages at rated speed, as a share of the wind."""

    anemometer_turbulence: float = Field(0.1, ge=0, le=0.3)
    """Standard deviation of the blade roots' wake, as a share of the wind."""

    noise: bool = False
    """Whether the levels below apply. Each is a standard deviation per sample."""

    rotor_speed: float = Field(0.005, ge=0, le=1)
    """rad/s."""

    generator_speed: float = Field(0.05, ge=0, le=100)
    """rad/s."""

    azimuth_deg: float = Field(0.1, ge=0, le=90)
    """Degrees."""

    pitch_deg: float = Field(0.02, ge=0, le=90)
    """Degrees."""

    torque: float = Field(50.0, ge=0, le=1e7)
    """N·m, of the generator."""

    power: float = Field(1e3, ge=0, le=1e7)
    """W."""

    root_moment: float = Field(2e4, ge=0, le=1e8)
    """N·m, flapwise and edgewise."""

    shaft_torque: float = Field(2e4, ge=0, le=1e8)
    """N·m."""

    acceleration: float = Field(0.01, ge=0, le=100)
    """m/s², fore-aft and sideways."""

    nodding_acceleration: float = Field(2e-4, ge=0, le=10)
    """rad/s²."""

    platform_displacement: float = Field(0.05, ge=0, le=10)
    """m, of a platform's surge, sway and heave. Their rates have as many m/s."""

    platform_rotation_deg: float = Field(0.01, ge=0, le=10)
    """Degrees, of its roll, pitch and yaw. Their rates have as many a second."""

    wind_speed: float = Field(0.3, ge=0, le=50)
    """m/s."""

    yaw_error_deg: float = Field(2.0, ge=0, le=90)
    """Degrees."""

    def noise_levels(self) -> Array:
        """In SI units, ordered as `READING_UNITS`. They are zero without `noise`."""
        levels = _in_si(self.model_dump()) | {
            "flap_moment": self.root_moment,
            "edge_moment": self.root_moment,
            "fore_aft_acceleration": self.acceleration,
            "side_acceleration": self.acceleration,
        }
        return np.array([levels[name.rstrip("123")] * self.noise for name in READING_UNITS])


class ActuatorSettings(Settings):
    """Pitch drive, converter, yaw drive and brake, within the turbine's limits."""

    pitch_frequency: float = Field(2 * pi, ge=0.1, le=1000)
    """Natural frequency of the pitch drive, rad/s."""

    pitch_damping: float = Field(0.7, gt=0, le=10)
    """Damping ratio of the pitch drive."""

    torque_time_constant: float = Field(0.02, gt=0, le=10)
    """Lag of the generator torque, s."""

    max_yaw_rate_deg: float = Field(1.0, gt=0, le=20)
    """Degrees per second. The yaw drive takes a second to reach it."""

    brake_time: float = Field(0.6, ge=0.01, le=60)
    """Seconds from an open brake to its full torque."""

    def dynamics(self) -> ActuatorDynamics:
        return ActuatorDynamics(**_in_si(self.model_dump()))


class BearingSettings(Settings):
    """The pitch bearings, for their fatigue by NREL's design guideline DG03."""

    pitch_diameter: float | None = Field(None, ge=0.05, le=20)
    """Of the circle through the rolling elements, m. By default the blade root's diameter."""

    moment_factor: float = Field(2.0, gt=0, le=10)
    """k in the equivalent load 0.75·Fr + Fa + k·M/d."""

    elements: Literal["balls", "rollers"] = "balls"
    """The exponent of the rating life is 3 for balls and 10/3 for rollers."""

    axial_rating: float | None = Field(None, ge=1e4, le=1e9)
    """The dynamic axial load rating Ca, N. With it, results give the share of life used."""


class MismatchSettings(Settings):
    """Factors on the plant alone. The controller still believes in the turbine as designed."""

    air_density: float = Field(1.0, ge=0.5, le=2)
    """Factor on the density of the air."""

    flap_stiffness: float = Field(1.0, ge=0.2, le=5)
    """Factor on the blades' flapwise stiffness."""

    edge_stiffness: float = Field(1.0, ge=0.2, le=5)
    """Factor on the blades' edgewise stiffness."""

    blade_mass: float = Field(1.0, ge=0.5, le=2)
    """Factor on the blades' mass."""

    mass_imbalance: float | None = Field(None, ge=-0.2, le=0.2)
    """Share by which blade 2 is heavier, and blade 3 lighter. `cosim dlc` takes 0.005."""

    pitch_imbalance_deg: float | None = Field(None, ge=-5, le=5)
    """By which blade 2 stands further toward feather than its sensor says, and blade 3 less far.
    `cosim dlc` takes 0.3."""

    softening: tuple[SofteningSettings, ...] = ()
    """Flapwise stiffness lost in one blade or one part, as in [{blade=2, loss=0.3}]."""

    def losses(self, span: tuple[float, float]) -> list[float] | None:
        """The flapwise stiffness that each blade has lost, if that is even over `span` alone."""
        spans = {one.span for one in self.softening if one.loss}
        if spans - {span} or (self.flap_stiffness != 1 and span != WHOLE_BLADE):
            return None
        kept = np.full(BLADES, self.flap_stiffness)
        for one in self.softening:
            kept[one.blade - 1 if one.blade else slice(None)] *= 1 - one.loss
        return [round(1 - share, 9) for share in kept.tolist()]

    @field_validator("softening", mode="before")
    @classmethod
    def _checked_softening(cls, entries: object) -> tuple[SofteningSettings, ...]:
        return checked_softening(entries)


class RatingSettings(Settings):
    """For your own `model`: ratings that replace those read from its deck."""

    power: float | None = Field(None, ge=1e3, le=1e8)
    """Rated electrical power, W."""

    rotor_speed: float | None = Field(None, gt=0, le=50)
    """Rated rotor speed, rad/s."""

    min_rotor_speed: float | None = Field(None, ge=0, le=50)
    """The slowest speed in production, rad/s, at which the generator engages. Every built-in
    controller obeys it. It can also be set for the built-in turbine."""

    cut_in_rotor_speed: float | None = Field(None, gt=0, le=50)
    """An earlier name of `min_rotor_speed`."""

    optimal_torque_gain: float | None = Field(None, gt=0)
    """Generator torque over generator speed squared below rated, N·m·s²."""

    max_torque: float | None = Field(None, gt=0)
    """Of the generator, N·m."""

    max_torque_rate: float | None = Field(None, gt=0)
    """Of the generator, N·m/s."""

    brake_torque: float | None = Field(None, gt=0)
    """Of the brake on the high-speed shaft, N·m."""

    min_pitch_deg: float | None = Field(None, ge=-20, le=20)
    """Fine pitch, where the blades rest below rated wind."""

    pitch_stop_deg: float | None = Field(None, ge=-45, le=20)
    """The lowest pitch that the drives can reach, if that is below fine pitch."""

    max_pitch_deg: float | None = Field(None, ge=30, le=100)
    """Feathered pitch."""

    max_pitch_rate_deg: float | None = Field(None, gt=0, le=100)
    """Degrees per second."""

    def in_si(self) -> dict[str, float]:
        """The values that were given, under the names and in the units of `Ratings`."""
        return by_field_name(_in_si(self.model_dump(exclude_none=True)))

    @model_validator(mode="after")
    def _one_minimum_speed(self) -> Self:
        if len({self.min_rotor_speed, self.cut_in_rotor_speed} - {None}) > 1:
            raise ValueError(
                "ratings.cut_in_rotor_speed is an earlier name of ratings.min_rotor_speed, so give "
                "only one"
            )
        return self


def _in_si(values: dict[str, float]) -> dict[str, float]:
    return {
        key.removesuffix("_deg"): radians(value) if key.endswith("_deg") else value
        for key, value in values.items()
    }


class ExcitationSettings(Settings):
    """A multisine that is added to every blade's pitch command. `cosim linearise` sets its size."""

    pitch_rms_deg: float = Field(0.0, ge=0, le=5)
    """Its size. The results hold the controller's commands without it."""

    period: float = Field(300.0, ge=20, le=10_000)
    """Seconds after which it repeats, which sets its lowest frequency."""
