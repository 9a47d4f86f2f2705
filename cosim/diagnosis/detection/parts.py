"""The parts that can fail, and what is held of each."""

from typing import NamedTuple

from turbines import readings, signals
from turbines.actuators import CONVERTER as _CONVERTER_PLACE
from turbines.arrays import Records
from turbines.definition import BLADES
from turbines.jit import kernel


class Part(NamedTuple):
    """A sensor with its places in a reading, or an actuator with its place in the set points."""

    target: str
    blade: int | None
    places: tuple[int, ...]

    @property
    def is_actuator(self) -> bool:
        return self.target.endswith("actuator")

    @property
    def name(self) -> str:
        return f"{self.target}{self.blade or ''}"


def _each_blade(target: str, *firsts: int) -> list[Part]:
    return [Part(target, i + 1, tuple(first + i for first in firsts)) for i in range(BLADES)]


PARTS = (
    Part("rotor_speed_sensor", None, (signals.ROTOR_SPEED,)),
    Part("generator_speed_sensor", None, (signals.GENERATOR_SPEED,)),
    Part("azimuth_sensor", None, (signals.AZIMUTH,)),
    Part("torque_sensor", None, (readings.TORQUE,)),
    Part("torque_actuator", None, (_CONVERTER_PLACE,)),
    Part("power_sensor", None, (readings.POWER,)),
    Part("accelerometer", None, (signals.FORE_AFT_ACCELERATION, signals.SIDE_ACCELERATION)),
    *_each_blade("pitch_sensor", readings.PITCH),
    *_each_blade("pitch_actuator", 0),
    *_each_blade("root_moment_sensor", signals.FLAP_MOMENT, signals.EDGE_MOMENT),
)
ROTOR, GENERATOR, ENCODER, TORQUE_SENSOR, CONVERTER, POWER_METER, ACCELEROMETER = range(7)
PITCH_SENSOR, PITCH_DRIVE, GAUGE = range(7, len(PARTS), BLADES)  # of blade 1
# Two parts that one relation compares. While both are suspect, either may be at fault.
RIVALS = {
    ROTOR: GENERATOR,
    TORQUE_SENSOR: CONVERTER,
    **{PITCH_SENSOR + blade: PITCH_DRIVE + blade for blade in range(BLADES)},
}

SOUND, SUSPECT, FAILED = range(3)

EVIDENCE = (
    "",
    "The reading stopped changing.",
    "The reading jumped faster than the part can move.",
    "The reading stands still but keeps its noise, so the sensor is alive.",
    "The electrical power shows which it is.",
    "The rate of the azimuth shows which it is.",
    "The two speed sensors agree with each other.",
    "The root moments balance the shaft's torque with the blades where they were sent.",
    "The root moments balance the shaft's torque with the blades as the sensor reads.",
    "Its mean over some turns differs from those of the other blades.",
    "The root moments miss the shaft's torque by a share of this reading.",
    "It shows an acceleration that the tower cannot keep up.",
    "It disagrees with the nacelle's nodding at the tower's frequency.",
)
(
    NO_EVIDENCE,
    FROZEN,
    JUMPED,
    ALIVE,
    BY_POWER,
    BY_AZIMUTH,
    BY_SPEEDS,
    AS_SENT,
    AS_READ,
    BY_BLADES,
    BY_SHAFT,
    IMPLAUSIBLE,
    BY_NODDING,
) = range(len(EVIDENCE))


@kernel
def failed(state: Records, part: int) -> bool:
    return bool(state.status[part] == FAILED)


@kernel
def condemn(state: Records, part: int, evidence: int) -> None:
    if state.status[part] != FAILED:
        state.status[part], state.evidence[part] = FAILED, evidence
    renew(state, part)


@kernel
def suspect(state: Records, one: int, other: int) -> None:
    for part in (one, other):
        state.status[part], state.evidence[part] = SUSPECT, NO_EVIDENCE
        renew(state, part)


@kernel
def acquit(state: Records, part: int) -> None:
    state.status[part], state.evidence[part] = SOUND, NO_EVIDENCE


@kernel
def settle(state: Records, guilty: int, rival: int, evidence: int) -> None:
    """Condemn one of two rivals, which lifts any suspicion from the other."""
    condemn(state, guilty, evidence)
    if state.status[rival] == SUSPECT:
        acquit(state, rival)


@kernel
def renew(state: Records, part: int) -> None:
    """The part still shows a symptom, so its time to recover begins anew."""
    state.quiet[part] = 0.0
