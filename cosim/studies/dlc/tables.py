"""The figures of a study of load cases as tables of text, for the screen and the page alike."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cosim.plants.choice import STALLING
from cosim.results.extremes import EXTREME_LOADS
from cosim.results.pooling import Row
from cosim.studies.dlc.cases import LOAD_CASES
from cosim.studies.dlc.extrapolation import LEVEL
from cosim.studies.dlc.extremes import KEYS, Key, label_of
from cosim.studies.dlc.fatigue import FATIGUE_CASES, FATIGUE_TOTALS
from cosim.studies.dlc.figures import LoadCaseFigures, driving_key, run_key
from cosim.studies.dlc.rules import EARLIER, EARLIER_NOTE
from cosim.studies.notes import names_of

Shown = Callable[[float | None], str]


class Content(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    caption: str


def _heading(key: Key) -> str:
    return f"{label_of(key)} ({EXTREME_LOADS[key[0]].unit})"


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def _factor(side: Row) -> str:
    factors = (side["safety_factor"], *{side["material_factor"]} - {1})
    return " × ".join(f"{one:g}" for one in factors)


def _range(ends: Sequence[float], shown: Shown) -> str:
    return " to ".join(dict.fromkeys(map(shown, (min(ends), max(ends)))))


def extremes(study: LoadCaseFigures, shown: Shown) -> Content:
    first, *others = study.controllers
    theirs, rows = [dict(study.sides(label)) for label in others], []
    for key, side in study.sides(first):
        row = [_heading(key), side["dlc"], shown(side["characteristic"])]
        row += [_factor(side), shown(side["design"])]
        row += [f"{_ratio(x[key]['ratio'])} ({x[key]['dlc']})" if key in x else "-" for x in theirs]
        rows.append(row)
    caption = f"The extremes of {first}"
    caption += ", and the others' design loads over its own, with their load cases." * bool(others)
    header = ["", "DLC", "Characteristic", "Factor", "Design", *others]
    return Content(header, rows, caption if others else f"{caption}.")


def clearance(study: LoadCaseFigures, shown: Shown) -> Content:
    keys = ("unloaded", "characteristic", "design", "not_extrapolated")
    rows = [
        [
            label,
            gap["dlc"],
            *(shown(gap[key]) for key in keys),
            _range(gap["design_range"], shown),
            gap["verdict"],
        ]
        for label, figures in study.summary["controllers"].items()
        if (gap := figures["tip_clearance"])
    ]
    caption = (
        "From the tip to the tower's surface, in m. The design clearance, which has the safety "
        "factors, must stay above zero by every fit."
    )
    header = ["Tip clearance", "DLC", "Unloaded", "Characteristic", "Design", "Not extrapolated"]
    return Content([*header, "By all fits", "Verdict"], rows, caption)


def confirmations(study: LoadCaseFigures, shown: Shown) -> Content:
    def cell(label: str, side: Row | None) -> str:
        if side and (found := side["openfast"]):
            return f"{shown(found['openfast'])} ({found['error']:+.1%})"
        return "failed" if side and driving_key(label, side) in failed else "-"

    failed = {run_key(row) for row in study.failed if row["confirms"]}
    sides = {label: dict(study.sides(label)) for label in study.controllers}
    rows = [[_heading(key), *(cell(x, sides[x].get(key)) for x in sides)] for key in KEYS]
    rows = [row for row in rows if set(row[1:]) != {"-"}]
    caption = "OpenFAST's extreme in the driving run, and the embedded plant's error in that run."
    return Content(["", *study.controllers], rows, caption)


def extrapolated(study: LoadCaseFigures, shown: Shown) -> Content:
    rows = [
        [
            _heading(key),
            label,
            shown(fit["observed"]),
            shown(fit["value"]),
            _range([one["value"] for one in fit["fits"].values()], shown),
            fit["fit"] + " (fails its test)" * (fit["fits"][fit["fit"]]["p"] < LEVEL),
        ]
        for key in KEYS
        for label, figures in study.summary["controllers"].items()
        if (fit := figures["extrapolation"].get(key[0], {}).get(key[1]))
    ]
    header = ["", "Controller", "Largest in the runs", "50 years", "By all fits", "Chosen fit"]
    caption = "The loads of DLC 1.1 without a safety factor. The data cannot narrow that range."
    return Content(header, rows, caption)


def fatigue(study: LoadCaseFigures, shown: Shown) -> Content:
    first, *others = study.controllers
    own = study.summary["fatigue"]
    theirs = [(study.summary["controllers"][x]["fatigue"] or {}).get("figures", {}) for x in others]
    rows = []
    for key, figure in own["figures"].items():
        value, shares = figure["value"], (f"{share:.1%}" for share in figure["shares"].values())
        ratios = (_ratio(x.get(key, {}).get("ratio")) for x in theirs)
        rows.append([FATIGUE_TOTALS[key].metric.heading, shown(value), *shares, *ratios])
    rows.append(["Hours a year", "", *map(shown, own["hours"].values()), *[""] * len(others)])
    caption = f"The lifetime figures of {first}, and each load case's share of the damage or sum."
    caption += " The others are ratios, in the winds that both ran without a trip." * bool(others)
    return Content(["", "Lifetime", *own["hours"], *others], rows, caption)


def limits(study: LoadCaseFigures) -> Iterator[tuple[str, str]]:
    """A title and a sentence on each thing that makes the figures less than a full set's."""
    summary = study.summary
    if study.rules == EARLIER:
        yield "Earlier rules", EARLIER_NOTE
    for reason in {one["extrapolation_refused"]: 0 for one in summary["controllers"].values()}:
        if reason:
            yield (
                "Not extrapolated",
                f"{reason} So DLC 1.1 has its largest loads, which are too low.",
            )
    stalled = [
        label_of(key).lower()
        for key, side in study.sides(study.controllers[0])
        if side["dlc"] == "6.2" and STALLING[0] < abs(side["run"]["yaw_error_deg"]) < STALLING[1]
    ]
    if stalled:
        yield (
            "Stalled blades",
            f"These extremes come from idling {STALLING[0]:g}° to {STALLING[1]:g}° off the storm, "
            f"where neither plant can be trusted: {'; '.join(stalled)}.",
        )
    if left_out := [name for name in LOAD_CASES if name not in summary["load_cases"]]:
        text = f"Load cases {', '.join(left_out)} were not run, and may give larger loads."
        missing = [name for name in FATIGUE_CASES if name in left_out]
        if summary["fatigue"] and missing:
            text += f" Fatigue lacks {', '.join(missing)}."
        yield "Part of the set", text
    outliers = {row["folder"]: row for label in study.controllers for row in study.outliers(label)}
    if outliers:
        yield (
            "Beyond the design load",
            f"A load exceeds its design extreme in {names_of(list(outliers.values()))}. The "
            "statistic of the load case averages that away. It may be an instability.",
        )
    asked = max(LOAD_CASES[name].seeds for name in summary["load_cases"])
    if summary["reduced"] or (summary["seeds"] or asked) < asked:
        yield (
            "Few runs",
            "There are fewer seeds or speeds than a full set has, so the extremes in turbulence "
            "scatter by several percent, and the extrapolated ones by more.",
        )
