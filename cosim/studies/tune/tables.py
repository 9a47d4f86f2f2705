"""A tuning's summary as tables and sentences, for the screen and the page alike."""

from collections.abc import Mapping

from cosim.report.page import Table
from cosim.studies.sweep.weighting import TOTALS
from cosim.studies.tune.goal import ENERGY
from turbines.formats import Record

_CHECKS = {"check": "Unseen winds", "confirmation": "On OpenFAST"}
_AT_A_BOUND = 0.01  # of the bound's own size


def checks_of(summary: Record) -> dict[str, Record]:
    """By heading."""
    return {heading: summary[key] for key, heading in _CHECKS.items() if key in summary}


def conclusion(summary: Record) -> str:
    check, labels = summary["check"], {key: one.metric.label for key, one in TOTALS.items()}
    gains = (f"{labels[k]}: {_ratio(check['ratios'][k])}" for k in summary["minimised"])
    text = f"In winds that the search has not seen, these are its ratios to {summary['against']}. "
    text += f"{'. '.join(gains)}."
    if not all(one["complete"] for one in checks_of(summary).values()):
        return f"Some runs of the check failed or tripped, so do not rely on this tuning. {text}"
    if missed := "; ".join(labels[key] for key in summary["missed"]):
        return f"The tuned {summary['controller']} misses these limits: {missed}. {text}"
    return f"The tuned {summary['controller']} keeps to all its limits. {text}"


def ratio_table(summary: Record, every_figure: bool = False) -> Table:
    """Of the figures that were minimised or limited, or else of all."""
    checks, limits, rows = checks_of(summary), summary["limits"], []
    known = (key for key in TOTALS if summary["check"]["ratios"][key]["value"] is not None)
    for key in dict.fromkeys((*summary["minimised"], *limits, *(known if every_figure else ()))):
        aims = ["minimised"] * (key in summary["minimised"])
        aims += (
            [f"at {'least' if key == ENERGY else 'most'} {limits[key]:g}"] if key in limits else []
        )
        found = summary["search"]["ratios"].get(key)
        cells = [
            x
            for one in checks.values()
            for x in (_ratio(one["ratios"][key]), one["limits"].get(key, ""))
        ]
        rows.append(
            [TOTALS[key].metric.label, ", ".join(aims), f"{found:.3f}" if found else "", *cells]
        )
    header = ["", "Aim", "Search", *(x for heading in checks for x in (heading, "Limit"))]
    return Table(rows, header, f"Lifetime ratios to {summary['against']}, with 95% intervals.", 2)


def settings_table(record: Record) -> Table:
    rows = []
    for one in record["variables"]:
        value, bounds = record["summary"]["settings"][one["key"]], (one["lowest"], one["highest"])
        stuck = any(abs(value - bound) <= _AT_A_BOUND * abs(bound) for bound in bounds)
        numbers = (f"{x:.4g}" for x in (one["start"], value, *bounds))
        rows.append([one["key"], *numbers, "at a bound" * stuck])
    return Table(rows, ["Key", "Start", "Tuned", "Lowest", "Highest", ""], numbers_from=1)


def _ratio(ratio: Mapping[str, float | None]) -> str:
    value, lower, upper = ("-" if x is None else f"{x:.3f}" for x in ratio.values())
    return value if ratio["lower"] is None else f"{value} ({lower} to {upper})"
