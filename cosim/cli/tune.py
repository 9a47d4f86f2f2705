"""`cosim tune`."""

from typing import Annotated

from typer import Option

from cosim.cli import options, studies
from cosim.cli.screen import note, plain, print_json, print_table, progress_bar
from turbines.errors import InputError, SimulationError


def tune(
    controller: options.ControllerOption = None,
    model: options.ModelOption = None,
    against: Annotated[str, Option(metavar="NAME", help="Ratios are to this one.")] = "baseline",
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=LOW:HIGH", help="A number to tune. By default, the usual ones."),
    ] = None,
    limits: Annotated[
        list[str] | None,
        Option("--limit", metavar="METRIC=RATIO|none", help="A ceiling, or for energy a floor."),
    ] = None,
    minimise: Annotated[
        list[str] | None, Option(metavar="METRIC", help="By default, root and tower DEL.")
    ] = None,
    minutes: Annotated[float, Option(metavar="M", help="For the search and its check.")] = 15.0,
    confirm: Annotated[int, Option(metavar="N", help="Then check N seeds on OpenFAST.")] = 0,
    case: Annotated[
        str | None, Option(metavar="NAME|FILE.toml", help="For the turbine, its site and settings.")
    ] = None,
    plant: Annotated[
        str | None, Option(metavar="embedded|openfast", help="By default, embedded if it can be.")
    ] = None,
    assignments: options.SetOption = None,
    *,
    cluster: studies.Workers,
    output: options.Output,
) -> None:
    """Tune a controller for your turbine and site, and check it in other winds.

    The result is a case, tuned.toml. Repeating a tuning that was stopped goes on from its runs.
    """
    noise = [] if case else ["sensors.noise=true"]
    changes = options.CaseChanges(plant, model=model, assignments=[*noise, *(assignments or ())])
    base = changes.applied_to(case or "18ms_turbulent")
    bounds = {key: _numbers(text, "--vary", 2) for key, text in _pairs(vary, "--vary").items()}
    ratios = {
        key: None if text.lower() == "none" else _numbers(text, "--limit", 1)[0]
        for key, text in _pairs(limits, "--limit").items()
    }
    from cosim.studies.tune import study, tables

    with (
        cluster.watched() as execution,
        progress_bar("Tuning", 60 * minutes, "s", logged=True) as show,
    ):
        tuning = study.tune(
            base,
            controller,
            against=against,
            vary=bounds,
            limits=ratios,
            minimise=minimise or (),
            minutes=minutes,
            confirm=confirm,
            **output.files,
            execution=execution,
            progress=show,
        )
    summary = tuning.summary
    if output.as_json:
        print_json(summary)
    else:
        for table in (tables.settings_table(tuning.record), tables.ratio_table(summary)):
            print_table([[*map(plain, row)] for row in table.rows], table.header, numbers_from=1)
            print()
        print(plain(tables.conclusion(summary)))
    note(f"The report and tuned.toml are in {tuning.folder}.")
    if not all(one["complete"] for one in tables.checks_of(summary).values()):
        raise SimulationError("Some runs of the check failed or tripped. Its own page says why.")


def _pairs(texts: list[str] | None, option: str) -> dict[str, str]:
    pairs = [[part.strip() for part in text.split("=")] for text in texts or ()]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise InputError(
            f"{option} takes one key and its value, with = between them. Name each once."
        )
    return {pair[0]: pair[1] for pair in pairs}


def _numbers(text: str, option: str, count: int) -> list[float]:
    try:
        if len(numbers := [float(word) for word in text.split(":")]) == count:
            return numbers
    except ValueError:
        pass
    example = "KEY=0.5:2" if count == 2 else "METRIC=0.9"
    raise InputError(f"{option} cannot read '{text}'. Write it as in {option} {example}.")
