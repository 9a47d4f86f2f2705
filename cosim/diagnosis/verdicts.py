"""The stretches of a record in which the detector held a part to be at fault."""

from collections.abc import Iterator
from typing import NamedTuple

from cosim.diagnosis.comparison import runs
from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.detector import Trace, recovery_time
from cosim.diagnosis.detection.parts import FAILED, PARTS, RIVALS, SOUND
from cosim.diagnosis.episodes import bridged
from cosim.diagnosis.record import Record

_RELAPSE = 15.0  # s after a recovery, within which a new verdict continues the old
_RIVAL_OF = RIVALS | {second: first for first, second in RIVALS.items()}


class Verdict(NamedTuple):
    """Over the samples from `start` to `end`. Symptoms were seen until `last_symptom`."""

    guilty: tuple[int, ...]  # two parts, if the detector could not tell which
    evidence: int
    start: int
    last_symptom: int
    end: int


def verdicts(record: Record, trace: Trace, part: int) -> Iterator[Verdict]:
    """Those on a pitch drive come with its sensor's, since either can overturn the other."""
    status, rival = trace.status, _RIVAL_OF.get(part, part)
    on_pitch = parts.PITCH_SENSOR <= part < parts.PITCH_DRIVE
    held = (status[:, part] != SOUND) | (on_pitch & (status[:, rival] != SOUND))
    for start, end in runs(bridged(held, record.samples(_RELAPSE))):
        last = rival if on_pitch and status[end - 1, rival] == FAILED else part
        if (status[start:end, last] == FAILED).any():
            guilty: tuple[int, ...] = (last,)
        elif part in RIVALS and not (status[start : end + 1, rival] == FAILED).any():
            guilty = (part, rival)
        else:
            continue  # it is the rival's to report
        evidence = int(next(filter(None, trace.evidence[start:end, last]), parts.NO_EVIDENCE))
        recovery = 0 if end == len(held) else record.samples(recovery_time(PARTS[part]))
        yield Verdict(guilty, evidence, start, max(end - recovery, start + 1), end)
