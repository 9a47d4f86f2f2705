"""Options that several commands share. A dataclass stands for all its fields: see `expanded`."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from cosim.case.schema import Case

CaseOption = Annotated[
    str, Option(metavar="NAME|FILE.toml", help="A built-in case (see `cases`) or your own.")
]
ControllerOption = Annotated[
    str | None, Option(metavar="NAME|FILE.py:Class", help="A built-in controller or your own.")
]
PlantOption = Annotated[
    str | None, Option(metavar="auto|openfast|embedded", help="auto takes OpenFAST if it is there.")
]
DurationOption = Annotated[float | None, Option(metavar="S", help="The whole simulated time.")]
ModelOption = Annotated[
    Path | None, Option(metavar="FILE.fst", help="Your turbine, for OpenFAST 3.0 to 5.0.")
]
SetOption = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key of the case, as in lidar.kind=none."),
]
HealthOption = Annotated[
    Path | None, Option("--health", metavar="FILE.json", help="Begin from the blades' saved state.")
]
OverwriteOption = Annotated[bool, Option("--overwrite", help="Replace earlier results.")]
JsonOption = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
ReportOption = Annotated[Path | None, Option(hidden=True)]  # the page alone, which --out replaces
DecimalMark = StrEnum("DecimalMark", ["point", "comma"])
DateOrder = StrEnum("DateOrder", ["dmy", "mdy", "ymd"])


@dataclass(frozen=True)
class Output:
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for the results.")] = None
    overwrite: OverwriteOption = False
    as_json: JsonOption = False

    @property
    def files(self) -> dict[str, Any]:
        return {"out": self.out, "overwrite": self.overwrite}


@dataclass(frozen=True)
class RequiredOutput:
    out: Annotated[Path, Option(metavar="PATH", help="Where the result goes.")]
    overwrite: OverwriteOption = False
    as_json: JsonOption = False


@dataclass(frozen=True)
class TableFormat:
    decimal: Annotated[DecimalMark | None, Option(help="If the numbers do not show it.")] = None
    date_order: Annotated[DateOrder | None, Option(help="If the dates do not show it.")] = None

    time_unit: Annotated[
        str | None, Option(metavar="s|ms|min|h|d|mm:ss|hh:mm", help="If the file states none.")
    ] = None
    missing: Annotated[
        str | None,
        Option(metavar="skip|none|MARK", help="Leave out rows with no value, or with this mark."),
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="Of a workbook.")] = None

    @property
    def keywords(self) -> dict[str, Any]:
        from cosim.files.cells import DECIMAL_MARKS

        mark = self.decimal and DECIMAL_MARKS[self.decimal]
        return vars(self) | {
            "decimal": mark,
            "date_order": self.date_order and self.date_order.value,
        }


@dataclass(frozen=True)
class RecordFormat(TableFormat):
    sample_rate: Annotated[float | None, Option(metavar="HZ", help="For a file with no time.")] = (
        None
    )


@dataclass(frozen=True)
class CaseChanges:
    plant: PlantOption = None
    wind: Annotated[Path | None, Option(metavar="FILE", help="A field, a box or a table.")] = None
    seed: Annotated[int | None, Option(metavar="N", help="Of the wind and of all noise.")] = None
    duration: DurationOption = None
    model: ModelOption = None
    assignments: SetOption = None

    def applied_to(self, case: str, controller: str | None = None) -> "Case":
        """The named case, changed by `--set` and then by the options that were given."""
        from cosim.case.loading import load_case

        return load_case(case, self.overrides(controller))

    def overrides(self, controller: str | None = None) -> dict[str, Any]:
        from cosim.case.text import parse_assignment

        named = {"controller": controller, **vars(self)}
        named["wind.file"], assignments = named.pop("wind"), named.pop("assignments") or ()
        given = {key: value for key, value in named.items() if value is not None}
        return dict(map(parse_assignment, assignments)) | given


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as typer must see it: each dataclass among its parameters as its fields."""
    own = signature(command).parameters
    groups: dict[str, Any] = {k: x.annotation for k, x in own.items() if is_dataclass(x.annotation)}

    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(*map(given.pop, signature(group).parameters))
        command(**given)

    parameters = [
        part.replace(kind=Parameter.KEYWORD_ONLY)
        for name, one in own.items()
        for part in (signature(groups[name]).parameters.values() if name in groups else [one])
    ]
    call.__doc__, call.__annotations__ = command.__doc__, {p.name: p.annotation for p in parameters}
    call.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return call
