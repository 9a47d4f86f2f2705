"""The report of `cosim prognose`, from what `page_record` gives."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cosim.prognosis.charts import Band, indicator_chart, life_chart, life_tiles
from cosim.prognosis.remaining_life import RemainingLife
from cosim.report.figures import chart, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, Table, Tile, number, write_page
from turbines.formats import Record

_ASSUMPTION = (
    "The interval allows for noise, for doubt about the shape of the wear, and for drift like "
    "that seen so far. It cannot foresee a change of duty, or a new kind of failure."
)


def write_prognosis_report(record: Record, path: Path) -> Path:
    summary = record["summary"]
    life, lead, notes, tiles = (
        RemainingLife(**summary["rul"]),
        summary["message"],
        summary["notes"],
        [],
    )
    sections = [Section("Indicator", [_indicator(record, life), Table(record["rows"])])]
    if backtest := record.get("backtest"):
        sections.insert(0, Section("Backtest", [_alpha_lambda(record), Table(backtest["rows"])]))
        lead, notes = _verdict(summary["backtest"], life), backtest["notes"]
    elif summary["status"] != "threshold_passed":
        free = life.horizon if summary["failure_free"] is None else summary["failure_free"]
        detail = f"with {life.interval_name.removesuffix(' interval')} confidence"
        tiles = [*life_tiles(life), Tile("Failure-free for", number(free), life.unit, detail)]
    if "predictions" in record:
        sections.append(Section("Remaining life", list(_life_charts(record, life.unit))))
    if "suitability" in summary:
        sections.append(Section("Features", [_features(summary["suitability"])], folded=True))
    page = Page(
        f"Remaining life from {summary['indicator']}",
        lead,
        tags=[summary["method"], record["source"], f"seed {summary['seed']}"],
        notices=[Notice("Note", text) for text in notes],
        tiles=tiles,
        sections=sections,
        notes=[_ASSUMPTION],
    )
    return write_page(page, path)


def _verdict(scores: Mapping[str, Any], life: RemainingLife) -> str:
    mapes = {key: mape for key, mape in scores.items() if key.endswith("_mape_percent")}
    best = min(mapes, key=mapes.__getitem__)
    return (
        f"Over the second half of life, the predicted remaining life was off by "
        f"{scores['mape_percent']:,.0f}% on average, against {mapes[best]:,.0f}% for the best "
        f"baseline ({best.removesuffix('_mape_percent').replace('_', ' ')}). Its "
        f"{life.interval_name} held {scores['coverage_percent']:.0f}% of the time."
    )


def _indicator(record: Record, life: RemainingLife) -> Chart:
    bands, caption = [], "The measurements."
    if record["forecast"]:
        time, lower, median, upper = np.array(record["forecast"], dtype=float)
        bands = [Band(time, lower, median, upper, f"Forecast, {life.interval_name}")]
        caption = "The measurements, and the forecast of the trend beneath their noise."
    if record["stage_starts"]:
        caption += " Each stage is one granule of the fuzzy model."
    return indicator_chart(
        bands,
        record["summary"]["threshold"],
        time_label=_time_label(record),
        value_label=_with_unit(record["summary"]["indicator"], record["value_unit"]),
        caption=caption,
        measured=np.array(record["measured"]),
        stage_starts=record["stage_starts"],
    )


def _life_charts(record: Record, unit: str) -> Iterator[Chart]:
    yield life_chart(
        [_band(record["predictions"], "lives")],
        time_label=_time_label(record),
        life_label=_with_unit("Remaining life", unit),
        caption="What would have been predicted at earlier times, from the data until then.",
    )
    with plot_style():
        figure, (axes,) = new_figure(height=2.8)
        axes.plot(*record["predictions"]["failed"])
        axes.set(xlabel=_with_unit("Time from now", unit), ylabel="Failed, %", ylim=(0, 101))
        block = chart(figure, "The probability that the threshold has been reached by each time.")
    yield block


def _alpha_lambda(record: Record) -> Chart:
    backtest, summary = record["backtest"], record["summary"]
    labels = {"interval_lives": "Interval predictor", "lives": ""}
    bands = [_band(backtest, key, label) for key, label in labels.items() if backtest[key]]
    for name, lives in backtest.get("baselines", {}).items():
        line = np.array(lives)
        bands.append(Band(bands[0].time, line, line, line, name.replace("_", " ")))
    return life_chart(
        bands,
        time_label=_time_label(record),
        life_label=_with_unit("Remaining life", summary["rul"]["unit"]),
        caption="The α-λ plot: each prediction uses only the data before it.",
        end_of_life=backtest["end"],
        alpha=summary["backtest"]["alpha"],
    )


def _band(series: Mapping[str, Any], key: str, label: str = "") -> Band:
    return Band.of_lives(series["time"], [RemainingLife(**one) for one in series[key]], label)


def _features(suitability: Mapping[str, Mapping[str, float]]) -> Table:
    rows = [[name, *(number(x, 3) for x in marks.values())] for name, marks in suitability.items()]
    header = ("Feature", "Monotonicity", "Trendability", "Prognosability", "Suitability")
    return Table(rows, header, "The last three need two or more runs to failure.", numbers_from=1)


def _time_label(record: Record) -> str:
    if record["origin"]:
        return f"Days since {record['origin']}"
    return _with_unit("Time", record["summary"]["rul"]["unit"])


def _with_unit(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name
