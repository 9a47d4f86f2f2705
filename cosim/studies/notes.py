"""What a study's runs say, gathered by controller."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from cosim.case.schema import Case
from cosim.events import WEIGHTS, Finding, Weight, gather, in_words, listed
from cosim.loop.caveats import no_effect, unread_keys
from cosim.results.pooling import Row
from cosim.studies.campaign.local_code import tables_of
from cosim.studies.variants import text_of

_MOST_NAMED = 4
_PLACES = {"dlc": "DLC {}", "wind_speed": "{} m/s", "yaw_error_deg": "yaw error {}°"}
_PLACES |= {"event": "{}", "weight": "weight {}"}


def place_of(row: Row) -> str:
    """What tells a run from its controller's others."""
    parts = [
        form.format(text_of(row[key]))
        for key, form in _PLACES.items()
        if key in row and (row[key] or key == "weight")
    ]
    return ", ".join([*parts, f"seed {row['seed']}", *["on OpenFAST"] * row.get("confirms", 0)])


def name_of(row: Row) -> str:
    return f"{row['controller']}, {place_of(row)}"


def names_of(rows: Sequence[Row]) -> str:
    count = f"{len(rows):,} run{'s' * (len(rows) != 1)}"
    return f"{count} ({listed([name_of(row) for row in rows], _MOST_NAMED)})"


def notes_on(rows: Sequence[Row], of_the_study: Sequence[str] = ()) -> dict[str, Any]:
    """One controller's `notes` as sentences, and the same `events` with their weights and runs."""
    runs = {place_of(row): row for row in rows if row["events"] is not None}
    findings = gather(runs)
    events = [_described(one, runs) for one in findings]
    events += [
        {"time": 0.0, "kind": "note", "text": text, "weight": "warning", "note": text, "runs": []}
        for text in of_the_study
    ]
    events.sort(key=lambda one: WEIGHTS.index(one["weight"]))
    return {"notes": [one["note"] for one in events], "events": events}


def _described(finding: Finding, runs: Mapping[str, Row]) -> dict[str, Any]:
    folders = [runs[name]["folder"] for name in finding.runs]
    return asdict(finding.event) | {"note": in_words(finding, len(runs)), "runs": folders}


def told_once(controllers: Mapping[str, Any]) -> Iterator[tuple[Weight, str, str]]:
    """From a summary's `controllers`: each note's weight, whose it is, and its sentence."""
    owners: dict[tuple[Weight, str], list[str]] = {}
    for label, figures in controllers.items():
        for event in figures["events"]:
            owners.setdefault((event["weight"], event["note"]), []).append(label)
    for (weight, text), labels in sorted(owners.items(), key=lambda one: WEIGHTS.index(one[0][0])):
        everyone = len(labels) == len(controllers) > 1
        yield weight, "All controllers" if everyone else " and ".join(labels), text


def unread_by_all(cases: Sequence[Case]) -> list[str]:
    """A note on the keys that are set for controllers which the study does not have."""
    tables = {table for name in {case.controller for case in cases} for table in tables_of(name)}
    keys = unread_keys(cases[0], tables)
    return [no_effect(keys, "no controller of this study reads that")] if keys else []
