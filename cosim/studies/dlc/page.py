"""report.html of a study of load cases."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from cosim.files.folders import REPORT_FILE
from cosim.report.figures import plot_style
from cosim.report.page import Notice, Page, Section, Table, Tile, number, write_page
from cosim.results.extremes import EXTREME_LOADS
from cosim.studies.dlc import charts, tables
from cosim.studies.dlc.cases import LEFT_OUT, LOAD_CASES
from cosim.studies.dlc.extremes import label_of
from cosim.studies.dlc.figures import CAVEAT, EXTREMES_FILE, TOLERANCE, LoadCaseFigures
from cosim.studies.page import closing_sections, counted, notices, plant_of, tags

_HEADLINES = ("RootMyb", "TwrBsMxyt")
_ALONGSIDE = ("RootMyb", "RootMxb", "TwrBsMyt", "TwrBsMxt", "LSSTipMyza", "RotTorq", "YawBrMzp")


def write_dlc_report(study: LoadCaseFigures) -> Path:
    summary = study.summary
    with plot_style():
        sections = list(_sections(study))
    opening = (
        f"{counted(len(summary['load_cases']), 'load case')} of class {summary['wind_class']} ran "
        f"on {plant_of(study)}."
    )
    if any(row["confirms"] for row in study.rows):
        opening += " OpenFAST only repeated the runs that drive an extreme."
    page = Page(
        title=f"Design load cases for {', '.join(study.controllers)}",
        lead="\n".join([opening, *study.conclusions()]),
        tags=tags(study, f"Class {summary['wind_class']}"),
        notices=[
            *notices(study),
            *(Notice(title, text) for title, text in tables.limits(study)),
            Notice("No certificate", f"{CAVEAT} It leaves out: {'; '.join(LEFT_OUT)}.", "info"),
        ],
        tiles=list(_tiles(study)),
        sections=sections,
        notes=["A design load is the characteristic load times its safety factors."],
    )
    return write_page(page, study.folder / REPORT_FILE)


def _tiles(study: LoadCaseFigures) -> Iterator[Tile]:
    extremes, clearance = study.summary["extremes"], study.summary["tip_clearance"]
    first = study.controllers[0]
    for name in (name for name in _HEADLINES if name in extremes):
        detail = f"design, in DLC {extremes[name]['dlc']}, {first}"
        yield Tile(EXTREME_LOADS[name].label, number(extremes[name]["design"]), "kN·m", detail)
    if clearance:
        detail = f"{clearance['verdict']}: design, in DLC {clearance['dlc']}, {first}"
        yield Tile("Tip clearance", number(clearance["design"], 3), "m", detail)


def _table(content: tables.Content) -> Table:
    return Table(content.rows, content.header, content.caption, numbers_from=1)


def _sections(study: LoadCaseFigures) -> Iterator[Section]:
    several = len(study.controllers) > 1
    if study.summary["extremes"]:
        compared = [charts.ratios(study, TOLERANCE)] if several else []
        yield Section("Design extremes", [_table(tables.extremes(study, number)), *compared])
        yield Section("By load case", [charts.by_load_case(study)])
    if study.summary["tip_clearance"]:
        yield Section("Tip clearance", [_table(tables.clearance(study, number))])
    if (confirmed := tables.confirmations(study, number)).rows:
        yield Section("Driving runs on OpenFAST", [_table(confirmed)])
    if study.summary["extrapolation"]:
        fitted = _table(tables.extrapolated(study, number))
        yield Section("Extrapolation to 50 years", [charts.extrapolation(study), fitted])
    if study.summary["fatigue"]:
        yield Section("Lifetime fatigue", [_table(tables.fatigue(study, number))])
    for label in study.controllers if study.summary["extremes"] else ():
        yield Section(f"Contemporaneous loads: {label}", [_alongside(study, label)], folded=True)
    yield Section("Load cases", [_load_cases(study)], folded=True)
    yield from closing_sections(study)


def _alongside(study: LoadCaseFigures, label: str) -> Table:
    rows = []
    for key, side in study.sides(label):
        run, loads = side["run"], side["contemporaneous"]
        where = [f"DLC {side['dlc']}", f"{run['wind_speed']:g} m/s", run["event"]]
        where += [f"yaw {run['yaw_error_deg']:g}°" * bool(run["yaw_error_deg"])]
        where += [f"seed {run['seed']}", f"{loads['Time']:.2f} s"]
        cells = (number(loads.get(name), 3) for name in _ALONGSIDE)
        rows.append((label_of(key), ", ".join(filter(None, where)), *cells))
    caption = (
        "In kN·m and without safety factors, at the moment of the extreme in the run that is "
        f"nearest to the characteristic load. {EXTREMES_FILE} has all loads."
    )
    return Table(rows, ("At the extreme of", "Run", *_ALONGSIDE), caption, numbers_from=2)


def _load_cases(study: LoadCaseFigures) -> Table:
    runs = Counter(row["dlc"] for row in study.rows_of(study.controllers[0]))
    rows = [
        (
            name,
            one.description,
            study.rules.statistic(name) or "fatigue",
            f"{one.safety_factor:g}",
            str(runs[name]),
        )
        for name, one in LOAD_CASES.items()
        if name in study.summary["load_cases"]
    ]
    header = ("DLC", "Situation", "Statistic", "Safety factor", "Runs")
    conditions = [
        f"{key} = {value:g}" for key, value in study.details.get("conditions", {}).items()
    ]
    caption = "Runs are those of one controller."
    if conditions:
        caption += f" All have {', '.join(conditions)}."
    return Table(rows, header, caption, numbers_from=3)
