"""The charts of a study of load cases. Call them inside `plot_style`."""

import numpy as np

from cosim.report.figures import INK, SOFT, WASH, chart, legend, look, new_figure
from cosim.report.page import Chart
from cosim.results.extremes import CLOSURE, EXTREME_LOADS
from cosim.studies.dlc.cases import LOAD_CASES
from cosim.studies.dlc.extrapolation import FITS
from cosim.studies.dlc.extremes import label_of
from cosim.studies.dlc.figures import LoadCaseFigures

_BY_CASE = ("RootMyb", "RootMxb", CLOSURE, "TwrBsMxyt", "LSSTipMyza", "YawBrMzp")
_EXTRAPOLATED = ("RootMyb", "RootMxb", "OoPDefl", "TwrBsMyt")


def _scaled(name: str) -> tuple[float, str]:
    unit = EXTREME_LOADS[name].unit
    return (1e-3, "MN·m") if unit == "kN·m" else (1.0, unit)


def ratios(study: LoadCaseFigures, tolerance: float) -> Chart:
    """Each design extreme of the other controllers against the first one's."""
    first, *others = study.controllers
    keys = [key for key, _ in study.sides(first)]
    figure, (axes,) = new_figure(height=0.8 + 0.24 * len(keys))
    for index, label in enumerate(others, start=1):
        own = {key: side["ratio"] for key, side in study.sides(label)}
        changes = [100 * ((own.get(key) or np.nan) - 1) for key in keys]
        shift = 0.5 * (index / (len(others) + 1) - 0.5)
        axes.plot(changes, np.arange(len(keys)) + shift, linestyle="", **look(index))
    axes.axvspan(-100 * tolerance, 100 * tolerance, color=WASH, linewidth=0, zorder=0)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(range(len(keys)), [label_of(key) for key in keys])
    axes.set(xlabel="Change in the design extreme (%)", ylim=(len(keys) - 0.5, -0.5))
    legend(figure, study.controllers, range(1, len(study.controllers)))
    return chart(figure, f"Against {first}. To the right of the shaded band, a load is raised.")


def by_load_case(study: LoadCaseFigures) -> Chart:
    """How near each load case comes to driving."""
    names = [name for name in study.summary["load_cases"] if LOAD_CASES[name].statistic]
    figure, panels = new_figure(3, 2, height=7.5)
    for axes, load in zip(panels, _BY_CASE, strict=True):
        scale, unit = _scaled(load)
        for index, label in enumerate(study.controllers):
            sides = [side["by_dlc"] for key, side in study.sides(label) if key[0] == load]
            sizes = [
                max((abs(side[name]["design"]) for side in sides if name in side), default=np.nan)
                for name in names
            ]
            shift = 0.6 * ((index + 1) / (len(study.controllers) + 1) - 0.5)
            places = np.arange(len(names)) + shift
            axes.plot(places, scale * np.array(sizes), linestyle="", **look(index))
        axes.set_xticks(range(len(names)), names)
        axes.set(title=EXTREME_LOADS[load].label, ylabel=unit, xlim=(-0.5, len(names) - 0.5))
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    legend(figure, study.controllers)
    return chart(figure, "The design load of each load case, without its sign.")


def extrapolation(study: LoadCaseFigures) -> Chart:
    """The observed maxima, and the fit from there to 50 years."""
    figure, panels = new_figure(2, 2, height=6.0)
    for axes, load in zip(panels, _EXTRAPOLATED, strict=True):
        scale, unit = _scaled(load)
        for index, label in enumerate(study.controllers):
            if fit := study.long_term[label].get((load, "max")):
                (loads, shares), chosen, style = fit.observed, study.rules.fit(fit), look(index)
                shown = np.unique(np.geomspace(1, len(loads), 80).astype(int)) - 1
                line = np.geomspace(shares[len(shares) // 10], fit.rare, 30)
                axes.plot(scale * loads[shown], shares[shown], ".", ms=4, color=style["color"])
                for name in FITS:
                    width, alpha = (1.4, 1.0) if name == chosen else (0.6, 0.5)
                    loads_there = scale * fit.load_at(line, name)
                    axes.plot(loads_there, line, color=style["color"], lw=width, alpha=alpha)
                axes.plot(scale * fit.fifty_year_load(chosen), fit.rare, **style)
                axes.axhline(fit.rare, color=SOFT, linewidth=0.6, linestyle="--")
        axes.set(title=EXTREME_LOADS[load].label, xlabel=unit, yscale="log")
        axes.set_ylabel("Probability of exceedance")
    legend(figure, study.controllers)
    return chart(
        figure,
        "Dots are the maxima of single minutes, weighted by their wind's share of the year, and "
        "lines the fits, of which the chosen one is bold. The dashed line is once in 50 years.",
    )
