"""What the four beams of a pulsed nacelle lidar measure."""

from bisect import bisect_right
from math import cos, inf, log, radians, sin, sqrt

import numpy as np

from turbines.arrays import Array
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.jit import kernel
from turbines.wind.field import Wind, WindData, velocity
from turbines.wind.settings import LidarSettings

BEAMS = 4
TURN = radians(0.25)  # of the nacelle, beyond which what was simulated ahead is simulated again

_PROBE_POINTS = np.linspace(-2.5, 2.5, 13)  # standard deviations along the beam
_PROBE_WEIGHTS = np.exp(-(_PROBE_POINTS**2) / 2) / np.exp(-(_PROBE_POINTS**2) / 2).sum()
_BLOCK_DURATION = 128.0  # s of shots that are simulated together
# These keep the random numbers apart from others of the same seed.
_STREAM, _OUTAGE_STREAM = 0x11DA, 0xC1EA


def beam_directions(settings: LidarSettings) -> Array:
    """Unit vectors from the lidar, in the nacelle's axes and in the order of firing."""
    side, up = radians(settings.horizontal_angle_deg), radians(settings.vertical_angle_deg)
    signs = np.array([[-1, 1, 1], [-1, -1, -1], [-1, -1, 1], [-1, 1, -1]])
    directions: Array = signs * [cos(up) * cos(side), cos(up) * sin(side), sin(up)]
    return directions


def gate_distances(settings: LidarSettings, turbine: Turbine) -> Array:
    """Metres upwind of the tower, along the nacelle's axis."""
    diameters = np.linspace(settings.nearest_gate, settings.farthest_gate, settings.gates)
    return 2 * turbine.rotor.tip_radius * diameters


@kernel
def _line_of_sight(
    data: WindData,
    times: Array,
    direction: Array,
    ranges: Array,
    height: float,
    slowness: tuple[float, float],
    speeds: Array,
) -> None:
    """Fill `speeds`, by time and gate, with the wind toward the lidar over each probe volume."""
    dx, dy, dz = direction[0], direction[1], direction[2]
    for moment in range(len(times)):
        for gate in range(len(ranges)):
            total = 0.0
            for point in range(len(_PROBE_WEIGHTS)):
                reach = ranges[gate, point]
                x, y, z = reach * dx, reach * dy, height + reach * dz
                arrival = times[moment] - x * slowness[0] - y * slowness[1]
                u, v, w = velocity(data, arrival, x, y, z)
                total -= _PROBE_WEIGHTS[point] * (u * dx + v * dy + w * dz)
            speeds[moment, gate] = total


class Outages:
    """Spells of clear air and of signal in turn, of exponential length, from the run's start."""

    def __init__(self, settings: LidarSettings, seed: int) -> None:
        share, clear = settings.outage, settings.outage_duration
        self._random = np.random.default_rng([seed, _OUTAGE_STREAM])
        self._means = (clear, clear * (1 - share) / share) if share else (inf, inf)
        # The times at which an outage begins and ends, in turn. The first may begin at once.
        at_once = self._random.random() < share
        self._changes = [0.0 if at_once else self._random.exponential(self._means[1])]

    def covers(self, time: float) -> bool:
        while self._changes[-1] <= time:
            mean = self._means[(len(self._changes) + 1) % 2]
            self._changes.append(self._changes[-1] + self._random.exponential(mean))
        return bisect_right(self._changes, time) % 2 == 1


class Beams:
    """The instrument. Shot n is fired at n periods along beam n mod 4, whoever asks and when."""

    def __init__(self, settings: LidarSettings, wind: Wind, turbine: Turbine, seed: int) -> None:
        self._settings, self._wind, self._seed = settings, wind, seed
        self._height = turbine.hub_height
        self._distances = gate_distances(settings, turbine)
        self._level = directions = beam_directions(settings)
        self._yaw = turbine.nacelle.yaw
        probe = _PROBE_POINTS * settings.probe_length / sqrt(8 * log(2))
        self._ranges = self._distances[:, None] / -directions[0, 0] + probe
        if self._ranges.max() * directions[0, 2] >= self._height:
            raise InputError(
                f"The lidar's lower beams meet the ground {self._height / directions[0, 2]:.0f} m "
                f"away, and its last probe volume ends at {self._ranges.max():.0f} m. "
                "Lower lidar.farthest_gate or lidar.vertical_angle_deg."
            )
        self._shots = BEAMS * round(_BLOCK_DURATION / settings.shot_period / BEAMS)
        self._point(0.0)
        self._speeds = np.empty((0, settings.gates))
        self._lost = np.empty(0, bool)
        self._outages = Outages(settings, seed)

    def turn(self, turned: float) -> None:
        """Follow the nacelle, which has yawed this far (rad) since the start."""
        if abs(turned - self._turned) > TURN:
            self._point(turned)

    def _point(self, turned: float) -> None:
        yaw = self._yaw + turned
        turn = np.array([[cos(yaw), sin(yaw), 0], [-sin(yaw), cos(yaw), 0], [0, 0, 1]])
        self._directions, self._turned = self._level @ turn, turned
        self._block: int | None = None

    def shoot(self, shot: int, mean_speed: float) -> Array | None:
        """The speed along the beam at each gate, or None for a dropout.

        A uniform wind has no extent along x, so its changes are taken to travel at `mean_speed`.
        """
        block, index = divmod(shot, self._shots)
        if block != self._block:
            self._simulate(block)
        if self._lost[index] or self._outages.covers(shot * self._settings.shot_period):
            return None
        speeds: Array = self._speeds[index]
        if self._wind.kind == "uniform":
            return speeds + self._frozen(shot % BEAMS, np.array([shot]), 1 / mean_speed).ravel()
        return speeds

    def _frozen(self, beam: int, shots: Array, slowness: float = 0.0) -> Array:
        times = shots * self._settings.shot_period
        speeds = np.empty((len(times), len(self._ranges)))
        direction = self._directions[beam]
        along = slowness * cos(self._turned), slowness * sin(self._turned)
        _line_of_sight(self._wind.data, times, direction, self._ranges, self._height, along, speeds)
        return speeds

    def _simulate(self, block: int) -> None:
        """Draw a block's noise and dropouts, and add the turbulence that its shots meet."""
        settings, shots = self._settings, self._shots
        random = np.random.default_rng([self._seed, _STREAM, block % 2**32])
        self._block = block
        self._speeds = random.normal(0.0, settings.noise, (shots, settings.gates))
        self._lost = random.random(shots) < settings.dropout
        if self._wind.kind == "uniform":
            return

        # Each Fourier component's phase walks at random with distance, with variance a·f·x/U.
        # That keeps every spectrum, and gives any two planes the squared coherence exp(-a·f·x/U)
        # of Simley and Pao (American Control Conference, 2015).
        frequency = np.fft.rfftfreq(2 * shots, settings.shot_period)
        travel = np.diff(self._distances, prepend=0.0) * self._wind.data.slowness
        spread = np.sqrt(settings.evolution * np.outer(frequency, travel))
        evolution = np.exp(1j * np.cumsum(random.normal(0.0, spread), axis=1))
        margin = shots // 2  # on both sides, against the transform's wrapping round
        record = block * shots + np.arange(-margin, shots + margin, dtype=np.float64)
        for beam in range(BEAMS):
            spectrum = np.fft.rfft(self._frozen(beam, record), axis=0)
            evolved = np.fft.irfft(spectrum * evolution, axis=0)
            self._speeds[beam::BEAMS] += evolved[margin + beam : margin + shots : BEAMS]
