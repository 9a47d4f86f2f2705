"""The published tables as Markdown, and the README's plot, from the summaries of studies."""

from itertools import pairwise
from textwrap import fill

import numpy as np

from cosim import load_result
from cosim.report.figures import INK, new_figure, plot_style
from cosim.report.page import number
from cosim.studies.dlc import tables as load_case_tables
from cosim.studies.sweep.weighting import TOTALS
from turbines.fatigue.bearing import STROKE_EDGES
from turbines.fatigue.rose import load_rose

ENERGY = "annual_energy_gwh"
PARTS = {
    "root_del_worst_knm": "blade root DEL",
    "tower_del_worst_knm": "tower DEL",
    "tower_side_del_knm": "tower side DEL",
    "bearing_damage_per_year": "pitch bearing damage",
    "shaft_bending_del_worst_knm": "shaft bending DEL",
    "shaft_del_knm": "shaft torque DEL",
    "yaw_bearing_del_worst_knm": "yaw bearing DEL",
    ENERGY: "energy",
}
_COLOURS = ("#aab4be", "#566472", "C0")


def headline(sweep, image):
    """Also draws the plot."""
    compared = _compared(sweep)
    _plot(compared, sweep, image)
    return _table(["controller", *PARTS.values()], _ratio_rows(compared, PARTS))


def of_load_cases(study, *names):
    """The study's own tables of these names, with their captions."""
    contents = (getattr(load_case_tables, name)(study, number) for name in names)
    return "\n\n".join(f"{_table(header, rows)}\n\n{caption}" for header, rows, caption in contents)


def lifetime(sweep):
    reference, *_ = sweep["controllers"].values()
    compared = _compared(sweep)
    rows = [
        [
            total.metric.label,
            f"{_amount(reference['lifetime'][key]['value'])} {total.metric.unit}",
            *(_with_interval(key, one["ratios"][key]) for one in compared.values()),
        ]
        for key, total in TOTALS.items()
        if reference["lifetime"][key]["value"] is not None
    ]
    table = _table(["", *map(_name, sweep["controllers"])], rows)
    return f"{table}\n\n{_tally(sweep)}"


def bins(sweep):
    reference, *_ = sweep["controllers"].values()
    keys = {
        "root_del_worst_knm": "Root DEL",
        "tower_del_worst_knm": "Tower DEL",
        "mean_power_kw": "Power",
    }

    def ratios(one, key):
        pairs = zip(one["bins"], reference["bins"], strict=True)
        return [_ratio(key, own[key] / other[key]) for own, other in pairs]

    def bearing_shares(one):
        """The baseline does not pitch in light wind, so there is no ratio within such a bin."""
        hours = [bin["hours"] for bin in sweep["bins"]]
        own, other = (
            np.multiply(hours, [bin["bearing_damage"] for bin in side["bins"]])
            for side in (one, reference)
        )
        return [f"{share:.2f}" for share in own / other.sum()]

    rows = [
        [label, _name(name), *ratios(one, key)]
        for key, label in keys.items()
        for name, one in _compared(sweep).items()
    ]
    rows += [
        ["Bearing damage", _name(name), *bearing_shares(one)]
        for name, one in sweep["controllers"].items()
    ]
    return _table(["", "", *(f"{bin['speed']:g} m/s" for bin in sweep["bins"])], rows)


def costs(sweep):
    """What the lifetime loads do not show."""
    controllers = sweep["controllers"]
    forms = {
        "speed_std_rpm": ("Speed std, rpm", 2),
        "max_speed_rpm": ("Peak speed, rpm", 2),
        "power_std_kw": ("Power std, kW", 0),
    }
    rows = [
        [label, _name(name), *(f"{bin[key]:.{digits}f}" for bin in one["bins"])]
        for key, (label, digits) in forms.items()
        for name, one in controllers.items()
    ]
    by_bin = _table(["", "", *(f"{bin['speed']:g} m/s" for bin in sweep["bins"])], rows)
    strokes = [f"{low:g}° to {high:g}°" for low, high in pairwise(STROKE_EDGES)]
    rows = [
        [_name(name), *(f"{count:.0f}" for count in one["pitch_strokes_per_hour"][:-1])]
        for name, one in controllers.items()
    ]
    return f"{by_bin}\n\n{_table(['strokes an hour', *strokes[:-1]], rows)}"


def worn(comparison):
    """Ratios to the first controller's, pooled over the seeds. Roots and bearings are by blade."""

    def damages(label):
        rows = comparison.rows_of(label)
        roses = []
        for row in rows:
            output = load_result(comparison.folder / row["folder"]).output
            output = output[output["Time"] >= row["metrics_start_s"]]
            sections = [output[[f"RootMxb{b}", f"RootMyb{b}"]].to_numpy().T for b in (1, 2, 3)]
            roses.append([load_rose([section], 10, 1.0) ** 10 for section in sections])
        return (
            np.sum(roses, axis=0).max(axis=1) ** 0.1,
            np.sum([row["by_blade"]["bearing_damage"] for row in rows], axis=0),
            np.sum([[row["tower_del_worst_knm"] ** 4] for row in rows], axis=0) ** 0.25,
            np.sum([[row["energy_kwh"]] for row in rows], axis=0),
        )

    first, *others = comparison.controllers
    reference, rows = damages(first), []
    for label in others:
        parts = zip(("", "", "", ENERGY), damages(label), reference, strict=True)
        cells = [", ".join(_ratio(key, one) for one in own / usual) for key, own, usual in parts]
        rows.append([_name(label).partition(" with ")[2], *cells])
    header = ["state", "root DEL, blades 1 to 3", "bearing damage, 1 to 3", "tower DEL", "energy"]
    return _table(header, rows)


def gust(comparison):
    peaks = {
        "peak speed, rpm": ("max_speed_rpm", 1, 2),
        "peak tower moment, MN·m": ("max_tower_moment_knm", 1e-3, 1),
        "peak flap moment, MN·m": ("max_flap_moment_knm", 1e-3, 1),
        "pitch travel, °": ("pitch_travel_deg", 1, 0),
    }
    rows = [
        [
            _name(name),
            *(f"{one['metrics'][key]['mean'] * scale:.{n}f}" for key, scale, n in peaks.values()),
        ]
        for name, one in comparison["controllers"].items()
    ]
    return f"{_table(['controller', *peaks], rows)}\n\n{_tally(comparison)}"


def variants(sweep):
    keys = {key: PARTS[key] for key in list(PARTS)[:4]} | {
        "flap_del_knm": "flap DEL",
        "blade_damage_worst_per_year": "stiffness lost, worst point",
        ENERGY: "energy",
    }
    rows = sorted(_ratio_rows(_compared(sweep), keys))
    return f"{_table(['controller', *keys.values()], rows)}\n\n{_tally(sweep)}"


def plants(embedded, openfast):
    def error(name, key):
        ours, theirs = (one["controllers"][name]["lifetime"][key] for one in (embedded, openfast))
        return f"{round(100 * (ours['value'] / theirs['value'] - 1), 1) + 0.0:+.1f}%"

    names = list(openfast["controllers"])
    left_out = ("bearing_life_used_per_year", "bearing_moment_damage_per_year", "pitch_duty_cycle")
    rows = [
        [total.metric.label, *(error(name, key).replace("-", "−") for name in names)]
        for key, total in TOTALS.items()
        if key not in left_out
    ]
    return _table(["", *map(_name, names)], rows)


def pareto(study):
    (front,) = study["fronts"].values()
    keys = {
        "root_del_worst_knm": "root DEL",
        "tower_del_worst_knm": "tower DEL",
        "bearing_damage": "pitch bearing damage",
        "energy_kwh": "energy",
    }
    (_, reference), *peers = study["peers"].items()
    points = [(f"`health.weight={point['weight']:g}`", point) for point in front]
    rows = [
        [
            name,
            *(_ratio(k, one["metrics"][k]["mean"] / reference["metrics"][k]["mean"]) for k in keys),
        ]
        for name, one in (*points, *((_name(name), peer) for name, peer in peers))
    ]
    return _table(["", *keys.values()], rows)


def lives(described):
    """Of the turbine and its parts, and then of the blades by other measures."""
    parts = {"blade": "blades", "tower": "tower", "pitch_bearing": "pitch bearings"}
    keys = {"turbine_life": "life ratio", "turbine_annual_energy": "annual energy"}
    blades = {
        "life": "blades' life ratio",
        "miner_life": "by Miner",
        "flapwise_life": "flapwise life ratio",
        "flapwise_miner_life": "flapwise, by Miner",
    }
    turbine_rows, blade_rows = [], []
    for life in described:
        name, ratios = _name(life["label"]), life["ratios"]
        years = [life["turbine_life_years"], *(life["parts"][key]["life_years"] for key in parts)]
        bounds = "{lower:.0f} to {upper:.0f}".format(**life["predicted_life"])
        turbine_rows.append(
            [name, *(f"{one:.1f}" for one in years), *(_ratio(key, ratios[key]) for key in keys)]
        )
        blade_rows.append([name, bounds, *(_ratio(key, ratios[key]) for key in blades)])
    turbine = _table(["years", "turbine", *parts.values(), *keys.values()], turbine_rows)
    return f"{turbine}\n\n{_table(['', 'years, bounds when new', *blades.values()], blade_rows)}"


def _plot(compared, sweep, image):
    """A panel for each part, since the bearings need a scale of their own."""
    keys = [key for key in PARTS if key != ENERGY]
    with plot_style():
        figure, panels = new_figure(1, len(keys), height=2.8)
        for axes, key in zip(panels, keys, strict=True):
            for place, (name, one) in enumerate(compared.items()):
                value, lower, upper = one["ratios"][key].values()
                error = [[value - lower], [upper - value]]
                bar = axes.bar(place, value, 0.92, yerr=error, color=_COLOURS[place], label=name)
                axes.bar_label(bar, fmt="%.2f", label_type="center", color="white", size=7.5)
            axes.axhline(1, color=INK, linewidth=0.8, label=next(iter(sweep["controllers"])))
            axes.set(xticks=[], xlabel=fill(PARTS[key], 14), ylim=(0, max(1.3, axes.get_ylim()[1])))
        panels[0].set_ylabel("Lifetime ratio")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
        figure.savefig(image, metadata={"Date": None})


def _compared(sweep):
    return {name: one for name, one in sweep["controllers"].items() if one["reference"]}


def _ratio_rows(compared, keys):
    return [
        [_name(name), *(_ratio(key, one["ratios"][key]["value"]) for key in keys)]
        for name, one in compared.items()
    ]


def _tally(study):
    return "The {runs} runs had {shutdowns} shutdowns and {fallbacks} fallbacks.".format(**study)


def _name(label):
    name, _, settings = label.partition(" (")
    return f"`{name}`" + (f" with `{settings.rstrip(')')}`" if settings else "")


def _ratio(key, value):
    digits = 3 if "energy" in key or key == "mean_power_kw" else 2 if value < 10 else 0
    return f"{value:.{digits}f}"


def _with_interval(key, estimate):
    value, lower, upper = (_ratio(key, one) for one in estimate.values())
    return f"{value} ({lower}–{upper})"


def _amount(value):
    if value >= 1e6:
        return f"{value / 1e6:,.0f} million"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _table(header, rows):
    lines = [
        f"| {' | '.join(row)} |".replace("|  |", "| |").replace("|  |", "| |")
        for row in (header, *rows)
    ]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])
