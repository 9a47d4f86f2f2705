"""A linear model's modes, named by the states that take part in them."""

import re
from collections import Counter
from math import tau
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from turbines.linear.system import LinearModel

# The motion that each coordinate belongs to. Second modes count with the first.
_MOTIONS = {
    r"tower2?": "tower_fore_aft",
    r"side2?": "tower_side",
    r"twist": "shaft",
    r"nacelle_yaw": "nacelle_yaw",
    r"(platform_[a-z]+)(_mode)?": r"\1",
    r"(flap|edge)(2|_node\d+)?": r"\1_collective",
    r"(flap|edge)(2|_node\d+)?_(cos|sin)": r"\1_cyclic",
}
_ORDINALS = ("", "second_")
_LEAST_SHARE = 0.1  # of a motion in the mode that is named after it
_HIGHEST = 15.0  # Hz
_FOR_SPEED = 0.1  # what a mode gives away of its share by being e times as fast


class NamedMode(NamedTuple):
    """`frequency_hz` is the natural one, |λ|/2π, as seen from the ground."""

    name: str
    frequency_hz: float
    damping_ratio: float


def modes_of(model: LinearModel, rotor_speed: float) -> list[NamedMode]:
    """From the slowest up. The model is in the fixed frame. Lags and overdamped modes are left out.

    Each motion gets as many modes as it has coordinates, so that the sum of their participation
    factors is greatest. Those factors do not depend on the states' units.
    """
    values, vectors = np.linalg.eig(model.A)
    participation = np.abs(vectors * np.linalg.pinv(vectors).T)
    swinging = (values.imag > 0) & (np.abs(values) < tau * _HIGHEST)
    values, participation = values[swinging], (participation / participation.sum(0))[:, swinging]

    motions = np.array([_motion(name, "twist" in model.states) for name in model.states])
    counts = Counter(motions[["_rate" in name for name in model.states]].tolist())
    slots = [one for one, n in counts.items() if one for _ in range(min(n, _most_modes(one)))]
    shares = np.array([participation[motions == one].sum(0) for one in slots])
    shares = shares.reshape(len(slots), len(values))
    damping = -values.real / np.abs(values)
    # Seen from the ground, a lag in the blades' own frame swings at the rotor's speed.
    lags = (np.abs(values.imag - rotor_speed) < 0.05 * rotor_speed) & (damping > 0.5)
    possible = (shares > _LEAST_SHARE) & ~np.outer([x.endswith("_cyclic") for x in slots], lags)
    worth = possible * (2 + shares - _FOR_SPEED * np.log(np.abs(values)))
    chosen = [pair for pair in zip(*linear_sum_assignment(-worth), strict=True) if worth[pair]]

    modes, seen = [], Counter[str]()
    for slot, place in sorted(chosen, key=lambda pair: abs(values[pair[1]])):
        motion, value = slots[slot], values[place]
        name = _name(motion, seen[motion])
        modes.append(NamedMode(name, float(abs(value) / tau), float(damping[place])))
        seen[motion] += 1
    return modes


def _motion(state: str, shaft_twists: bool) -> str:
    """The blades' common edgewise bending and the shaft's twist make their two modes together."""
    state = state.replace("_rate", "")
    found = (m.expand(name) for key, name in _MOTIONS.items() if (m := re.fullmatch(key, state)))
    motion = next(found, "")
    return "shaft" if motion == "edge_collective" and shaft_twists else motion


def _most_modes(motion: str) -> int:
    return len(_ORDINALS) * (2 if motion.endswith("_cyclic") else 1)


def _name(motion: str, slower: int) -> str:
    """Of the mode that has this many slower ones of its motion."""
    if motion == "shaft":
        return ("drivetrain", "edge_collective")[slower]
    if motion.endswith("_cyclic"):
        whirl = ("backward", "forward")[slower % 2]
        return _ORDINALS[slower // 2] + motion.replace("cyclic", whirl)
    return _ORDINALS[slower] + motion
