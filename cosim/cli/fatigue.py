"""`cosim fatigue`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, print_json, print_table
from cosim.files.folders import check_file

if TYPE_CHECKING:
    from cosim.fatigue.channels import Method


_COLUMNS = {
    "del": "DEL (range)",
    "slope": "Slope",
    "cycles": "Cycles",
    "max_range": "Largest range",
    "miner_damage": "Miner damage",
    "stiffness_loss": "Stiffness lost",
}


def fatigue(
    file: Annotated[Path, Argument(metavar="FILE", help="An .out, .outb, run.h5 or CSV file.")],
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
    time_unit: options.TimeUnitOption = None,
    overwrite: options.OverwriteOption = False,
    as_json: options.JsonOption = False,
    *,
    table: options.TableFormat,
) -> None:
    """Count a file's load cycles, and give DELs, Miner damage and stiffness loss.

    Counting is by ASTM E1049, with the residue as half cycles. A DEL is a range, peak to valley.
    """
    from cosim.fatigue.loads import fatigue_loads

    cycles = cycles and check_file(cycles, overwrite)
    loads = fatigue_loads(
        file,
        channel or (),
        slope=slope,
        start=start,
        end=end,
        time=time,
        time_unit=time_unit,
        frequency=frequency,
        ultimate=ultimate,
        sn_range=sn_range,
        sn_cycles=sn_cycles,
        material=material,
        stress_per_unit=None if stress_per_unit is None else 1e6 * stress_per_unit,
        initial_damage=initial_damage,
        **table.keywords,
    )
    for text in loads.notes:
        note(text)
    if cycles:
        loads.write_cycles(cycles)
    if as_json:
        print_json(loads.summary)
    else:
        _print_figures({name: loads.summary[name] for name in loads.cycles})
        window = loads.window
        print(f"\nFrom {window.start:.10g} to {window.end:.10g} s. {_conventions(loads.method)}")


def _print_figures(figures: Mapping[str, Mapping[str, Any]]) -> None:
    keys = [key for key in _COLUMNS if key in next(iter(figures.values()))]
    rows = [
        [one["channel"], one["unit"], *(f"{one[key]:.6g}" for key in keys)]
        for one in figures.values()
    ]
    print_table(rows, ["Channel", "Unit", *(_COLUMNS[key] for key in keys)], numbers_from=2)
    for name, one in figures.items():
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
