"""The lidars that a case can choose."""

from dataclasses import dataclass, replace
from math import cos, floor, sin
from typing import Protocol

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.wind.beams import TURN, Beams
from turbines.wind.field import Wind, sample
from turbines.wind.preview import Preview
from turbines.wind.reconstruction import PAST, Reconstruction
from turbines.wind.settings import LidarSettings

AHEAD = 8.0  # s, seen by the ideal lidar

_ROUNDING = 1e-4  # of an interval: an update is not missed for a clock's last digits
_FINEST_STEP = 0.05  # s, of the ideal preview
_RINGS, _SPOKES = 8, 24
_SLICES_AT_ONCE = 256


class Lidar(Protocol):
    """A source of previews."""

    def preview(self, time: float, turned: float = 0.0) -> Preview | None:
        """The latest preview, the same object until the next update. Times must not fall.

        `turned` is how far the nacelle has yawed since the start, in radians.
        """


def make_lidar(settings: LidarSettings, wind: Wind, turbine: Turbine, seed: int) -> Lidar:
    """The lidar for one run."""
    if settings.kind == "none":
        return NoLidar()
    lidar: Lidar = (
        IdealLidar(wind, turbine)
        if settings.kind == "ideal"
        else PulsedLidar(settings, wind, turbine, seed)
    )
    return lidar if settings.lost_at is None else FailingLidar(lidar, settings.lost_at)


class NoLidar:
    """Gives nothing."""

    def preview(self, time: float, turned: float = 0.0) -> None:
        return None


@dataclass(frozen=True)
class FailingLidar:
    """Gives nothing from `lost_at` on."""

    working: Lidar
    lost_at: float

    def preview(self, time: float, turned: float = 0.0) -> Preview | None:
        return self.working.preview(time, turned) if time < self.lost_at - 1e-9 else None


def rotor_average(wind: Wind, turbine: Turbine, time: Array, turned: float = 0.0) -> Array:
    """Speed, vertical shear and horizontal shear of the plane that best fits u over the rotor.

    Each part of the blade counts by the area that it sweeps, as it does for the torque. Rotor and
    u turn with the nacelle.
    """
    rotor = turbine.rotor
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    radius = rotor.hub_radius + rotor.blade_length * (nodes + 1) / 2
    azimuth = 2 * np.pi * (np.arange(_SPOKES) + 0.5) / _SPOKES
    y, z = np.outer(radius, np.sin(azimuth)).ravel(), np.outer(radius, np.cos(azimuth)).ravel()
    area = np.repeat(weights * radius, _SPOKES)
    shapes = np.array([np.ones_like(z), z, y])  # orthogonal over the disc
    fit = shapes * area / (shapes**2 @ area)[:, None]
    along, across = cos(turned), sin(turned)
    u, v, _ = sample(wind, time[:, None], -across * y, along * y, turbine.hub_height + z)
    average: Array = np.einsum("sp,tp->st", fit, along * u + across * v)
    return average


class IdealLidar:
    """The true wind over the rotor, at the times of the wind's own samples."""

    def __init__(self, wind: Wind, turbine: Turbine) -> None:
        self._wind, self._turbine = wind, turbine
        self._step, self._origin, self._turned = _FINEST_STEP, 0.0, 0.0
        if wind.kind == "grid":
            spacing = float(f"{1 / wind.data.rate:.6g}")  # as typed, before single precision
            self._step = spacing * max(1, floor(_FINEST_STEP / spacing + _ROUNDING))
            self._origin = -wind.data.start_position * wind.data.slowness
        self._behind = int(np.ceil(PAST / self._step - _ROUNDING))
        self._length = self._behind + int(np.ceil(AHEAD / self._step - _ROUNDING)) + 2
        self._block: tuple[int, Array] | None = None
        self._latest: tuple[int, Preview] | None = None

    def preview(self, time: float, turned: float = 0.0) -> Preview:
        index = floor((time - self._origin) / self._step + _ROUNDING)
        if self._latest is None or self._latest[0] != index:
            block, start = divmod(index, _SLICES_AT_ONCE)
            if self._block is None or self._block[0] != block or abs(turned - self._turned) > TURN:
                self._turned = turned
                self._block = block, self._slices(block * _SLICES_AT_ONCE - self._behind)
            rows = self._block[1][:, start : start + self._length].copy()
            uniform = self._wind.kind == "uniform"
            self._latest = index, Preview(rows[0], rows[1], rows[2], rows[3], True, uniform)
        return self._latest[1]

    def _slices(self, first: int) -> Array:
        time = self._origin + self._step * (first + np.arange(_SLICES_AT_ONCE + self._length))
        return np.vstack([time, rotor_average(self._wind, self._turbine, time, self._turned)])


class PulsedLidar:
    """Four beams, and the processing that sees nothing but what they return."""

    def __init__(self, settings: LidarSettings, wind: Wind, turbine: Turbine, seed: int) -> None:
        self._period, self._uniform = settings.shot_period, wind.kind == "uniform"
        self._beams = Beams(settings, wind, turbine, seed)
        travel = wind.start_speed if self._uniform else wind.mean_speed
        self._reconstruction = Reconstruction(settings, turbine, travel)
        # The lidar was on before the run began, so the first preview is as good as any.
        self._shot = -int(self._reconstruction.filling_time / self._period)
        self._latest: Preview | None = None

    def preview(self, time: float, turned: float = 0.0) -> Preview | None:
        due = floor(time / self._period + _ROUNDING)
        if due > self._shot:
            reconstruction = self._reconstruction
            self._beams.turn(turned)
            for shot in range(self._shot + 1, due + 1):
                speeds = self._beams.shoot(shot, reconstruction.mean_speed)
                if speeds is not None:
                    reconstruction.add(shot, speeds)
            self._shot, self._latest = due, reconstruction.preview(due * self._period)
            if self._latest and self._uniform:
                self._latest = replace(self._latest, uniform=True)
        return self._latest
