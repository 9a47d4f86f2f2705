"""The [mpc] and [health] tables of a case."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from controllers.mpc.horizon import HORIZON, PERIOD, STAGES
from controllers.similarity import similarity
from controllers.tuned import TUNED
from turbines.definition import BLADES, Turbine
from turbines.settings import Settings

_Weight = Annotated[float, Field(ge=0, le=1000)]
_Damage = Annotated[float, Field(ge=0, lt=0.8)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Price = Annotated[float, Field(ge=0.01, le=100)]
MOST_DAMAGE = 0.799  # that a run can be given: its keys end below 0.8

# For the NREL 5 MW, and for the NREL 2.8-127, whose rotor is light for its area as modern ones
# are. That one has this share of the first's specific power.
_TUNED, _LIGHT, _LIGHT_POWER = TUNED["health_mpc"], TUNED["health_mpc_light"], 0.55
_FLAPWISE: dict[str, Any] = {
    "speed_weight": 0.5,
    "speed_limit": 1.08,
    "tower_weight": 1.5,
    "load_weight": 2.5,
    "energy_weight": 5.0,
    "energy_exponent": 0.0,
    "travel_weight": 0.5,
    "thrust_limit": 0.9,
    "thrust_weight": 1.0,
    "bearing_weight": 0.0,
    "smooth_travel": 0.5,
    "least_stroke_deg": 0.0,
    "hub_weight": 0.0,
    "imbalance_weight": 0.0,
    "side_weight": 0.0,
    "drivetrain_weight": 0.0,
    "root_damage_weight": 80.0,
    "tower_damage_weight": 0.0,
    "torque_curve": "design",
    "torque_gain_factor": 1.22,
}
_THESIS = {"individual_pitch": False, "tower_weight": 0.0, "load_weight": 0.0, "thrust_limit": 2.0}
_OF_0_2 = {
    "speed_weight": 0.62,
    "tower_weight": 4.2,
    "hub_weight": 3.8,
    "side_weight": 24.0,
    "energy_weight": 6.8,
    "bearing_weight": 58.0,
    "root_damage_weight": 350.0,
    "tower_damage_weight": 85.0,
    "thrust_limit": 0.884,
    "thrust_weight": 1.0,
    "torque_gain_factor": 1.22,
    "least_stroke_deg": 0.0,
}
_PRESETS: dict[str, Mapping[str, Any]] = {
    "whole_turbine": {},
    "whole_turbine_0.2": _OF_0_2,
    "flapwise": _FLAPWISE,
    "full": _FLAPWISE,
    "thesis": _FLAPWISE | _THESIS,
}
FLOATING = {"speed_weight": 0.25, "thrust_limit": 0.73, "thrust_weight": 8.0}
# The power of the rotor's pace by which each weight scales, so that similar turbines move alike.
_PER_SECOND = ("speed", "power", "load", "energy", "hub", "imbalance", "thrust", "platform", "lean")
_PER_EVENT = ("travel", "bearing", "root_damage", "tower_damage")
TIME_EXPONENTS = dict.fromkeys(_PER_SECOND, 2) | dict.fromkeys(_PER_EVENT, 1)


class HealthSettings(Settings):
    """The turbine's state of health, and what `health_mpc` pays to keep it."""

    material: Literal["glass_epoxy", "glass_epoxy_compression", "accelerated"] = "glass_epoxy"
    """Constants of the stiffness law."""

    initial_damage: float = Field(0.15, ge=0, lt=0.8)
    """Stiffness already lost at the blade roots. Life ends at 0.8. The default is in the slow
    middle of life for `glass_epoxy`, and in the last stage for the other materials."""

    blade_damage: tuple[_Damage, _Damage, _Damage] | None = None
    """What `health_mpc` takes each blade to have lost, where they differ from `initial_damage`."""

    bearing_life_used: _Share | tuple[_Share, _Share, _Share] = 0.5
    """Share of its life that each pitch bearing has used: one number for all, or three."""

    tower_life_used: _Share = 0.5
    """Share of its life that the tower has used."""

    prices: tuple[_Price, _Price, _Price] | None = None
    """Of the blades, the tower and the pitch bearings, as `cosim lifetime` plans them. They replace
    those that follow from the shares of life used, of which a part at mid-life has 1."""

    weight: _Weight = 1.0
    """Price of root and tower damage against bearings and energy. Beyond 30 it only derates."""

    stage_weights: tuple[_Weight, _Weight, _Weight] = (1.5, 1.0, 1.5)
    """Factors on the weight in the three stages of life."""

    derate: bool | None = None
    """Whether a product above about 1 also gives up power, in the first and the last stage. By
    default it does under the presets `flapwise` and `thesis` alone."""

    @field_validator("blade_damage", "bearing_life_used", mode="before")
    @classmethod
    def _one_for_each_blade(cls, value: object, info: ValidationInfo) -> object:
        listed = isinstance(value, list | tuple)
        needs_list = info.field_name == "blade_damage" and value is not None
        if len(value) != BLADES if listed else needs_list:  # type: ignore[arg-type]
            raise ValueError(
                f"health.{info.field_name} needs a number for each of the three blades, as in "
                f"[0.3, 0.15, 0.15], but is {value}"
            )
        return value

    @field_validator("prices", mode="before")
    @classmethod
    def _one_for_each_part(cls, value: object) -> object:
        if value is not None and not (isinstance(value, list | tuple) and len(value) == 3):
            raise ValueError(
                "health.prices needs a number for the blades, the tower and the pitch bearings, as "
                f"in [4, 0.25, 1], but is {value}"
            )
        return value

    @property
    def blade_damages(self) -> tuple[float, ...]:
        return self.blade_damage or (self.initial_damage,) * BLADES


class MpcSettings(Settings):
    """The optimisation that `lpv_mpc` and `health_mpc` solve every sample.

    Each weight is a cost relative to that of pitching all blades at 1°/s, on a rotor as fast as the
    NREL 5 MW's. For another rotor, the second is stretched as its turn is. The defaults are the
    NREL 5 MW's. A rotor with less power for its area gets others, which spare its bearings more.
    """

    preset: Literal["whole_turbine", "whole_turbine_0.2", "flapwise", "thesis", "full"] = (
        "whole_turbine"
    )
    """`whole_turbine_0.2` has the weights of cosim 0.2. `flapwise` is the MPC of cosim 0.1, which
    called it `full`: it spares the flapwise moment, and not the bearings. `thesis` also pitches
    collectively, with no tower damping, load penalty or thrust limit. A preset changes the
    defaults, so a key that you give holds."""

    period: float = Field(PERIOD, ge=0.025, le=0.25)
    """Seconds between samples. It must be a multiple of the plant's time step."""

    horizon: float = Field(HORIZON, ge=1, le=20)
    """Seconds that the prediction reaches ahead, to within a period. It has 16 stages, so it needs
    at least 16 periods."""

    individual_pitch: bool = True
    """Whether each blade has its own pitch."""

    speed_weight: float = Field(_TUNED["speed_weight"], gt=0, le=1000)
    """Cost of a rotor speed error of 1% of rated."""

    power_weight: float = Field(1.0, gt=0, le=1000)
    """Cost of a torque that is off its curve by 1% of rated."""

    tower_weight: _Weight = _TUNED["tower_weight"]
    """Cost of a tower-top velocity of 10% of its rated deflection per second."""

    platform_weight: _Weight = 13.0
    """Cost of a floater's pitch rate, in a natural swing of 10% of its pitch at rated thrust."""

    lean_weight: _Weight = 25.0
    """Cost of a floater that is that much off its recent mean pitch."""

    load_weight: _Weight = 0.345
    """Above rated, cost of root moments that are 10% of the rated one off their recent mean."""

    energy_weight: float = Field(_TUNED["energy_weight"], gt=0, le=1000)
    """Below rated, cost of the energy that a degree of pitch gives away, per degree."""

    energy_exponent: float = Field(3.0, ge=0, le=3)
    """In lighter wind than rated, that cost falls with this power of the wind speed."""

    travel_weight: _Weight = 2.13
    """Cost of a degree of pitch travel."""

    bearing_weight: _Weight = _TUNED["bearing_weight"]
    """Further cost of a degree at the bearing's rated load. It grows with the cube of that load."""

    smooth_travel: float = Field(0.02, gt=0, le=10)
    """Pitch rate (°/s) below which the cost of travel is rounded off into a parabola."""

    least_stroke_deg: float = Field(0.2, ge=0, le=2)
    """A blade turns back only for a stroke that is planned to be this long within a second."""

    hub_weight: _Weight = _TUNED["hub_weight"]
    """Cost of tilt and yaw moments that swing the root moments by 10% of the rated one."""

    imbalance_weight: _Weight = 5.0
    """Cost of a blade whose mean pitch over the horizon is a degree off the others'."""

    side_weight: _Weight = _TUNED["side_weight"]
    """Cost of a sideways velocity of the tower top, in the unit of `tower_weight`."""

    drivetrain_weight: _Weight = 0.1
    """Cost of a shaft that twists by 10% of its rated twist per second."""

    root_damage_weight: float = Field(_TUNED["root_damage_weight"], ge=0, le=1e5)
    """Cost to `health_mpc` of a reference cycle of all blade roots, at a health weight of 1."""

    tower_damage_weight: float = Field(_TUNED["tower_damage_weight"], ge=0, le=1e5)
    """The same for a cycle of the tower over half its rated deflection."""

    torque_curve: Literal["optimal", "design"] = "optimal"
    """Below rated, seek the speed of most power, or follow the turbine's curve. Both end at
    `ratings.min_rotor_speed`."""

    torque_gain_factor: float = Field(_TUNED["torque_gain_factor"], ge=0.5, le=2)
    """On the `optimal` curve's torque. Above 1 the rotor turns more slowly than is best."""

    exclusion_band: float = Field(0.18, ge=0, le=0.3)
    """How far the `optimal` curve keeps 3P from the tower's frequency, as a share of it."""

    speed_limit: float = Field(1.052, gt=1, le=2)
    """Soft limit on rotor speed, over rated."""

    power_limit: float = Field(1.05, gt=1, le=2)
    """Soft limit on power, over rated."""

    thrust_limit: float = Field(_TUNED["thrust_limit"], ge=0.6, le=2)
    """Soft limit on thrust, over its steady peak at rated wind."""

    thrust_weight: float = Field(_TUNED["thrust_weight"], gt=0, le=1000)
    """Cost of thrust 1% beyond its limit. At 1 it clips gusts; at 100 it holds in steady wind."""

    speed_fraction: float = Field(1.0, ge=0.7, le=1)
    """Derate by order: the share of rated rotor speed, and so of rated power, to hold."""

    iteration_limit: int = Field(1000, ge=1, le=100_000)
    """Solver iterations after which a sample falls back to the baseline controller."""

    @model_validator(mode="after")
    def _a_period_for_each_stage(self) -> Self:
        if round(self.horizon / self.period) < STAGES:
            raise ValueError(
                f"mpc.horizon must be at least {STAGES} times mpc.period, which is "
                f"{STAGES * self.period:g} s, but is {self.horizon:g}"
            )
        return self

    @property
    def whole_turbine(self) -> bool:
        """Whether the root is priced in several directions, and each part by its life."""
        return self.preset.startswith("whole_turbine")

    def model_post_init(self, context: Any) -> None:
        vars(self).update(self.unless_given(_PRESETS[self.preset]))

    def with_preset(self) -> "MpcSettings":
        """Made again from the keys that were given, as a copy with another preset has to be."""
        return MpcSettings(**self.model_dump(exclude_unset=True))

    def with_defaults_for(self, turbine: Turbine) -> "MpcSettings":
        """Between the two sets by its specific power, and with a floater's own over those."""
        share = min(max((1 - similarity(turbine).specific_power) / (1 - _LIGHT_POWER), 0.0), 1.0)
        defaults = {key: one * (_LIGHT[key] / one) ** share for key, one in _TUNED.items()}
        defaults = defaults if self.preset == "whole_turbine" else {}
        defaults |= FLOATING if turbine.floats else {}
        return self.model_copy(update=self.unless_given(defaults))

    def for_turbine(self, turbine: Turbine) -> "MpcSettings":
        """With its defaults, and with all weights scaled to the pace of its rotor."""
        values, pace = self.with_defaults_for(turbine).model_dump(), similarity(turbine).pace
        for name, exponent in TIME_EXPONENTS.items():
            values[f"{name}_weight"] *= pace**exponent
        return self.model_copy(update=values | {"smooth_travel": self.smooth_travel * pace})


def from_format_1(table: Mapping[str, Any], stated: Mapping[str, Any]) -> dict[str, Any]:
    """An [mpc] table, without those of its `stated` keys that counted as not given in format 1.

    There, a preset or a floater replaced any key that was at its default, even if it was stated.
    """
    usual = {key: field.default for key, field in MpcSettings.model_fields.items()} | _OF_0_2
    whole = table.get("preset") in (None, "whole_turbine")
    dropped = {
        key
        for key in stated.keys() & {*_FLAPWISE, *_THESIS, *FLOATING}
        if any(tier.get(key) == stated[key] for tier in ([usual] if whole else [usual, _FLAPWISE]))
    }
    kept = {key: value for key, value in table.items() if key not in dropped}
    return kept | ({"preset": "whole_turbine_0.2"} if whole and dropped & _OF_0_2.keys() else {})
