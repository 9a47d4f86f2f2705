"""Which parts of the turbine a controller helps, and which it hurts."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from cosim.results.metrics import Metric

MARGIN = 0.02  # a ratio nearer to 1 than this counts as no change

_OUTCOMES = ("helps", "hurts", "unclear")


class Evidence(NamedTuple):
    """A controller's figure, and its ratio to the reference's with that ratio's 95% interval.

    The ratio is None if either has no figure, or if the reference's is zero. The interval is None
    where the runs met only one draw of a random wind.
    """

    metric: Metric
    value: float | None
    reference: float | None
    ratio: float | None
    lower: float | None
    upper: float | None


def verdict(
    evidence: Iterable[Evidence], energy: float | None, left_out: tuple[int, int] = (0, 0)
) -> dict[str, Any]:
    """Each part under its outcome, by the first of its figures that the runs have.

    A part holds its `figure` ("DEL", "damage" or "std") and `ratio`. `energy` is that ratio.
    `left_out` counts the controller's and the reference's runs that failed or tripped. The winds
    that a controller got through may be its best, so with any of its own it helps no part.
    """
    found: dict[str, Any] = {outcome: {} for outcome in _OUTCOMES}
    judged: dict[str, bool] = {}
    intervals = []
    for one in evidence:
        part = one.metric.judges
        if part and not judged.get(part):
            judged[part] = one.value is not None and one.reference is not None
            if judged[part]:
                outcome = _outcome(one)
                outcome = "unclear" if outcome == "helps" and left_out[0] else outcome
                found[outcome][part] = {"figure": _figure(one.metric), "ratio": one.ratio}
                intervals += [one.lower is not None] * (one.ratio is not None)
    return found | {
        "unknown": [part for part in judged if not judged[part]],
        "energy": energy,
        "one_seed": bool(intervals) and not any(intervals),
        "left_out": {who: n for who, n in zip(("own", "reference"), left_out, strict=True) if n},
    }


def in_words(subject: str, found: Mapping[str, Any]) -> str:
    """As sentences. `subject` is such as "health_mpc against baseline"."""
    left_out = _left_out(**found["left_out"])
    if found["energy"] is None and not any(found[outcome] for outcome in _OUTCOMES):
        return f"{subject}: too few runs finished in the same wind to tell. {left_out}".strip()
    unclear, lost_runs = found["unclear"], "own" in found["left_out"]
    level = {part: one for part, one in unclear.items() if abs((one["ratio"] or 1) - 1) <= MARGIN}
    lower = {
        p: one for p, one in unclear.items() if p not in level and lost_runs and one["ratio"] < 1
    }
    doubtful = {part: one for part, one in unclear.items() if part not in level | lower}
    groups = {
        "It helps": found["helps"],
        "It hurts": found["hurts"],
        "The seeds are too few to tell for": doubtful,
        "Its lost runs leave no verdict on": lower,
        "No clear change for": level,
    }
    if found["one_seed"]:
        everything = found["hurts"] | unclear
        groups = {
            "One seed gives no verdict. These are the changes in one draw of the wind:": everything
        }
    sentences = [
        f"{words} {_listed([_shown(*one) for one in parts.items()])}."
        for words, parts in groups.items()
        if parts
    ]
    if found["unknown"]:
        sentences.append(f"The runs lack the channels for {_listed(found['unknown'])}.")
    return " ".join(
        filter(None, [f"{subject}.", left_out, *sentences, f"Energy: {change(found['energy'])}."])
    )


def _left_out(own: int = 0, reference: int = 0) -> str:
    whose = [f"{own} of its runs"] * bool(own) + [f"{reference} of the reference's"] * bool(
        reference
    )
    return f"{_listed(whose)} tripped or failed, so those winds are left out." if whose else ""


def _figure(metric: Metric) -> str:
    return "DEL" if metric.slope else "std" if metric.label.endswith("std") else "damage"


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
    if one.ratio < 1 - MARGIN and one.upper is not None and one.upper < 1:
        return "helps"
    if one.ratio > 1 + MARGIN and one.lower is not None and one.lower > 1:
        return "hurts"
    return "unclear"


def _shown(part: str, entry: Mapping[str, Any]) -> str:
    if entry["ratio"] is None:
        return f"{part} (the reference has no {entry['figure']})"
    return f"{part} ({entry['figure']} {change(entry['ratio'])})"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
