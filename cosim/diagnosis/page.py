"""The report of `cosim diagnose`."""

from math import degrees, pi
from pathlib import Path

from matplotlib.axes import Axes

from cosim.diagnosis.comparison import WINDOW, Comparison
from cosim.diagnosis.findings import HEADER, Diagnosis, Finding
from cosim.report.figures import ALARM, COLOURS, WASH, chart, new_figure, plot_style, thin
from cosim.report.page import Chart, Notice, Page, Section, Table, Tile, write_page

_SHOWN = {
    "m/s^2": ("m/s²", 1.0),
    "rad/s": ("rpm", 30 / pi),
    "rad": ("degrees", degrees(1.0)),
    "N-m": ("kN·m", 1e-3),
}
_HIGHEST = 5.0  # thresholds
_MOST_CLOSE_UPS = 4
_CLOSE_UP = 10.0, 20.0  # s before a fault's start, and after its alarm
_LIMITS = (
    "A fault that leaves its signal unchanged cannot be seen, such as a gain on pitch below rated "
    "wind. Its start is then the time at which it first shows.",
    "Only measurements and commands were read: not the case's faults, nor the true signals.",
)


def write_diagnosis_report(diagnosis: Diagnosis, path: Path) -> Path:
    """One page: the faults, each one's onset, and every residual against its threshold."""
    faults, (start, end) = diagnosis.faults, diagnosis.checked
    sections = []
    with plot_style():
        if faults:
            remarks = [f"{_name(one)}: {one.remark}" for one in faults if one.remark]
            table = Table([fault.cells for fault in faults], HEADER, numbers_from=2)
            sections.append(Section("Faults", [table, *remarks, _close_ups(diagnosis)]))
        sections.append(Section("Residuals", [_residuals(diagnosis)]))
    page = Page(
        title=f"Diagnosis of {'/'.join(Path(diagnosis.record.name).parts[-2:])}",
        lead=_lead(diagnosis),
        tags=(diagnosis.record.design.name, diagnosis.method, f"{start:g} to {end:g} s"),
        notices=[Notice("Note", text, "info") for text in diagnosis.caveats],
        tiles=[
            Tile(_name(fault), fault.size_in_words, detail=fault.kind)
            for fault in faults[:_MOST_CLOSE_UPS]
            if len(faults) > 1 and fault.size is not None
        ],
        sections=sections,
        notes=(f"Thresholds are from {diagnosis.thresholds}.", *_LIMITS),
    )
    return write_page(page, path)


def _name(fault: Finding) -> str:
    return f"{fault.place_in_words.capitalize()}, from {fault.start:.1f} s"


def _lead(diagnosis: Diagnosis) -> str:
    faults = diagnosis.faults
    if not faults:
        return "No fault was found: every residual stays within its threshold."
    first = faults[0]
    count = (
        "One fault was found:"
        if len(faults) == 1
        else f"{len(faults)} faults were found. The first is"
    )
    size = "" if first.kind == "unknown" else f" ({first.kind}, {first.size_in_words})"
    return f"{count} on the {first.place_in_words}{size}, from {first.start:.1f} s."


def _concerns(fault: Finding, comparison: Comparison) -> bool:
    suspected = any(one.target in comparison.targets for one in fault.candidates)
    rival = comparison.relation == "torque" and fault.target.startswith("torque")
    return (suspected or rival) and (
        fault.blade == comparison.blade or not (fault.blade and comparison.blade)
    )


def _close_ups(diagnosis: Diagnosis) -> Chart:
    faults = diagnosis.faults[:_MOST_CLOSE_UPS]
    figure, column = new_figure(len(faults), height=0.5 + 1.9 * len(faults))
    for axes, fault in zip(column, faults, strict=True):
        one = fault.comparison or next(c for c in diagnosis.comparisons if _concerns(fault, c))
        unit, scale = _SHOWN[one.unit]
        near = (one.time >= fault.start - _CLOSE_UP[0]) & (
            one.time <= fault.detected + _CLOSE_UP[1]
        )
        axes.plot(*thin(one.time[near], scale * one.observed[near]), linewidth=1, label="Observed")
        axes.plot(*thin(one.time[near], scale * one.reference[near]), label="If healthy")
        axes.axvline(fault.detected, color=ALARM, linewidth=1, linestyle="--", label="Alarm")
        axes.set(title=one.title, ylabel=unit)
    column[0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderpad=0)
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    return chart(figure, "The two signals that disagree, around the start of each fault.")


def _residuals(diagnosis: Diagnosis) -> Chart:
    compared = diagnosis.comparisons
    figure, column = new_figure(len(compared), height=0.5 + 1.1 * len(compared), share_x=True)
    for axes, one in zip(column, compared, strict=True):
        _draw_residual(axes, one)
        for fault in diagnosis.faults:
            if _concerns(fault, one):
                end = one.time[-1] if fault.end is None else fault.end
                axes.axvspan(fault.start, end, color=ALARM, alpha=0.09, linewidth=0)
    column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    how = f"as a mean over {WINDOW:g} s"
    if compared[0].excess is not None:
        how = f"over its threshold, by the filter that comes nearest to it, up to {_HIGHEST:g}"
    caption = f"Each residual {how}. The grey band is the threshold, and red marks a fault."
    return chart(figure, caption)


def _draw_residual(axes: Axes, comparison: Comparison) -> None:
    unit, scale = _SHOWN[comparison.unit]
    values, band = scale * comparison.averaged, scale * comparison.floor
    if comparison.excess is not None:
        unit, values, band = "thresholds", comparison.excess.clip(-_HIGHEST, _HIGHEST), 1.0
    axes.axhspan(-band, band, facecolor=WASH, edgecolor="#aab4be")
    axes.plot(*thin(comparison.time, values), color=COLOURS[0], linewidth=0.8)
    axes.set(title=comparison.title, ylabel=unit)
    axes.margins(x=0, y=0.15)
