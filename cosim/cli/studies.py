"""The options and the printing that the studies share."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from math import floor, isfinite
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cosim.cli.screen import figure, note, output_reserved, plain, print_scorecard, progress_bar
from turbines.errors import InputError, SimulationError

if TYPE_CHECKING:
    from cosim.studies.campaign.runs import Execution, Run
    from cosim.studies.study import Study

ControllersOption = Annotated[
    list[str] | None,
    Option(
        "--controller",
        metavar="NAME|FILE.py:Class[:KEY=VALUE,...]",
        help="A controller, with any settings of its own. Repeat it for more.",
    ),
]
SeedsOption = Annotated[int | None, Option(metavar="N", help="How many seeds.")]
FirstSeedOption = Annotated[int | None, Option(metavar="N", help="The seeds count up from this.")]

_MOST_NUMBERS, _MOST_NOTES = 1000, 20


def parse_numbers(text: str | None, option: str) -> list[float] | None:
    """From ``4,6,8`` or ``FIRST:LAST:STEP``."""
    if text is None:
        return None
    numbers = []
    for part in re.split(r"\s*,\s*|\s+", text.strip(" ,[]")):
        try:
            values = [float(word) for word in part.split(":")]
        except ValueError:
            values = []
        if (
            len(values) == 3
            and values[2] > 0
            and 0 <= values[1] - values[0] < _MOST_NUMBERS * values[2]
        ):
            first, last, step = values
            values = [
                round(first + step * n, 9) for n in range(floor((last - first) / step + 1e-9) + 1)
            ]
        elif len(values) != 1 or not isfinite(values[0]):
            raise InputError(
                f"{option} takes numbers with commas between them, as in 8,12.5,18, or "
                f"FIRST:LAST:STEP, as in 4:24:2. It cannot read '{part}'."
            )
        numbers += values
    return numbers


@dataclass(frozen=True)
class Workers:
    workers: Annotated[int | None, Option(metavar="N", help="By default, one a core.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Of a dask cluster.")] = None

    @contextmanager
    def watched(self) -> Iterator["Execution"]:
        """A terminal gets a bar, and a log a line for each run and all that controllers print."""
        from cosim.studies.campaign.runs import Execution

        if self.workers is not None and self.scheduler:
            raise InputError("Give --workers or --scheduler, not both: a scheduler has its own.")
        with output_reserved(), ExitStack() as stack:
            bars: list[Callable[[float], None]] = []
            reused: list[int] = []

            def progress(run: "Run", done: int, total: int) -> None:
                if not bars:
                    bars.append(stack.enter_context(progress_bar("Running", total, "runs")))
                bars[0](done)
                if run.reused:
                    reused.append(run.index)
                elif run.error or not sys.stderr.isatty():
                    ending = f"failed. {run.error}" if run.error else "finished."
                    note(f"[{done}/{total}] {run.folder.name} {ending}")
                if done == total:  # another batch may follow, with a bar of its own
                    stack.close()
                    if reused:
                        note(f"{len(reused)} of {total} runs were already there.")
                    del bars[:], reused[:]

            yield Execution(self.workers, self.scheduler, note, progress)


def ratio_text(spread: Mapping[str, Any]) -> str:
    if spread["mean"] is None:
        return "-"
    return f"{spread['mean']:.3f}" + ("" if spread["std"] is None else f" +/- {spread['std']:.3f}")


def print_over_seeds(columns: Mapping[str, Mapping[str, Any]]) -> None:
    """The scorecard of the first column, and the others' ratios to it."""
    from cosim.results.metrics import METRICS, ratio_headings, scorecard_rows

    first, *others = everyone = columns.values()
    rows = scorecard_rows(
        METRICS,
        lambda key: [
            figure(first["metrics"][key]["mean"]),
            *(ratio_text(other["ratios"][key]) for other in others),
        ],
        lambda key: any(one["metrics"][key]["seeds"] for one in everyone),
    )
    counts = {"finished": "Runs", "shutdowns": "Shutdowns", "fallbacks": "Fallbacks"}
    counts |= {"tripped": "Left out for a trip"} if any(x["tripped"] for x in everyone) else {}
    rows += [(label, "", *(str(one[key]) for one in everyone)) for key, label in counts.items()]
    print_scorecard(rows, ratio_headings(columns))


def print_conclusions(study: "Study") -> None:
    """Which parts each controller helps and which it hurts."""
    for text in study.conclusions():
        print(f"\n{plain(text)}")


def conclude(study: "Study") -> None:
    """Say what limits the figures and where they are, and fail if any run did."""
    from cosim.studies.notes import told_once

    notes = list(told_once(study.summary["controllers"]))
    for _, whose, text in notes[:_MOST_NOTES]:
        note(f"{whose}: {text}")
    if len(notes) > _MOST_NOTES:
        note(f"The report has {len(notes) - _MOST_NOTES} more such notes.")
    note(f"The table of runs and the report are in {study.folder}.")
    if study.failed:
        raise SimulationError(
            f"{len(study.failed)} of {len(study.rows)} runs failed, so the figures are incomplete. "
            f"The first cause: {study.failed[0]['error']}"
        )
