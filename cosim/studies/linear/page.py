"""The page of `cosim linearise`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cosim.report.figures import ALARM, INK, SOFT, chart, look, new_figure, plot_style
from cosim.report.page import Chart, Notice, Page, Section, write_page
from cosim.studies.linear.points import OPENFAST, REDUCED
from cosim.studies.linear.tables import findings, margin_tables, mode_names, mode_tables
from turbines.formats import Record

_STEADY = {
    "rotor_speed_rpm": "Rotor speed (rpm)",
    "pitch_deg": "Pitch (deg)",
    "power_kw": "Power (kW)",
    "thrust_kn": "Thrust (kN)",
}
_RPM = 30 / np.pi
_RESPONSES = {  # the unit, and its size in SI
    "pitch": ("rpm per degree", _RPM * np.pi / 180),
    "torque": ("rpm per kN·m", _RPM * 1e3),
    "wind": ("rpm per m/s", _RPM),
}
_CAMPBELL_TOP = 2.6  # Hz, unless the drivetrain's mode is faster


def write_linearisation_report(record: Record, path: Path) -> Path:
    summary = record["summary"]
    points = summary["points"]
    sources = {summary["source"]: points}
    if ours := [{"wind_speed": x["wind_speed"], **x[REDUCED]} for x in points if REDUCED in x]:
        sources[REDUCED] = ours
    with plot_style():
        sections = [
            Section("Modes", [_campbell(sources), *mode_tables(summary)]),
            Section("Steady operation", [_operation(record["curves"], sources.get(OPENFAST, []))]),
        ]
        if record["loops"]:
            sections.insert(
                0, Section("Margins", [*margin_tables(summary), _loops(record["loops"])])
            )
        for point in points:
            charts = list(_bode(record["responses"], repr(point["wind_speed"])))
            title, folded = f"Responses at {point['wind_speed']:g} m/s", point is not points[-1]
            sections += [Section(title, charts, folded)] if charts else []
    speeds = ", ".join(f"{point['wind_speed']:g}" for point in points)
    page = Page(
        title=f"Linear models of {summary['turbine']}",
        lead=f"At {speeds} m/s, in even wind, with the blades in the fixed frame.",
        tags=[
            "OpenFAST" if summary["source"] == OPENFAST else "reduced model",
            *filter(
                None, [(summary["aerodynamics"] or "").replace("_", " "), summary["controller"]]
            ),
        ],
        notices=[
            *(Notice("Incomplete", text, "failure") for text in summary["failures"]),
            *(
                Notice("Stability", text, "warning" if warns else "info")
                for text, warns in findings(summary)
            ),
            *(Notice("Note", text) for text in summary["notes"]),
        ],
        sections=sections,
        notes=["The modes and the responses are open-loop, at constant pitch and torque."],
    )
    return write_page(page, path)


def _campbell(sources: dict[str, list[Record]]) -> Chart:
    figure, (frequency, damping) = new_figure(1, 2, height=5.0)
    first = next(iter(sources.values()))
    drivetrain = [m["frequency_hz"] for x in first for m in x["modes"] if m["name"] == "drivetrain"]
    top = max([_CAMPBELL_TOP, *(1.1 * one for one in drivetrain)])
    shown = [x | {"modes": [m for m in x["modes"] if m["frequency_hz"] < top]} for x in first]
    for index, name in enumerate(names := mode_names(shown)):
        for source, points in sources.items():
            found = [(x["wind_speed"], m) for x in points for m in x["modes"] if m["name"] == name]
            style = look(index)
            if source == REDUCED and len(sources) > 1:
                style |= {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1}
            winds = [wind for wind, _ in found]
            frequency.plot(winds, [mode["frequency_hz"] for _, mode in found], **style)
            damping.plot(winds, [100 * mode["damping_ratio"] for _, mode in found], **style)
    winds, turns = [x["wind_speed"] for x in first], [x["rotor_speed_rpm"] / 60 for x in first]
    for order in (1, 3):
        frequency.plot(winds, order * np.array(turns), ":_", color=INK, linewidth=1)
        frequency.annotate(f" {order}P", (winds[-1], order * turns[-1]), va="center")
    frequency.set(xlabel="Wind speed (m/s)", ylabel="Natural frequency (Hz)", ylim=(0, None))
    damping.set(xlabel="Wind speed (m/s)", ylabel="Damping ratio (%)", yscale="log")
    handles = [Line2D([], [], **look(index)) for index in range(len(names))]
    figure.legend(handles, names, loc="outside upper left", ncols=5)
    both = " Full lines are OpenFAST's, and dashed ones the reduced model's." * (len(sources) > 1)
    return chart(figure, f"Campbell diagram, with the rotor's 1P and 3P.{both}")


def _operation(curves: list[Record], points: list[Record]) -> Chart:
    figure, plots = new_figure(1, len(_STEADY), height=2.8)
    for axes, (key, label) in zip(plots, _STEADY.items(), strict=True):
        for rows, style, name in ((curves, "-C0", "Reduced model"), (points, "ok", "OpenFAST")):
            if pairs := [(row["wind_speed"], row[key]) for row in rows if key in row]:
                axes.plot(*zip(*pairs, strict=True), style, markersize=3.5, label=name)
        axes.set(xlabel="Wind speed (m/s)", title=label)
    _legend(figure, plots[0])
    return chart(figure, "The steady state on the turbine's design curve.")


def _bode(responses: Record, wind: str) -> Iterator[Chart]:
    known = {source: one[wind] for source, one in responses.items() if one.get(wind)}
    if not known:
        return
    figure, plots = new_figure(2, len(_RESPONSES), height=4.6, share_x=True)
    styles = {OPENFAST: ("OpenFAST", INK, 2.2), REDUCED: ("Reduced model", "C1", 1.2)}
    for column, (name, (unit, size)) in enumerate(_RESPONSES.items()):
        for source, (label, colour, width) in styles.items():
            if curve := known.get(source, {}).get(name):
                _draw(plots[column::3], curve, size, label=label, color=colour, linewidth=width)
        plots[column].set(title=f"From {name}", ylabel=unit)
    plots[3].set_ylabel("Phase (deg)")
    _legend(figure, plots[0])
    yield chart(figure, "The rotor's speed against the blades' pitch, the torque and the wind.")


def _loops(loops: Record) -> Chart:
    figure, (gain, phase, nyquist) = new_figure(1, 3, height=3.6)
    for index, (wind, curve) in enumerate(loops.items()):
        style = {"color": look(index)["color"], "linestyle": ("-", "--")[index // 7 % 2]}
        _draw([gain, phase], curve, 1.0, label=f"{float(wind):g} m/s", **style)
        nyquist.plot(*curve[1:], linewidth=1, **style)
    gain.axhline(1, color=SOFT, linewidth=0.8)
    phase.axhline(-180, color=SOFT, linewidth=0.8)
    gain.set(title="Gain", xlabel="Frequency (rad/s)")
    phase.set(title="Phase (deg)")
    nyquist.plot(-1, 0, "+", color=ALARM, markersize=10)
    nyquist.set(title="Nyquist", xlim=(-2.5, 1.5), ylim=(-2.5, 1.5), aspect="equal")
    _legend(figure, gain)
    return chart(figure, "The measured loop, broken at the collective pitch command.")


def _draw(
    plots: Sequence[Axes], curve: Sequence[list[float]], size: float, **style: object
) -> None:
    frequency, real, imaginary = np.array(curve)
    response = size * (real + 1j * imaginary)
    degrees = np.unwrap(np.angle(response, deg=True), period=360)
    plots[0].loglog(frequency, np.abs(response), **style)
    plots[1].semilogx(frequency, degrees - 360 * (degrees[0] > 45), **style)
    plots[1].set_xlabel("Frequency (rad/s)")


def _legend(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper left", ncols=8)
