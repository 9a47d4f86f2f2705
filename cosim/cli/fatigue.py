"""`cosim fatigue`."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, print_json, print_table, progress_bar
from cosim.cli.studies import parse_numbers
from cosim.files.folders import check_file, check_folder
from turbines.errors import InputError

if TYPE_CHECKING:
    from cosim.fatigue.channels import Method


_COLUMNS = {
    "del": "DEL (range)",
    "slope": "Slope",
    "files": "Files",
    "cycles": "Cycles",
    "max_range": "Largest range",
    "miner_damage": "Miner damage",
    "stiffness_loss": "Stiffness lost",
}


@dataclass(frozen=True)
class Weighting:
    shares: Annotated[
        str | None, Option(metavar="A,B,...", help="Of the time, one a file. By default, equal.")
    ] = None
    mean_wind: Annotated[
        float | None, Option(metavar="M/S", help="Weight by a Weibull site with this mean.")
    ] = None
    weibull_shape: Annotated[float, Option(metavar="K", help="Of the site.")] = 2.0
    cut_in: Annotated[float, Option(metavar="M/S", help="No bin reaches below it.")] = 3.0
    cut_out: Annotated[float, Option(metavar="M/S", help="No bin reaches above it.")] = 25.0
    wind_channel: Annotated[
        str | None, Option(metavar="NAME", help="For a file's mean wind, if it is not found.")
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        from cosim.wind.site import Site

        site = None
        if self.mean_wind is not None:
            site = Site(self.mean_wind, self.weibull_shape, self.cut_in, self.cut_out)
        elif replace(self, shares=None) != Weighting():
            raise InputError("A site's shape, limits and --wind-channel need its --mean-wind.")
        shares = parse_numbers(self.shares, "--shares")
        return {"shares": shares, "site": site, "wind_channel": self.wind_channel}


def fatigue(
    files: Annotated[
        list[Path], Argument(metavar="FILE|DIR...", help="One record, or a campaign of many.")
    ],
    slope: Annotated[
        list[float], Option(metavar="M", help="Of the S-N curve: once, or once per --channel.")
    ],
    channel: Annotated[
        list[str] | None, Option(metavar="NAME", help="May be repeated. By default, all.")
    ] = None,
    start: Annotated[float | None, Option(metavar="S", help="Leave out earlier times.")] = None,
    end: Annotated[float | None, Option(metavar="S", help="Leave out later times.")] = None,
    frequency: Annotated[float, Option(metavar="HZ", help="Of the equivalent load.")] = 1.0,
    ultimate: Annotated[
        float | None, Option(metavar="LOAD", help="Correct for the mean by Goodman, to this load.")
    ] = None,
    sn_range: Annotated[
        float | None, Option(metavar="LOAD", help="For Miner damage: a range on the S-N curve.")
    ] = None,
    sn_cycles: Annotated[
        float | None, Option(metavar="N", help="The cycles to failure at --sn-range.")
    ] = None,
    material: Annotated[
        str | None, Option(metavar="NAME", help="For the stiffness loss, such as glass_epoxy.")
    ] = None,
    stress_per_unit: Annotated[
        float | None, Option(metavar="MPA", help="Stress per unit of the channel.")
    ] = None,
    initial_damage: Annotated[
        float | None, Option(metavar="D", help="Stiffness already lost: 0, or a run's own.")
    ] = None,
    cycles: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write every cycle to this new file.")
    ] = None,
    time: Annotated[
        str | None, Option(metavar="NAME", help="The column of time, if it is not found.")
    ] = None,
    rose: Annotated[
        list[str] | None,
        Option(metavar="MX,MY", help="Two moments to count in every direction. May be repeated."),
    ] = None,
    years: Annotated[float, Option(metavar="N", help="Of a campaign's Miner damage.")] = 20.0,
    workers: Annotated[int | None, Option(metavar="N", help="By default, as many as help.")] = None,
    *,
    weighting: Weighting,
    table: options.RecordFormat,
    output: options.Output,
) -> None:
    """Count load cycles, and give DELs and damage of one file or of a campaign's life.

    Counting is by ASTM E1049, with the residue as half cycles. A DEL is a range, peak to valley.
    A campaign gets a page, but with --json only if --out is given.
    """
    from cosim.fatigue.finding import is_campaign
    from cosim.fatigue.loads import fatigue_loads
    from cosim.fatigue.stored import FILES

    cycles = cycles and check_file(cycles, output.overwrite)
    many = len(files) > 1 or is_campaign(files[0])
    if cycles and (many or output.out or weighting != Weighting()):
        raise InputError("--cycles takes one file by itself, without --out, --shares or a site.")
    if output.out:
        check_folder(output.out, output.overwrite, FILES)
    with ExitStack() as stack:
        bar = cache(lambda total: stack.enter_context(progress_bar("Counting", total, "files")))
        loads = fatigue_loads(
            files,
            channel or (),
            slope=slope,
            start=start,
            end=end,
            time=time,
            roses=[_pair(text) for text in rose or ()],
            years=years,
            workers=workers,
            progress=lambda done, total: bar(total)(done),
            keep=not output.as_json,
            frequency=frequency,
            ultimate=ultimate,
            sn_range=sn_range,
            sn_cycles=sn_cycles,
            material=material,
            stress_per_unit=None if stress_per_unit is None else 1e6 * stress_per_unit,
            initial_damage=initial_damage,
            **weighting.keywords,
            **table.keywords,
            **output.files,
        )
    for text in loads.notes:
        note(text)
    if cycles:
        loads.write_cycles(cycles)
    if output.as_json:
        print_json(loads.summary)
        if loads.weighting:
            note(loads.weighting)
        return
    _print_figures({name: one for name, one in loads.summary.items() if "del" in one})
    if window := loads.window:
        print(f"\nFrom {window.start:.10g} to {window.end:.10g} s. {_conventions(loads.method)}")
    else:
        life = f" Miner damage is of {years:g} years." if sn_range else ""
        print(f"\n{loads.weighting}{life} {_conventions(loads.method)}\nFiles: {loads.folder}")


def _pair(text: str) -> tuple[str, str]:
    about_x, comma, about_y = (part.strip() for part in text.partition(","))
    if not (about_x and comma and about_y):
        raise InputError(f"--rose takes two channels, as in TwrBsMxt,TwrBsMyt, not '{text}'.")
    return about_x, about_y


def _print_figures(figures: Mapping[str, Mapping[str, Any]]) -> None:
    keys = [key for key in _COLUMNS if key in next(iter(figures.values()))]
    rows = [
        [one["channel"], one["unit"], *(f"{one[key]:.6g}" for key in keys)]
        for one in figures.values()
    ]
    print_table(rows, ["Channel", "Unit", *(_COLUMNS[key] for key in keys)], numbers_from=2)
    for name, one in figures.items():
        if rose := one.get("rose"):
            print(
                f"The worst direction of {' and '.join(rose['channels'])} is "
                f"{rose['worst_direction_deg']} deg, with a DEL of {rose['worst_del']:.6g}."
            )
        if one.get("failed"):
            note(f"Under '{name}' the laminate fails: the stress reaches its remaining strength.")


def _conventions(method: "Method") -> str:
    correction = "no mean-stress correction"
    if method.ultimate is not None:
        correction = f"Goodman's correction to zero mean (ultimate load {method.ultimate:g})"
    return (
        f"DELs are ranges at {method.frequency:g} Hz, by ASTM E1049 with the residue as half "
        f"cycles and {correction}."
    )
