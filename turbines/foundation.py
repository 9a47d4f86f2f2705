"""The first modes of a turbine whose base moves."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np


class Posture(NamedTuple):
    """How the support stands in one vertical plane. Positive is downwind, or to the left."""

    top: float  # m, the tower top's displacement
    slope: float  # rad, its lean
    translation: float  # m, the platform's surge or sway
    lean: float  # rad, the platform's
    bending: float  # m, the tower's own deflection
    base_moment: float  # N·m


@dataclass(frozen=True)
class Mode:
    """Of the whole turbine with a rigid rotor. Its coordinate is the tower top's displacement."""

    mass: float
    stiffness: float
    damping: float
    hub_motion: float
    shape: Posture

    @property
    def frequency(self) -> float:
        """In rad/s."""
        return sqrt(self.stiffness / self.mass)

    @property
    def is_surge(self) -> bool:
        """Whether the platform travels with the tower top, rather than leaning."""
        return self.shape.translation > 0.6


@dataclass(frozen=True)
class Foundation:
    """The tower's first modes as they are on this foundation, and any slower fore-aft ones."""

    tower: Mode
    side: Mode
    platform: tuple[Mode, ...]  # of a floater: surge, then pitch
    rest: Posture  # without thrust
    compliance: Posture  # per newton of thrust

    def posture(self, thrust: float) -> Posture:
        return Posture(*(np.add(self.rest, np.multiply(self.compliance, thrust))).tolist())
