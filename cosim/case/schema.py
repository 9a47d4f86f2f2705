"""The case: everything that defines a run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from controllers.discon.settings import DisconSettings
from controllers.mpc.settings import HealthSettings, MpcSettings
from controllers.peers.settings import CollectiveRoscoSettings, FeedforwardSettings, RoscoSettings
from controllers.registry import check_controller_name
from controllers.robust.settings import TowerSettings
from cosim.case.faults import FaultSettings, checked_faults
from cosim.case.layers import apply_overrides
from cosim.case.life import BoundSettings, LifetimeSettings
from cosim.case.monitor import MonitorSettings
from cosim.case.supervision import SupervisorSettings, YawSettings
from cosim.case.tables import (
    ActuatorSettings,
    BearingSettings,
    ExcitationSettings,
    MismatchSettings,
    RatingSettings,
    SensorSettings,
)
from turbines.settings import Settings
from turbines.waves import WaveSettings
from turbines.wind.settings import LidarSettings, WindSettings

MAX_DURATION = 86_400.0  # s


class Case(Settings):
    """A turbine, its wind and its controller. Get one from `load_case`; it never changes."""

    format: Literal[1, 2] = 2
    """Version of the case format. In 1, a preset replaces stated keys that have their default."""

    name: str = Field("case", min_length=1, max_length=200)
    """Names the results. By default, the name of the file."""

    description: str = ""
    """A line for the report."""

    duration: float = Field(660.0, ge=0.1, le=MAX_DURATION)
    """The whole simulated time, s."""

    settling: float = Field(60.0, ge=0, le=MAX_DURATION)
    """Seconds at the start that every metric leaves out, unless the run is no longer than that."""

    seed: int = Field(1, ge=0, le=10**18)
    """Of the wind, the lidar and the sensors' noise."""

    controller: str = "health_mpc"
    """A built-in controller (`cosim cases` lists them), or your own as "file.py:Class"."""

    plant: Literal["auto", "openfast", "embedded"] = "auto"
    """`auto` takes OpenFAST when it is there, and the embedded plant otherwise."""

    model: Path | None = None
    """The .fst file of your own turbine, for OpenFAST 3.0 to 5.0. Without it, the NREL 5 MW."""

    identify_foundation: bool = True
    """Whether a deck whose base moves has its modes identified first. The MPCs need them."""

    faults: tuple[FaultSettings, ...] = ()
    """To inject, as in [{target="pitch_actuator", kind="gain", size=-0.1, start=200, end=300}]."""

    wind: WindSettings = Field(default_factory=WindSettings)
    waves: WaveSettings = Field(default_factory=WaveSettings)
    lidar: LidarSettings = Field(default_factory=LidarSettings)
    sensors: SensorSettings = Field(default_factory=SensorSettings)
    actuators: ActuatorSettings = Field(default_factory=ActuatorSettings)
    excitation: ExcitationSettings = Field(default_factory=ExcitationSettings)
    bearing: BearingSettings = Field(default_factory=BearingSettings)
    monitor: MonitorSettings = Field(default_factory=MonitorSettings)
    supervisor: SupervisorSettings = Field(default_factory=SupervisorSettings)
    yaw: YawSettings = Field(default_factory=YawSettings)
    health: HealthSettings = Field(default_factory=HealthSettings)
    mpc: MpcSettings = Field(default_factory=MpcSettings)
    feedforward_pi: FeedforwardSettings = Field(default_factory=FeedforwardSettings)
    rosco_tuned: RoscoSettings = Field(default_factory=RoscoSettings)
    rosco_collective: CollectiveRoscoSettings = Field(default_factory=CollectiveRoscoSettings)
    tower: TowerSettings = Field(default_factory=TowerSettings)
    discon: DisconSettings = Field(default_factory=DisconSettings)
    mismatch: MismatchSettings = Field(default_factory=MismatchSettings)
    ratings: RatingSettings = Field(default_factory=RatingSettings)
    lifetime: LifetimeSettings = Field(default_factory=LifetimeSettings)
    bounds: BoundSettings = Field(default_factory=BoundSettings)

    settings: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for the class of your own controller."""

    def updated(self, overrides: Mapping[str, Any]) -> "Case":
        """Give a copy with some keys changed.

        Parameters
        ----------
        overrides : mapping
            New values by dotted key, as in ``{'wind.speed': 12}``.

        Returns
        -------
        Case
            The copy, checked.
        """
        return apply_overrides(Case, self.model_dump(exclude_unset=True), overrides)

    @field_validator("controller")
    @classmethod
    def _known_controller(cls, name: str) -> str:
        check_controller_name(name)
        return name

    @field_validator("faults", mode="before")
    @classmethod
    def _checked_faults(cls, entries: object) -> tuple[FaultSettings, ...]:
        return checked_faults(entries)

    @model_validator(mode="after")
    def _ratings_need_a_model(self) -> Self:
        if self.model is None and self.ratings.in_si().keys() - {"cut_in_rotor_speed"}:
            raise ValueError(
                "[ratings] applies to your own turbine, but the case has no model. Only "
                "min_rotor_speed needs none."
            )
        if self.model is None and self.waves != WaveSettings():
            raise ValueError("[waves] applies to your own turbine, but the case has no model.")
        return self
