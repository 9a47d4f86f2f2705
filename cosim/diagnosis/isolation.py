"""From the detector's verdicts to findings, each with the kinds and sizes that fit its signals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cosim.diagnosis.comparison import Comparison
from cosim.diagnosis.detection import parts
from cosim.diagnosis.detection.detector import Trace
from cosim.diagnosis.detection.parts import EVIDENCE, PARTS
from cosim.diagnosis.episodes import Episode, departure, find_episodes, one_episode
from cosim.diagnosis.findings import Candidate, Finding, candidate, finding
from cosim.diagnosis.record import EDGE_MOMENTS, FLAP_MOMENTS, Record
from cosim.diagnosis.verdicts import Verdict, verdicts
from turbines.definition import BLADES

_SAME_SIZE = 0.2  # the spread of three blades' sizes, within which they have one fault
_SAME_TIME = 0.8  # of the shorter of two episodes
_ROUGH = ("flap", "edge", "acceleration", "sway")  # whose estimates cannot tell one fault from two
_MOST_IN_A_VERDICT = 2  # more episodes are one fault that no kind fits well
_ALL = 0.99  # of the residual's energy, which leaves no room for a second fault
_WITNESSES = {
    "speed": "azimuth or power",
    "torque": "power",
    "pitch": "the root moments and shaft_torque",
}


class _Suspect(NamedTuple):
    """An episode, with the targets that may have caused it and the evidence for them."""

    episode: Episode
    targets: tuple[str, ...]
    evidence: str
    other_side: Episode | None = None  # the same as the second target's fault, if that differs


def isolate(
    record: Record, trace: Trace, compared: Mapping[int, list[Comparison]]
) -> list[Finding]:
    """One finding for each fault."""
    suspects = [one for part in compared for one in _suspects(record, trace, compared, part)]
    findings = []
    for group in _grouped(suspects):
        episode = _merged([one.episode for one in group])
        _, targets, remark, other_side = group[0]
        sides = zip(targets, (episode, other_side or episode), strict=False)
        candidates = tuple(
            candidate(target, fit, side.comparison.unit)
            for target, side in sides
            for fit in side.fits
            if fit.kind != ("dropout" if target.endswith("actuator") else "runaway")
        )
        if len(targets) > 1 and not remark:
            remark = _what_is_missing(record, episode)
        blade = episode.comparison.blade if len(group) == 1 else None
        unfitted = (Candidate(targets[0], "unknown", None, ""),)
        findings.append(finding(record, episode, candidates or unfitted, remark, blade))
    return findings


def _suspects(
    record: Record, trace: Trace, compared: Mapping[int, list[Comparison]], part: int
) -> Iterator[_Suspect]:
    earlier: list[Episode] = []
    for verdict in verdicts(record, trace, part):
        targets, evidence = (
            tuple(PARTS[one].target for one in verdict.guilty),
            EVIDENCE[verdict.evidence],
        )
        sides, other_side = compared[part], None
        if verdict.guilty == (parts.ROTOR, parts.GENERATOR):
            other_side = _episodes(compared[parts.GENERATOR], verdict)[0]
        elif verdict.guilty == (parts.TORQUE_SENSOR, parts.CONVERTER):
            sides = compared[parts.CONVERTER]  # which knows the limits
        elif part == parts.POWER_METER:
            targets, evidence = ("torque_sensor", *targets), "A torque command could tell which."
            other_side = _episodes([_reversed(sides[0])], verdict)[0]
        elif part == parts.ACCELEROMETER:
            in_band = verdict.evidence == parts.BY_NODDING
            sides = [one for one in sides if (one.relation == "sway") == in_band]
        for episode in _episodes(sides, verdict):
            if any(episode.overlap(one) > _SAME_TIME for one in earlier):
                continue
            earlier.append(episode)
            if targets == ("pitch_sensor", "pitch_actuator") and _at_a_drives_pace(record, episode):
                yield _Suspect(episode, targets[1:], "The error built up at the pace of the drive.")
            else:
                yield _Suspect(episode, targets, evidence, other_side)


def _reversed(one: Comparison) -> Comparison:
    return replace(one, reference=one.observed, observed=one.reference)


def _episodes(sides: Sequence[Comparison], verdict: Verdict) -> list[Episode]:
    """Within one verdict, by the first of the part's signals that shows about as much as any."""
    start, last = verdict.start, verdict.last_symptom
    each = [one_episode(side, start, last) for side in sides]
    if sides[0].relation in _ROUGH:
        shown = [_prominence(episode) for episode in each]
        return [next(one for one, size in zip(each, shown, strict=True) if size >= max(shown) / 2)]
    alarms = np.abs(sides[0].averaged) > sides[0].floor
    alarms[:start] = alarms[verdict.end :] = False
    alarms[start : start + 1 + int(np.append(alarms[start:last], True).argmax())] = True
    episodes = find_episodes(replace(sides[0], alarms=alarms))
    doubtful = len(episodes) > 1 or episodes[0].explained < _ALL / 2
    whole = len(episodes) > _MOST_IN_A_VERDICT or (doubtful and each[0].explained > _ALL)
    return each if whole else episodes


def _prominence(episode: Episode) -> float:
    """The root mean square of the fitted fault, over the threshold."""
    fitted = departure(episode.comparison, episode.fits[0], episode.span)
    return float(np.sqrt(np.mean(fitted**2)) / episode.comparison.floor)


def _at_a_drives_pace(record: Record, episode: Episode) -> bool:
    """A gain or an offset reaches a reading at once, and a blade only as fast as it can turn."""
    one, fit = episode.comparison, episode.fits[0]
    reach = max(2, one.window // 2)
    quick = record.design.actuators.pitch_frequency * one.period > 0.7
    if quick or fit.kind not in ("gain", "offset") or fit.start < 2 * reach:
        return False
    around = slice(fit.start - 2 * reach, fit.start + reach)
    step = np.abs(departure(one, fit, around))
    if step.min() < max(5 * one.floor, 0.5 * step.max()):
        return False  # it may have begun unseen
    return bool((np.abs(np.diff(one.residual[around])) / step[1:]).max() < 0.55)


def _grouped(suspects: Sequence[_Suspect]) -> Iterator[list[_Suspect]]:
    """Like episodes on all three blades are one fault."""
    left = list(suspects)
    while left:
        first = left.pop(0)
        alike = {one.episode.comparison.blade: one for one in reversed(left) if _alike(first, one)}
        group = [first, *alike.values()]
        if len(group) == BLADES and _merged([one.episode for one in group]).fits:
            left = [one for one in left if not any(one is member for member in group)]
            yield sorted(group, key=lambda one: len(one.targets))
        else:
            yield [first]


def _alike(first: _Suspect, second: _Suspect) -> bool:
    one, other = first.episode, second.episode
    blades = {one.comparison.blade, other.comparison.blade} - {None}
    return (
        len(blades) == 2
        and bool(set(first.targets) & set(second.targets))
        and one.overlap(other) > _SAME_TIME
        and any(
            a.kind == b.kind
            and (a.kind == "stuck" or abs(a.size - b.size) <= _SAME_SIZE * abs(a.size))
            for a in one.fits
            for b in other.fits
        )
    )


def _merged(group: list[Episode]) -> Episode:
    fits = []
    for fit in group[0].fits:
        same = [one for episode in group for one in episode.fits if one.kind == fit.kind]
        if len(same) == len(group):
            size = float(np.mean([one.size for one in same]))
            starts = sorted(one.start for one in same)
            start, end = starts[len(same) // 2], max(one.end for one in same)
            lasting = all(one.lasting for one in same)
            fits.append(replace(fit, size=size, start=start, end=end, lasting=lasting))
    return replace(group[0], fits=tuple(fits), alarm=min(one.alarm for one in group))


def _what_is_missing(record: Record, episode: Episode) -> str:
    relation = episode.comparison.relation
    witnessed = {
        "speed": record.has("azimuth") or record.has("torque", "power"),
        "torque": record.has("power"),
        "pitch": record.has("shaft_torque", *FLAP_MOMENTS, *EDGE_MOMENTS),
    }
    text = "The signals cannot tell these targets apart"
    if witnessed[relation]:
        return f"{text}: the fault is too small, or another overlaps it."
    return f"{text}. A record with {_WITNESSES[relation]} could."
