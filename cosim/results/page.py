"""report.html of one run, from its run.h5 alone."""

import json
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from cosim.case.layers import dotted
from cosim.events import LEVELS, UNREAD, Event, by_weight
from cosim.files.folders import REPORT_FILE
from cosim.report.figures import plot_style
from cosim.report.page import Notice, Page, Section, Table, Tile, number, write_page
from cosim.results import charts
from cosim.results.condition import condition_section
from cosim.results.explorer import run_explorer
from cosim.results.extremes import EXTREME_LOADS
from cosim.results.metrics import (
    BLADE_SLOPE,
    EDGE,
    FLAP,
    METRICS,
    SPEED,
    STEEL_SLOPE,
    TOWER,
    first_row,
    root_stresses,
    scorecard_rows,
    usable,
)
from cosim.results.pooling import distributions
from cosim.results.result import Result
from cosim.results.scorecard_charts import NOTES, distribution_charts, idealised
from cosim.results.wear import find_wear
from turbines.arrays import Array
from turbines.fatigue.rose import DIRECTIONS, pooled_load, projections
from turbines.fatigue.stiffness import END_OF_LIFE
from turbines.signals import PLATFORM_CHANNELS

_MAX_EVENTS, _MAX_NOTICES = 50, 10
_HEADLINES = ("root_del_worst_knm", "tower_del_worst_knm")


def write_run_report(result: Result) -> Path:
    """Write report.html beside the run's run.h5."""
    record = result.record
    wind = record.wind.removesuffix(f", seed {record.seed}")
    with plot_style():
        sections = list(_sections(result))
    page = Page(
        title=f"{record.controller} in {record.case_name}",
        lead=_lead(result),
        tags=(f"Plant: {_plant(result)}", record.turbine_name, wind, f"Seed {record.seed}"),
        notices=list(_notices(result)),
        tiles=_tiles(result.summary) if result.summary["energy_kwh"] is not None else (),
        sections=sections,
        notes=NOTES,
    )
    return write_page(page, result.folder / REPORT_FILE)


def _plant(result: Result) -> str:
    if result.plant == "openfast":
        return f"OpenFAST {result.record.plant_version}"
    return f"{result.plant} model"


def _lead(result: Result) -> str:
    summary, record = result.summary, result.record
    plant = _plant(result) if result.plant == "openfast" else f"the {_plant(result)}"
    end = summary["metrics_end_s"] or 0.0
    if not result.complete:
        ending = f"The run on {plant} stopped after {end:g} of {record.duration:g} s."
    elif summary["shutdowns"]:
        ending = f"The turbine was shut down during this run of {end:g} s on {plant}."
    elif summary["states"] and summary["states"][-1]["state"] in ("idling", "storm"):
        ending = f"The turbine idled through this run of {end:g} s on {plant}."
    else:
        ending = f"The run completed its {end:g} s on {plant} with no shutdown."
    power, root, tower = (summary[key] for key in ("mean_power_kw", *_HEADLINES))
    if None in (power, root, tower):
        return ending
    return (
        f"{ending} From {summary['metrics_start_s']:g} s on, the turbine made {number(power)} kW "
        f"on average, {1e3 * power / record.rated_power:.1%} of rated. In the worst direction, the "
        f"DEL was {number(root)} kN·m at the blade root and {number(tower)} kN·m at the tower base."
    )


def _notices(result: Result) -> Iterator[Notice]:
    summary = result.summary
    if not result.complete:
        yield Notice("Incomplete run", result.error or "", "failure")
    events = by_weight(Event(**one) for one in summary["events"])
    found = [event for event in events if event.kind == "diagnosis"]
    shown = [one for one in events if one.kind == "shutdown" or one.weight in LEVELS]
    for event in [one for one in shown if one not in found[1:]][:_MAX_NOTICES]:
        when = f" at {event.time:g} s" * (event.time > 0 or event.kind == "diagnosis")
        title = "Note" if event.kind == UNREAD else event.kind.capitalize()
        title = "Short run" if event.text in summary["notes"] else title
        yield Notice(title + when, event.text, LEVELS.get(event.weight, "info"))
    if result.record.initial_damage + (summary["blade_damage_worst"] or 0.0) >= END_OF_LIFE:
        yield Notice("End of life", "The blades reached the end of their life.", "failure")
    if result.plant != "openfast":
        text = f"These figures come from cosim's own model. {result.record.plant_reason}"
        yield Notice("Not OpenFAST", text, "info")
    yield from idealised(result.case)


def _tiles(summary: Mapping[str, Any]) -> list[Tile]:
    def shown(key: str, digits: int = 4) -> str:
        return number(summary[key], digits)

    root, tower = _HEADLINES
    timed = "solver" if summary["solver_time_median_ms"] is not None else "step"
    return [
        Tile("Energy", shown("energy_kwh"), "kWh", f"mean power {shown('mean_power_kw')} kW"),
        Tile(
            "Rotor speed deviation",
            shown("speed_std_rpm", 3),
            "rpm",
            f"highest speed {shown('max_speed_rpm')} rpm",
        ),
        Tile("Root DEL", shown(root), "kN·m", f"worst direction; flap {shown('flap_del_knm')}"),
        Tile(
            "Tower DEL",
            shown(tower),
            "kN·m",
            f"worst direction; side {shown('tower_side_del_knm')}",
        ),
        Tile("Stiffness lost", shown("blade_damage_worst", 3), "", "fraction, at the worst point"),
        Tile(
            "Pitch travel",
            shown("pitch_travel_deg", 3),
            "° per blade",
            f"duty cycle {shown('pitch_duty_cycle', 2)}",
        ),
        Tile(
            "Largest tower moment", shown("max_tower_moment_knm"), "kN·m", "fore-aft, at the base"
        ),
        Tile(
            "Solver time, median" if timed == "solver" else "Controller step, median",
            shown(f"{timed}_time_median_ms", 2),
            "ms",
            f"99th percentile {shown(f'{timed}_time_p99_ms', 2)} ms",
        ),
    ]


def _sections(result: Result) -> Iterator[Section]:
    output = result.columns("output", ("Time", *FLAP, *EDGE, *TOWER, *SPEED))
    if len(output.get("Time", ())) >= 2:
        if condition := condition_section(result):
            yield condition
        yield _scorecard(result)
        yield Section("Time series", [run_explorer(result)])
        yield Section("Extremes", [_extremes(result.summary)], folded=True)
        first = first_row(output["Time"], result.summary["metrics_start_s"])
        time = output["Time"][first:]
        flap, tower, speed = (usable(output, names, first) for names in (FLAP, TOWER, SPEED))
        if flap and tower:
            yield Section(
                "Loads", [charts.rainflow_spectra(flap, *tower), _loads(time, flap, *tower)]
            )
        if speed and result.summary["blade_damage_worst"] is not None:
            moments = usable(output, (*EDGE, *FLAP), first)
            yield _damage(result, time, moments, float(np.trapezoid(speed[0], time)) / 60)
    if result.events:
        rows = [(f"{e.time:g}", e.kind, e.weight, e.text) for e in result.events[:_MAX_EVENTS]]
        rest = len(result.events) - len(rows)
        caption = f"run.h5 holds {rest:,} more." if rest else ""
        yield Section(
            "Events", [Table(rows, ("Time (s)", "Kind", "Weight", "What happened"), caption)]
        )
    yield Section("What ran", [_provenance(result)])
    keys = [(k, json.dumps(x, ensure_ascii=False)) for k, x in dotted(result.case) if x is not None]
    yield Section("Resolved case", [Table(keys, ("Key", "Value"))], folded=True)


def _loads(time: Array, flap: list[Array], tower: Array) -> Table:
    loads = [(f"Blade {index} root", one, BLADE_SLOPE) for index, one in enumerate(flap, 1)]
    rows = []
    for name, moment, slope in [*loads, ("Tower base", tower, STEEL_SLOPE)]:
        values = (
            moment.mean(),
            moment.min(),
            moment.max(),
            pooled_load([moment], slope, np.ptp(time)),
        )
        rows.append((name, *(number(float(value)) for value in values), f"{slope:g}"))
    header = ("Moment (kN·m)", "Mean", "Lowest", "Highest", "1 Hz DEL", "S-N slope")
    return Table(rows, header, f"From {time[0]:g} to {time[-1]:g} s.", numbers_from=1)


def _extremes(summary: Mapping[str, Any]) -> Table:
    rows = [
        (f"{load.label} ({load.unit})", *(number(sides.get(side)) for side in ("min", "max")))
        for name, load in EXTREME_LOADS.items()
        if (sides := summary["extremes"].get(name))
    ]
    return Table(rows, ("", "Lowest", "Highest"), "Of any blade, with no safety factor.", 1)


def _scorecard(result: Result) -> Section:
    summary = result.summary
    rows = scorecard_rows(
        METRICS, lambda key: [number(summary[key])], lambda key: summary[key] is not None
    )
    caption = (
        "To see which parts this controller helps and which it hurts, run it beside a reference "
        "with cosim compare, or over a life with cosim sweep."
    )
    if absent := [
        metric.label
        for metric in METRICS.values()
        if set(metric.channels) - set(result.units["output"]) - set(PLATFORM_CHANNELS)
    ]:
        caption += f" This run lacks the channels for: {'; '.join(absent)}."
    roses = distribution_charts({"": distributions([summary])}, "in this run")
    return Section("Scorecard", [Table(rows, caption=caption, numbers_from=2), *roses])


def _damage(result: Result, time: Array, moments: list[Array], revolutions: float) -> Section:
    record, summary = result.record, result.summary
    around = summary["by_direction"]["blade_damage_worst"]
    worst = int(np.argmax(around))
    stresses = projections(*root_stresses(record, *np.split(np.array(moments), 2)))
    wear = find_wear(record, time, next(islice(stresses, worst, None)), revolutions)
    if wear is None:
        return Section("Blade damage", ["The blades lost no stiffness."])
    text = (
        f"The blades ({record.material}) began with {100 * record.initial_damage:g}% of their root "
        f"stiffness lost. At the worst point, {DIRECTIONS[worst]}° from edgewise, they lost a "
        f"further fraction of {number(summary['blade_damage_worst'], 3)} on average, and flapwise "
        f"{number(summary['blade_damage'], 3)}. That leaves them in stage "
        f"{wear.life.stage(wear.final_damage)} of a life that ends at {END_OF_LIFE:.0%}."
    )
    return Section("Blade damage", [text, charts.blade_damage(wear, around)])


def _provenance(result: Result) -> Table:
    record = result.record
    return Table(
        [
            ("Plant", ". ".join(filter(None, (_plant(result), record.plant_reason)))),
            ("Controller", f"{record.controller}, every {record.period:g} s"),
            ("Wind", record.wind),
            ("Wind digest", record.wind_digest),
            *([("Deck digest", record.model_digest)] if record.model_digest else []),
            *((f"Digest of {name}", text) for name, text in record.controller_digests.items()),
            ("Software", ", ".join(f"{name} {text}" for name, text in result.software.items())),
        ]
    )
