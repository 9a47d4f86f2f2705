"""The page of `cosim validate`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from scipy.signal import welch

from cosim.report.figures import INK, chart, new_figure, plot_style, thin
from cosim.report.page import Chart, Notice, Page, Section, Table, write_page
from cosim.results.metrics import first_row
from cosim.studies.validate.checks import Check
from cosim.studies.validate.prediction import CONTROL_MODEL, HOLD, LEAD
from cosim.studies.validate.tables import check_tables, verdict
from cosim.studies.validate.validation import Validation
from turbines.arrays import Array
from turbines.formats import Record

_SHOWN = {
    "RotSpeed": ("Rotor speed", "rpm", 1.0),
    "BldPitch1": ("Pitch 1", "deg", 1.0),
    "RootMyb1": ("Flap moment 1", "MN·m", 1e-3),
    "TwrBsMyt": ("Tower base", "MN·m", 1e-3),
}
_FAILED = Notice("Out of tolerance", "See FAIL in the tables.", "failure")
_REFERENCES = {"stored": "stored traces", "live": "live runs", "model": "your own deck"}
_FORESEEN = {"Rotor speed (rad/s)": 1.0, "Root moments (MN·m)": 1e-6}
_MODELS = {HOLD: "#b8c2cc", CONTROL_MODEL: "C0"}


def page_curves(validation: Validation) -> Record:
    """What the page draws of one trace, as plain data."""
    reference = validation.reference
    time = reference.output["Time"]
    first = first_row(time, reference.case["settling"])

    def curves(values: Array) -> Record:
        frequency, power = welch(values[first:], 1 / time[1], nperseg=min(1024, len(time) - first))
        shown = (frequency > 0) & (frequency < 4) & (power > 0)
        spectrum = _rounded(frequency[shown], power[shown])
        return {"series": _rounded(*thin(time, values, 900)), "spectrum": spectrum}

    plants = {"OpenFAST": reference.output, "embedded": validation.embedded}
    return {
        plant: {name: curves(columns[name] * scale) for name, (_, _, scale) in _SHOWN.items()}
        for plant, columns in plants.items()
        if columns
    } | {
        label: _rounded(*(scale * x for x in (one.truth, *map(one.models.__getitem__, _MODELS))))
        for (label, scale), one in zip(_FORESEEN.items(), validation.foresight, strict=False)
    }


def _rounded(*rows: Array) -> list[list[float]]:
    return [[float(f"{value:.5g}") for value in row.ravel()] for row in rows]


def write_validation_report(record: Record, checks: Sequence[Check], path: Path) -> Path:
    versions, notes = record["openfast_versions"], record.get("notes", [])
    tables = [
        Section(caption, [Table(rows, header, numbers_from=1)])
        for caption, header, rows in check_tables(checks)
    ]
    with plot_style():
        traces = [
            Section(name, [_overlay(one), *_forecasts(one)], folded=index > 0)
            for index, (name, one) in enumerate(record["traces"].items())
        ]
    page = Page(
        title="Validation against OpenFAST",
        lead=verdict(checks),
        tags=[f"OpenFAST {', '.join(versions)}", _REFERENCES[record["reference"]]],
        notices=[_FAILED] * (not record["passed"]) + [Notice("Note", text) for text in notes],
        sections=[*tables, *traces],
        notes=["Each figure leaves out its case's settling time. Both plants ran in closed loop."],
    )
    return write_page(page, path)


def _overlay(curves: Record) -> Chart:
    figure, axes = new_figure(len(_SHOWN), 2, height=7.5)
    for row, (name, (label, unit, _)) in enumerate(_SHOWN.items()):
        series, spectrum = axes[2 * row : 2 * row + 2]
        for plant, colour in (("OpenFAST", INK), ("embedded", "C1"))[: 1 + ("embedded" in curves)]:
            series.plot(*curves[plant][name]["series"], color=colour, linewidth=0.8, label=plant)
            frequency, power = curves[plant][name]["spectrum"]
            spectrum.semilogy(frequency, power, color=colour, linewidth=0.8)
        series.set_ylabel(f"{label} ({unit})")
        spectrum.set_ylabel(f"({unit})²/Hz")
        spectrum.set_visible(bool(power))  # pitch has no spectrum below rated
    axes[-2].set_xlabel("Time (s)")
    axes[-1].set_xlabel("Frequency (Hz)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return chart(figure, "Both plants in the same wind: time series, and their spectra.")


def _forecasts(curves: Record) -> Iterator[Chart]:
    if not _FORESEEN.keys() <= curves.keys():  # outside production
        return
    figure, axes = new_figure(1, 2, height=3.0)
    for plot, label in zip(axes, _FORESEEN, strict=True):
        truth, *forecasts = curves[label]
        for (model, colour), forecast in zip(_MODELS.items(), forecasts, strict=True):
            plot.plot(truth, forecast, ".", ms=2, c=colour, label=model)
        plot.axline((truth[0], truth[0]), slope=1, color=INK, linewidth=0.6)
        plot.set(xlabel=f"OpenFAST: {label}", ylabel=f"Foreseen: {label}")
    axes[0].legend(markerscale=4)
    yield chart(figure, f"Forecasts {LEAD:g} s ahead against what came.")
