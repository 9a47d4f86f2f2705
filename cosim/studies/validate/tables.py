"""The checks as tables of text, for the screen and the page alike."""

from collections.abc import Iterator, Sequence
from math import isfinite
from typing import NamedTuple

from cosim.studies.validate.checks import (
    ENVELOPE,
    LIVE,
    LIVE_ENVELOPE,
    PLANT,
    PREDICTION,
    REPLAY,
    Check,
)
from cosim.studies.validate.prediction import LEAD

_CAPTIONS = {
    LIVE: "Live OpenFAST against the stored trace",
    PLANT: "Embedded plant against OpenFAST",
    LIVE_ENVELOPE: "Live OpenFAST against the stored trace outside production",
    ENVELOPE: "Embedded plant against OpenFAST outside production",
    PREDICTION: f"Share of the variance foreseen {LEAD:g} s ahead",
    REPLAY: "Largest change in the commands, given the recorded measurements",
}


class CheckTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]


def check_tables(checks: Sequence[Check]) -> Iterator[CheckTable]:
    """Per group and controller, a row for each quantity and a column for each wind."""
    controllers = dict.fromkeys(check.trace.partition("-")[2] for check in checks)
    for group, caption in _CAPTIONS.items():
        for controller in controllers:
            rows: dict[str, list[Check]] = {}
            for check in checks:
                if check.group == group and check.trace.endswith(f"-{controller}"):
                    rows.setdefault(check.quantity, []).append(check)
            if rows:
                winds = [check.trace.partition("-")[0] for check in next(iter(rows.values()))]
                cells = [[name, *map(_shown, row), _bound(row[0])] for name, row in rows.items()]
                yield CheckTable(f"{caption}, with {controller}", ["", *winds, "limit"], cells)


def verdict(checks: Sequence[Check]) -> str:
    """The conclusion in a sentence."""
    bounded = [check for check in checks if _bound(check)]
    failed = [check for check in checks if not check.passed]
    if not failed:
        return f"All {len(bounded)} checks against OpenFAST are within their tolerances."
    named = "; ".join(f"{check.trace}, {check.group}, {check.quantity}" for check in failed[:5])
    return f"{len(failed)} of {len(bounded)} checks exceed their tolerances, among them: {named}."


def _is_error(check: Check) -> bool:
    return isfinite(check.lowest) and isfinite(check.highest)


def _shown(check: Check) -> str:
    form = "+.1%" if _is_error(check) else ".1e" if check.group == REPLAY else ".3f"
    return f"{check.value:{form}}" + ("" if check.passed else " FAIL")


def _bound(check: Check) -> str:
    if _is_error(check):
        return f"±{check.highest:.1%}"
    if isfinite(check.highest):
        return f"max {check.highest:g}"
    return f"min {check.lowest:g}" if isfinite(check.lowest) else ""
