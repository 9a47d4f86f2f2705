"""The [wind] and [lidar] tables of a case."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from turbines.settings import Settings, changed_keys

MAX_SPEED = 70.0  # m/s, the extreme wind of IEC class I

TABLE_KEYS = ("columns", "time_unit", "decimal", "date_order", "sheet")
BOX_KEYS = ("box_points", "box_spacing", "box_scaled")

_TURBULENCE = ("turbulence_class", "turbulence_intensity")
_GRID = ("grid_columns", "grid_rows", "grid_time_step")
_TRANSIENT = ("speed", "shear", "gust_start")
_KEYS = {
    "turbulent": ("speed", "shear", *_TURBULENCE, *_GRID),
    "extreme_turbulence": ("speed", "shear", "turbulence_class", "turbine_class", *_GRID),
    "storm": ("turbine_class", "return_period", *_GRID),
    "steady_storm": ("turbine_class", "return_period"),
    "steady": ("speed", "shear"),
    "steps": ("speed", "shear", "step_size", "step_interval", "step_count"),
    "gust": (*_TRANSIENT, *_TURBULENCE, "turbine_class", "gust_magnitude"),
    "direction_change": (*_TRANSIENT, *_TURBULENCE, "sign", "direction_change_deg"),
    "coherent_gust": (*_TRANSIENT, "sign", "direction_change_deg"),
    "extreme_shear": (*_TRANSIENT, *_TURBULENCE, "sign", "shear_axis"),
    "file": ("file", "reference_height", "reference_length", "shear", *TABLE_KEYS),
    "box": ("file", "reference_height", "speed", "shear", *_TURBULENCE, *BOX_KEYS),
}
_Count = Annotated[int, Field(ge=2)]


def wind_keys(kind: str) -> tuple[str, ...]:
    """The keys of the [wind] table that a wind of this kind reads."""
    return ("kind", "yaw_error_deg", "upflow_deg", *_KEYS.get(kind, ()))


class WindSettings(Settings):
    """The wind. A key that its kind does not read must keep its default."""

    kind: Literal[
        "turbulent",
        "steady",
        "steps",
        "gust",
        "extreme_turbulence",
        "direction_change",
        "coherent_gust",
        "extreme_shear",
        "storm",
        "steady_storm",
        "file",
        "box",
    ] = "turbulent"
    """IEC's normal turbulence, steady wind, a staircase, IEC's extreme winds (EOG, ETM, EDC, ECD,
    EWS, and EWM turbulent or steady), or your file or box."""

    speed: float = Field(18.0, ge=1, le=MAX_SPEED)
    """Mean speed at the hub, or the speed before the steps or the gust (m/s)."""

    shear: float = Field(0.2, ge=-0.5, le=1)
    """Exponent of the power law of speed over height."""

    turbulence_class: Literal["A", "B", "C"] = "B"
    """Category of IEC 61400-1. It also sizes the extreme winds."""

    turbulence_intensity: float | None = Field(None, gt=0, le=0.6)
    """Standard deviation over mean speed, in place of the class: 0.12 is 12%."""

    yaw_error_deg: float = Field(0.0, ge=-180, le=180)
    """Angle of the nacelle from the x axis, counter-clockwise seen from above. See yaw.mode."""

    upflow_deg: float | None = Field(None, ge=-20, le=20)
    """Angle by which the whole flow rises, turned about the hub. By default the deck's VFlowAng."""

    grid_columns: int = Field(15, ge=3, le=51)
    """Points across the turbulent field. Odd, so that one column meets the hub."""

    grid_rows: int = Field(17, ge=5, le=51)
    """Points from the ground to the top of the turbulent field."""

    grid_time_step: float = Field(0.1, ge=0.01, le=1)
    """Time between samples of the turbulent field (s)."""

    step_size: float = Field(2.0, ge=-30, le=30)
    """Change of speed at each step (m/s)."""

    step_interval: float = Field(60.0, ge=1, le=86_400)
    """Time before the first step, and between steps (s)."""

    step_count: int = Field(3, ge=1, le=1000)
    """Number of steps, after which the speed holds."""

    gust_start: float = Field(80.0, ge=0, le=86_400)
    """Time at which a gust or another transient begins (s)."""

    gust_magnitude: float | None = Field(None, gt=0, le=40)
    """The standard's V_gust, in place of its formula (m/s). The peak is 0.74 of it."""

    turbine_class: Literal["I", "II", "III"] = "I"
    """Class of IEC 61400-1, which sets the storms and the extreme turbulence, and caps the gust."""

    return_period: Literal[1, 50] = 50
    """Of a storm, in years."""

    sign: Literal[1, -1] = 1
    """1 turns the wind counter-clockwise, or shears it to be faster above or to the left."""

    direction_change_deg: float | None = Field(None, gt=0, le=180)
    """Size of the change of direction, in place of the standard's formula."""

    shear_axis: Literal["vertical", "horizontal"] = "vertical"
    """Of the extreme shear."""

    file: Path | None = None
    """A TurbSim .bts or .wnd field or a table of wind. As a box, Mann's or Bladed's turbulence."""

    reference_height: float | None = Field(None, gt=0, le=1000)
    """Height of a table's speed, or of a box's centre (m). The hub's by default."""

    reference_length: float | None = Field(None, gt=0, le=1000)
    """Length over which a uniform file's linear shears act (m). The rotor's diameter by default."""

    columns: tuple[str, ...] = Field((), max_length=9)
    """A table's columns of time, speed, direction and so on, if their names do not tell."""

    time_unit: str | None = None
    """Of a table that states none: s, ms, min, h, d, mm:ss or hh:mm."""

    decimal: Literal["point", "comma"] | None = None
    """Of a table whose numbers do not show it."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Of a table whose dates do not show it."""

    sheet: str | None = None
    """Of a workbook with several tables."""

    box_points: tuple[_Count, _Count, _Count] | None = None
    """Points of a Mann box along, across and up, unless its name has them, as in 8192x32x32."""

    box_spacing: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = None
    """Distance between a Mann box's points along, across and up (m)."""

    box_scaled: bool = True
    """Whether a box is scaled to the turbulence of the class. If not, its numbers are in m/s."""

    @field_validator("sign", "return_period", mode="before")
    @classmethod
    def _number_in_quotes(cls, value: object) -> object:
        """As every other number may be."""
        return int(value) if value in ("1", "+1", "-1", "50") and isinstance(value, str) else value

    @property
    def is_generated(self) -> bool:
        """Whether it is turbulence that the seed decides."""
        return self.kind in ("turbulent", "extreme_turbulence", "storm")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        for key in changed_keys(self):
            if key not in wind_keys(self.kind):
                kinds = " or ".join(f"'{kind}'" for kind in _KEYS if key in _KEYS[kind])
                raise ValueError(
                    f"wind.{key} has no effect when wind.kind is '{self.kind}'. It is for {kinds}"
                )
        if self.kind in ("file", "box") and self.file is None:
            raise ValueError(f"wind.kind is '{self.kind}', but wind.file names no file")
        if self.columns and (len(self.columns) < 2 or not all(self.columns[:2])):
            raise ValueError("wind.columns must begin with the columns of time and of speed")
        if self.grid_columns % 2 == 0:
            raise ValueError("wind.grid_columns must be odd, so that one column meets the hub")
        last = self.speed + self.step_size * self.step_count
        if self.kind == "steps" and not 0 < last <= MAX_SPEED:
            raise ValueError(
                f"The wind steps end at {last:g} m/s, but must stay between 0 and {MAX_SPEED:g} m/s"
            )
        return self


class LidarSettings(Settings):
    """The lidar on the nacelle. The keys after `lost_at` describe `beams`."""

    kind: Literal["beams", "ideal", "none"] = "beams"
    """A pulsed lidar with four beams, the true wind over the rotor, or no preview."""

    lost_at: float | None = Field(None, ge=0)
    """Time from which the lidar gives nothing (s)."""

    horizontal_angle_deg: float = Field(15.0, ge=1, le=45)
    """Of each beam, to the left or right of the nacelle's axis."""

    vertical_angle_deg: float = Field(12.5, ge=1, le=45)
    """Of each beam, above or below the horizontal."""

    gates: int = Field(10, ge=1, le=50)
    """Distances measured in each shot, evenly spaced."""

    nearest_gate: float = Field(0.4, ge=0.1, le=5)
    """Distance upwind, in rotor diameters."""

    farthest_gate: float = Field(1.7, ge=0.1, le=5)
    """Distance upwind, in rotor diameters."""

    shot_period: float = Field(0.25, ge=0.05, le=1)
    """Time from one beam's shot to the next beam's (s)."""

    probe_length: float = Field(30.0, ge=0, le=100)
    """Width at half height of the Gaussian weighting along the beam (m)."""

    noise: float = Field(0.1, ge=0, le=5)
    """Standard deviation of the error in each line-of-sight speed (m/s)."""

    dropout: float = Field(0.1, ge=0, le=0.9)
    """Share of shots that return nothing, each by itself, as when a blade is in the way."""

    outage: float = Field(0.0, ge=0, le=0.9)
    """Share of the time in which the air is too clear for any shot to return."""

    outage_duration: float = Field(20.0, ge=1, le=3600)
    """Mean length of such a spell (s)."""

    evolution: float = Field(2.0, ge=0, le=50)
    """Decay a of the squared coherence exp(-a·f·x/U) along the wind. 0 freezes the turbulence."""

    @model_validator(mode="after")
    def _check_gates(self) -> Self:
        if self.nearest_gate > self.farthest_gate:
            raise ValueError("lidar.nearest_gate is beyond lidar.farthest_gate")
        if self.gates == 1 and self.nearest_gate != self.farthest_gate:
            raise ValueError("With one gate, lidar.nearest_gate must equal lidar.farthest_gate")
        return self
