"""`cosim prognose`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cosim.cli import options
from cosim.cli.screen import note, print_json, print_table

Direction = StrEnum("Direction", ["rising", "falling"])


def prognose(
    file: Annotated[Path, Argument(metavar="FILE", help="A table of time and the indicator.")],
    threshold: Annotated[float, Option(metavar="X", help="The indicator at the end of life.")],
    method: Annotated[
        str, Option(metavar="paths|enkf|sir|sis|eefig", help="auto is paths, or enkf with a law.")
    ] = "auto",
    law: Annotated[
        str, Option(metavar="NAME", help="For the filters: exponential, corrosion, stiffness...")
    ] = "auto",
    history: Annotated[
        list[Path] | None,
        Option(metavar="FILE|DIR", help="Another unit's run to failure. May be repeated."),
    ] = None,
    backtest: Annotated[
        bool,
        Option("--backtest", help="Score past predictions on this failed unit, beside baselines."),
    ] = False,
    confidence: Annotated[float, Option(metavar="P", help="Of the interval.")] = 0.95,
    horizon: Annotated[
        float | None, Option(metavar="T", help="How far to look. By default, 100 times the record.")
    ] = None,
    direction: Annotated[
        Direction | None, Option(help="By default, toward the threshold from the first values.")
    ] = None,
    noise: Annotated[
        float | None, Option(metavar="STD", help="Of a measurement. By default, estimated.")
    ] = None,
    pace_spread: Annotated[
        float | None,
        Option(metavar="STD", help="Of the log of future wear's pace over the past's."),
    ] = None,
    feature: Annotated[
        str, Option(metavar="NAME|best", help="EEFIG's health index. Others need --history.")
    ] = "mean",
    seed: Annotated[int, Option(metavar="N", help="Of the random draws.")] = 0,
    time: Annotated[
        str | None, Option(metavar="NAME", help="The column of time. By default, the first.")
    ] = None,
    indicator: Annotated[
        str | None,
        Option("--indicator", "--channel", metavar="NAME", help="By default, the next column."),
    ] = None,
    *,
    table: options.TableFormat,
    output: options.Output,
) -> None:
    """Predict when a measured health indicator will reach its threshold.

    Life is in the unit of the time column, or in days for dates. With --json, a report is
    written only if --out is given.
    """
    from cosim.prognosis import analysis
    from cosim.prognosis.summary import conclusion, result_rows, score_rows

    result = analysis.prognose(
        file,
        threshold,
        history=history or (),
        backtest=backtest,
        time=time,
        indicator=indicator,
        **output.files,
        keep=not output.as_json,
        method=method.lower(),
        law=law.lower(),
        confidence=confidence,
        horizon=horizon,
        direction=direction and direction.value,
        noise=noise,
        pace_spread=pace_spread,
        feature=feature.lower(),
        seed=seed,
        **table.keywords,
    )
    for text in (result.prognosis.trend.reading, *result.notes):
        note(text)
    if output.as_json:
        print_json(result.summary)
        return
    prognosis = result.prognosis
    scores = score_rows(prognosis.trend, result.backtest) if result.backtest else ()
    rows = [("Result", conclusion(prognosis)), *result_rows(prognosis), *scores]
    print_table([*rows, ("Files", str(result.folder))])
