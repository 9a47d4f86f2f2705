"""What a run has to say besides its figures: one record of notes and events, each with a weight."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, get_args

Weight = Literal["failure", "warning", "info", "detail"]
WEIGHTS: tuple[Weight, ...] = get_args(Weight)  # the heaviest first
LEVELS: Mapping[Weight, Literal["failure", "warning"]] = {  # of the notices at a page's top
    "failure": "failure",
    "warning": "warning",
}

UNREAD = "unread"  # the kind of a note on a table that is for another controller or command

_USUAL: dict[str, Weight] = {"shutdown": "failure", "fault": "info", "state": "info"}
_DECIMAL = re.compile(r"\d+\.\d+")


@dataclass(frozen=True)
class Event:
    """Something that happened at `time` (s), or a note at time 0 on what the run rests on.

    Attributes
    ----------
    kind
        Such as ``"shutdown"``, ``"diagnosis"``, ``"warning"`` or ``"note"``.
    weight
        ``"failure"`` if the run no longer stands for its case, and ``"warning"`` if its figures
        may mislead without it. ``"info"`` is what the case asked for or how an input was read,
        and ``"detail"`` a change that an upgrade made to a deck.
    """

    time: float
    kind: str
    text: str
    weight: Weight = "warning"

    @property
    def sentence(self) -> str:
        timeless = self.time == 0 and self.kind in ("note", UNREAD)
        return (
            self.text
            if timeless
            else f"{self.kind.capitalize()} at t = {self.time:g} s. {self.text}"
        )


class Report(Protocol):
    """Adds an event to a run's record. By default it has the usual weight of its kind."""

    def __call__(self, time: float, kind: str, text: str, weight: Weight | None = None) -> None: ...


@dataclass(frozen=True)
class Finding:
    """An event as the first of some runs had it, and the names of all those runs."""

    event: Event
    runs: tuple[str, ...]


def usual_weight(kind: str) -> Weight:
    return _USUAL.get(kind, "warning")


def note(text: str, weight: Weight = "warning") -> Event:
    return Event(0.0, "note", text, weight)


def by_weight(events: Iterable[Event]) -> list[Event]:
    """The heaviest first, and otherwise in their order. The details are folded into one note."""
    events = sorted(events, key=lambda event: WEIGHTS.index(event.weight))
    kept = [event for event in events if event.weight != "detail"]
    if details := len(events) - len(kept):
        files = f"{details} file{'s' * (details > 1)}"
        text = f"The run's copy of the deck was upgraded in {files}. Its report lists the changes."
        kept.append(note(text, "info"))
    return kept


def gather(summaries: Mapping[str, Mapping[str, Any]]) -> list[Finding]:
    """What these runs say, by their names, with the heaviest first.

    Events count as the same if they differ only in time and in measured values. Those that the
    cases asked for are left out, and so are unread tables, of which only a study can judge.
    """
    found: dict[tuple[str, str], Finding] = {}
    for name, summary in summaries.items():
        for event in by_weight(Event(**one) for one in summary["events"] or ()):
            if event.kind != UNREAD and (event.weight != "info" or event.kind == "note"):
                key = event.kind, "" if event.kind == "fallback" else _DECIMAL.sub("", event.text)
                first = found.setdefault(key, Finding(event, ()))
                found[key] = replace(first, runs=tuple(dict.fromkeys((*first.runs, name))))
    return sorted(found.values(), key=lambda one: WEIGHTS.index(one.event.weight))


def in_words(finding: Finding, runs: int, most_named: int = 4) -> str:
    """With the runs that had it, of this many."""
    event, names = finding.event, finding.runs
    if len(names) == runs and event.time == 0 and event.kind in ("note", "warning"):
        return event.text
    where = f"In {len(names)} of {runs} runs ({listed(names, most_named)})"
    return f"{where}{', first' * (len(names) > 1)}: {event.sentence}"


def listed(names: Sequence[str], most: int) -> str:
    return "; ".join([*names[:most], *["…"] * (len(names) > most)])
