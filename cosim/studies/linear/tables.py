"""A linearisation's summary as tables and sentences, for the screen and the page alike."""

from collections.abc import Iterator

from cosim.report.page import Table
from cosim.studies.linear.margins import IDLE
from cosim.studies.linear.points import COMPARED, OPENFAST, RESONANCE
from turbines.formats import Record

POOR_PHASE, POOR_GAIN, POOR_PEAK = 30.0, 6.0, 2.0  # degrees, dB, and of the sensitivity

_COLUMNS = 6  # wind speeds in one table
_STEADY = {
    "rotor_speed_rpm": "Rotor speed (rpm)",
    "pitch_deg": "Pitch (deg)",
    "power_kw": "Power (kW)",
}
_MARGINS = {
    "phase_deg": ("Phase margin (deg)", ".1f"),
    "crossover_rad_s": ("Crossover (rad/s)", ".2f"),
    "gain_db": ("Gain margin (dB)", ".1f"),
    "peak_sensitivity": ("Peak sensitivity", ".2f"),
    "nonlinearity": ("Nonlinearity", ".2f"),
}


def mode_tables(summary: Record) -> Iterator[Table]:
    """With the steady state, and then the reduced model's errors if there are two sources."""
    points = summary["points"]
    source = "OpenFAST" if summary["source"] == OPENFAST else "Reduced model"
    rows = [[label, *(_cell(x.get(key), ".4g") for x in points)] for key, label in _STEADY.items()]
    modes = [{mode["name"]: mode for mode in point["modes"]} for point in points]
    rows += [[name, *(_mode_cell(one.get(name)) for one in modes)] for name in mode_names(points)]
    yield from _by_wind(
        rows, points, f"{source}: steady state, and modes in Hz with their damping."
    )

    if compared := [point for point in points if "agreement" in point]:
        caption = (
            "The reduced model's errors. Those of the speed's responses are the largest from "
            f"{COMPARED[0]:g} to {COMPARED[-1]:g} rad/s, with and without {RESONANCE:.0%} to "
            "either side of the tower's sideways mode."
        )
        yield from _by_wind([*_error_rows([x["agreement"] for x in compared])], compared, caption)


def margin_tables(summary: Record) -> Iterator[Table]:
    """At the wind speeds where the loop was measured."""
    points = [x for x in summary["points"] if "nonlinearity" in x["margins"].get("pitch", ())]
    margins = [point["margins"]["pitch"] for point in points]
    rows = [
        [label, *(_cell(x[key], form) for x in margins)] for key, (label, form) in _MARGINS.items()
    ]
    rows.append(["To be trusted", *("yes" if one["reliable"] else "NO" for one in margins)])
    plant = "OpenFAST" if summary["margins_plant"] == OPENFAST else "the embedded plant"
    return _by_wind(rows, points, f"The pitch loop of {summary['controller']}, on {plant}.")


def _by_wind(rows: list[list[str]], points: list[Record], caption: str) -> Iterator[Table]:
    header = ["", *(f"{point['wind_speed']:g} m/s" for point in points)]
    for first in range(1, len(header), _COLUMNS):
        top, *body = ([row[0], *row[first:][:_COLUMNS]] for row in (header, *rows))
        yield Table(body, top, caption * (first + _COLUMNS >= len(header)), numbers_from=1)


def _mode_cell(mode: Record | None) -> str:
    return f"{mode['frequency_hz']:.3f} ({mode['damping_ratio']:.1%})" if mode else "-"


def mode_names(points: list[Record]) -> list[str]:
    """From the slowest up."""
    modes = sorted((m for point in points for m in point["modes"]), key=lambda m: m["frequency_hz"])
    return list(dict.fromkeys(mode["name"] for mode in modes))


def findings(summary: Record) -> Iterator[tuple[str, bool]]:
    """On unstable modes and on margins that are poor, doubtful or missing, and if each warns."""
    said: dict[str, list[str]] = {}
    for point in summary["points"]:
        texts = [
            f"The mode {m['name']} is unstable." for m in point["modes"] if m["damping_ratio"] < 0
        ]
        if margins := point["margins"].get("pitch"):
            texts += [margins["reason"]] if margins["reason"] else []
            texts += [_POOR] if margins["reliable"] and _is_poor(margins) else []
        for text in texts:
            said.setdefault(text, []).append(f"{point['wind_speed']:g}")
    return ((f"At {', '.join(winds)} m/s: {text}", text != IDLE) for text, winds in said.items())


_POOR = (
    f"The margins are poor: less than {POOR_PHASE:g} degrees or {POOR_GAIN:g} dB, or a sensitivity "
    f"above {POOR_PEAK:g}."
)


def _is_poor(margins: Record) -> bool:
    least = {"phase_deg": POOR_PHASE, "gain_db": POOR_GAIN}
    small = (margins[key] is not None and abs(margins[key]) < x for key, x in least.items())
    return any(small) or margins["peak_sensitivity"] > POOR_PEAK


def _error_rows(errors: list[Record]) -> Iterator[list[str]]:
    for name in dict.fromkeys(name for one in errors for name in one.get("frequency", ())):
        yield [name, *(_cell(one.get("frequency", {}).get(name), "+.1%") for one in errors)]
    for name in ("pitch", "wind"):
        for band, words in (("all", ""), ("off_resonance", ", off the resonance")):
            found = [one.get(name, {}).get(band) for one in errors]
            cells = [f"{x['gain']:+.0%}, {x['phase_deg']:+.0f} deg" if x else "-" for x in found]
            yield [f"From {name}{words}", *cells]


def _cell(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
