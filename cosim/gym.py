"""A case as a Gymnasium environment, on either plant. It needs the extra `gym`."""

import os
from collections.abc import Callable, Sequence
from math import cos, pi, sin
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controllers.protocol import Command, Measurement, Setup
from cosim.case.loading import as_case
from cosim.case.schema import Case
from cosim.simulation import Simulation
from turbines.definition import BLADES
from turbines.errors import InputError

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("cosim.gym needs Gymnasium. Run: pip install gymnasium") from error

__all__ = ["OBSERVATIONS", "TurbineEnv", "regulation_reward"]

Vector = NDArray[np.float32]

_PREVIEW = np.array([1.0, 2.0, 4.0])  # s ahead
_WIND_SCALE = 25.0  # m/s
_BOUND = 10.0

OBSERVATIONS = (
    "rotor_speed",
    "azimuth_sine",
    "azimuth_cosine",
    *(f"pitch{blade + 1}" for blade in range(BLADES)),
    "torque",
    "power",
    *(f"flap_moment{blade + 1}" for blade in range(BLADES)),
    "fore_aft_acceleration",
    "side_acceleration",
    "wind_speed",
    *(f"wind_in_{ahead:g}s" for ahead in _PREVIEW),
)


def regulation_reward(sensors: Measurement, setup: Setup) -> float:
    """Power over rated, up to 1, less the square of any overspeed in tenths of rated."""
    ratings = setup.turbine.ratings
    overspeed = max(sensors.rotor_speed / ratings.rotor_speed - 1, 0.0)
    return min(sensors.power / ratings.power, 1.0) - (overspeed / 0.1) ** 2


class TurbineEnv(gymnasium.Env[Vector, Vector]):
    """An episode is one run. An emergency stop terminates it, and the duration truncates it.

    An action is the pitch (or three pitches) and then the torque, each from -1 at its lowest
    to 1 at its highest. An observation is scaled, and ordered as `OBSERVATIONS`.

    Parameters
    ----------
    case
        A Case, or what `load_case` takes. Its controller is not used.
    period
        Seconds per step.
    individual_pitch
        Whether an action has a pitch for each blade.
    seeds
        Case seeds, from which each episode draws one. By default, the case's own alone.
    reward
        Of the measurement that follows an action, and the run's `Setup`.
    render_mode
        For `gymnasium.make`, which may pass None.

    Attributes
    ----------
    simulation : Simulation
        Of the current episode. Its `result` is there once the episode has ended.
    measurement : Measurement
        The latest, in SI units.
    """

    simulation: Simulation
    measurement: Measurement

    def __init__(
        self,
        case: Case | str | os.PathLike[str] = "18ms_turbulent",
        *,
        period: float = 0.1,
        individual_pitch: bool = False,
        seeds: Sequence[int] | None = None,
        reward: Callable[[Measurement, Setup], float] = regulation_reward,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode must be None, not {render_mode!r}: nothing is drawn.")
        self._case = as_case(case)
        self._seeds = [self._case.seed] if seeds is None else seeds
        if len(self._seeds) == 0:
            raise InputError("seeds is empty. Give at least one, or leave it out.")
        self._period, self._reward = period, reward
        self.simulation = Simulation(self._case, period=period)
        actions = BLADES + 1 if individual_pitch else 2
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (actions,), np.float32)
        self.observation_space = gymnasium.spaces.Box(
            -_BOUND, _BOUND, (len(OBSERVATIONS),), np.float32
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self.close()
        drawn = int(self._seeds[int(self.np_random.integers(len(self._seeds)))])
        self.simulation = Simulation(self._case.updated({"seed": drawn}), period=self._period)
        self.measurement = self.simulation.start()
        return self._observe(), {"time": 0.0, "seed": drawn, "plant": self.simulation.plant}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        simulation = self.simulation
        self.measurement = simulation.step(self._command(action))
        terminated = simulation.shut_down
        truncated = simulation.done and not terminated
        if terminated:
            simulation.close()
        reward = float(self._reward(self.measurement, simulation.setup))
        return self._observe(), reward, terminated, truncated, {"time": self.measurement.time}

    def close(self) -> None:
        self.simulation.close()

    def _command(self, action: Vector) -> Command:
        if np.shape(action) != self.action_space.shape:
            raise InputError(
                f"An action has the shape {self.action_space.shape}, not {np.shape(action)}."
            )
        ratings = self.simulation.setup.turbine.ratings
        share = (np.clip(np.asarray(action, dtype=float), -1, 1) + 1) / 2
        pitch = ratings.min_pitch + share[:-1] * (ratings.max_pitch - ratings.min_pitch)
        return Command(np.broadcast_to(pitch, BLADES), share[-1] * ratings.max_torque)

    def _observe(self) -> Vector:
        sensors, turbine = self.measurement, self.simulation.setup.turbine
        ratings, lidar = turbine.ratings, sensors.lidar
        ahead = np.full(len(_PREVIEW), sensors.wind_speed)
        if lidar is not None:
            ahead = np.interp(sensors.time + _PREVIEW, lidar.time, lidar.speed)
        values = [
            sensors.rotor_speed / ratings.rotor_speed,
            sin(sensors.azimuth),
            cos(sensors.azimuth),
            *(sensors.pitch / (pi / 2)),
            sensors.torque / turbine.rated_torque,
            sensors.power / ratings.power,
            *(sensors.flap_moment / (ratings.power / ratings.rotor_speed)),
            sensors.fore_aft_acceleration,
            sensors.side_acceleration,
            sensors.wind_speed / _WIND_SCALE,
            *(ahead / _WIND_SCALE),
        ]
        observation: Vector = np.clip(values, -_BOUND, _BOUND).astype(np.float32)
        return observation


gymnasium.register("cosim/Turbine-v0", entry_point="cosim.gym:TurbineEnv")
