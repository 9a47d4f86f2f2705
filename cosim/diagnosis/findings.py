"""What a diagnosis answers."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from math import degrees
from typing import Any

from cosim.diagnosis.comparison import Comparison
from cosim.diagnosis.episodes import Episode, Fit
from cosim.diagnosis.record import Record

HEADER = ("Target", "Kind", "Size", "Start (s)", "Alarm (s)", "End (s)")

_POOR_FIT = 0.9  # of the residual's energy


@dataclass(frozen=True)
class Candidate:
    """One fault that explains the signals, in the terms of a case's `faults`.

    A stuck fault's `size` is the value held. A method that only detects gives no size.
    """

    target: str
    kind: str
    size: float | None
    unit: str

    @property
    def size_in_words(self) -> str:
        if self.size is None:
            return "unknown"
        if self.kind == "gain":
            return f"{100 * self.size:+.1f}%"
        if self.kind == "dropout":
            return f"{self.size:.0%} lost"
        if self.kind == "delay":
            return f"{self.size:.2g} s"
        size, unit = self.size, " " + self.unit.replace("N-m", "N·m").replace("^2", "²")
        if self.target.startswith(("pitch", "azimuth")):
            size, unit = degrees(size), self.unit.replace("rad", "°")
        figure = f"{size:+,.0f}" if abs(size) >= 100 else f"{size:+.3g}"
        return f"at {figure.removeprefix('+')}{unit}" if self.kind == "stuck" else figure + unit


@dataclass(frozen=True)
class Finding:
    """A fault. With more than one candidate, the signals cannot tell them apart.

    Attributes
    ----------
    start, end : s
        `end` is None if the record does not show one.
    detected : s
        When the alarm could first have been raised.
    blade
        None for all blades, and for parts that belong to no blade.
    remark
        The evidence for the target, or what is missing.
    """

    candidates: tuple[Candidate, ...]
    start: float
    end: float | None
    detected: float
    blade: int | None = None
    remark: str = ""
    comparison: Comparison | None = field(default=None, repr=False)  # that shows it

    @property
    def target(self) -> str:
        """A target's name, or several joined by " or "."""
        return " or ".join(dict.fromkeys(one.target for one in self.candidates))

    @property
    def kind(self) -> str:
        return " or ".join(dict.fromkeys(one.kind for one in self.candidates))

    @property
    def size(self) -> float | None:
        """Of the first kind. None if it depends on which target it is."""
        first = self.candidates[0]
        alike = all(one.size == first.size for one in self.candidates if one.kind == first.kind)
        return first.size if alike else None

    @property
    def place_in_words(self) -> str:
        return self.target.replace("_", " ") + (f" of blade {self.blade}" if self.blade else "")

    @property
    def size_in_words(self) -> str:
        return " or ".join(dict.fromkeys(one.size_in_words for one in self.candidates))

    @property
    def cells(self) -> tuple[str, ...]:
        """A row of text under `HEADER`."""
        times = (
            f"{time:.1f}" if time is not None else "none"
            for time in (self.start, self.detected, self.end)
        )
        return (self.place_in_words, self.kind, self.size_in_words, *times)

    def as_dict(self) -> dict[str, Any]:
        return {
            "target": self.target,
            "kind": self.kind,
            "size": self.size,
            "unit": self.candidates[0].unit,
            "start": self.start,
            "end": self.end,
            "detected": self.detected,
            "blade": self.blade,
            "ambiguous": len(self.candidates) > 1,
            "candidates": [asdict(one) for one in self.candidates],
            "remark": self.remark,
        }


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The faults of a record by their start, with the comparisons that show them."""

    record: Record
    method: str
    thresholds: str  # where they come from
    faults: tuple[Finding, ...]
    comparisons: tuple[Comparison, ...]
    notes: tuple[str, ...]
    unchecked: Mapping[str, str] = field(default_factory=dict)  # what each such target would need

    @property
    def checked(self) -> tuple[float, float]:
        """The first and the last time that were compared, in seconds."""
        time = self.comparisons[0].time
        return round(float(time[0]), 6), round(float(time[-1]), 6)

    @property
    def caveats(self) -> list[str]:
        """The notes, and a sentence for each target that could not be checked."""
        needs = {
            one: [t for t in self.unchecked if self.unchecked[t] == one]
            for one in self.unchecked.values()
        }
        unchecked = (
            f"Not checked: {' and '.join(names)}. That needs {one}." for one, names in needs.items()
        )
        return [*self.notes, *unchecked]

    @property
    def summary(self) -> dict[str, Any]:
        """What `cosim diagnose --json` prints."""
        return {
            "faults": [fault.as_dict() for fault in self.faults],
            "method": self.method,
            "turbine": self.record.design.name,
            "checked": dict(zip(("start", "end"), self.checked, strict=True)),
            "thresholds": self.thresholds,
            "unchecked": dict(self.unchecked),
            "notes": list(self.notes),
        }


def candidate(target: str, fit: Fit, unit: str) -> Candidate:
    units = {
        "gain": "-",
        "dropout": "-",
        "delay": "s",
        "drift": f"{unit}/s",
        "runaway": f"{unit}/s",
    }
    return Candidate(target, fit.kind, fit.size, units.get(fit.kind, unit))


def finding(
    record: Record,
    episode: Episode,
    candidates: tuple[Candidate, ...],
    remark: str = "",
    blade: int | None = None,
) -> Finding:
    """The episode in seconds."""
    comparison, fit = episode.comparison, episode.fits[0]
    time = comparison.time
    remarks = [remark]
    if len({one.kind for one in candidates}) > 1:
        remarks.append("The signal varies too little to tell these kinds apart.")
    if episode.explained < _POOR_FIT:
        remarks.append(
            f"No single fault fits well: the best explains {max(episode.explained, 0):.0%} of the "
            "disagreement, so kind and size are rough."
        )
    if episode.follows:
        remarks.append("It follows another at once, so it may be the sum of that and a second.")
    if fit.saturated:
        remarks.append("The signal sat at the actuator's limit, so the fault may be larger.")
    from_the_start = fit.start < comparison.window
    if from_the_start:
        remarks.append("It was there when the comparison began.")
    return Finding(
        candidates,
        start=round(float(record.time[0] if from_the_start else time[fit.start]), 6),
        end=None if fit.lasting else round(float(time[min(fit.end, len(time) - 1)]), 6),
        detected=round(float(time[episode.alarm]), 6),
        blade=blade,
        remark=" ".join(filter(None, remarks)),
        comparison=comparison,
    )
