"""Which parts of the turbine a controller helps, and which it hurts."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from cosim.results.metrics import Metric

MARGIN = 0.02  # a ratio nearer to 1 than this counts as no change

_NONE = "no part beyond doubt"
_OUTCOMES = {"helps": "It helps", "hurts": "It hurts", "unclear": "No clear change for"}


class Evidence(NamedTuple):
    """A controller's figure, and its ratio to the reference's with the ends of the seeds' scatter.

    The ratio is None if either has no figure, or if the reference's is zero.
    """

    metric: Metric
    value: float | None
    reference: float | None
    ratio: float | None
    lower: float | None
    upper: float | None


def verdict(evidence: Iterable[Evidence], energy: float | None) -> dict[str, Any]:
    """Each part under its outcome, by the first of its figures that the runs have.

    A part holds its `figure` ("DEL" or "damage") and `ratio`. `energy` is that ratio.
    """
    found: dict[str, Any] = {outcome: {} for outcome in _OUTCOMES}
    judged: dict[str, bool] = {}
    for one in evidence:
        part = one.metric.judges
        if part and not judged.get(part):
            judged[part] = one.value is not None and one.reference is not None
            if judged[part]:
                figure = "DEL" if one.metric.slope else "damage"
                found[_outcome(one)][part] = {"figure": figure, "ratio": one.ratio}
    return found | {"unknown": [part for part in judged if not judged[part]], "energy": energy}


def in_words(subject: str, found: Mapping[str, Any]) -> str:
    """As sentences. `subject` is such as "health_mpc against baseline"."""
    if found["energy"] is None and not any(found[outcome] for outcome in _OUTCOMES):
        return f"{subject}: too few runs finished in the same wind to tell."
    sentences = [
        f"{words} {_listed([_shown(*one) for one in found[outcome].items()]) or _NONE}."
        for outcome, words in _OUTCOMES.items()
        if found[outcome] or outcome != "unclear"
    ]
    if found["unknown"]:
        sentences.append(f"The runs lack the channels for {_listed(found['unknown'])}.")
    return f"{subject}. {' '.join(sentences)} Energy: {change(found['energy'])}."


def change(ratio: float | None) -> str:
    """A ratio as a signed percentage, or from 2 on as a factor."""
    if ratio is None:
        return "–"
    if ratio >= 2:
        return f"×{ratio:,.{int(ratio < 100)}f}"
    return f"{round(100 * (ratio - 1), 1) + 0.0:+.1f}%".replace("-", "−")


def _outcome(one: Evidence) -> str:
    if one.ratio is None:
        return "hurts" if one.value and not one.reference else "unclear"
    if one.ratio < 1 - MARGIN and (one.upper is None or one.upper < 1):
        return "helps"
    if one.ratio > 1 + MARGIN and (one.lower is None or one.lower > 1):
        return "hurts"
    return "unclear"


def _shown(part: str, entry: Mapping[str, Any]) -> str:
    if entry["ratio"] is None:
        return f"{part} (the reference has no {entry['figure']})"
    return f"{part} ({entry['figure']} {change(entry['ratio'])})"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
