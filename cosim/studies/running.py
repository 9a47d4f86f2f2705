"""From a study's cases to its folder."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from cosim.case.schema import Case
from cosim.files.folders import DERIVED_FILES, STUDY_FILE, Location, claim_folder, clear_folder
from cosim.loop.interrupts import Interrupted
from cosim.studies.campaign.runs import Execution, run_campaign
from cosim.studies.campaign.store import RUNS, why_unfinished
from cosim.studies.notes import unread_by_all
from cosim.studies.study import FORMAT, TABLE_FILE, Study, read_record
from cosim.studies.variants import ControllerVariant, text_of
from turbines.errors import InputError
from turbines.waves import WaveSettings

MAX_RUNS = 100_000

Kind = TypeVar("Kind", bound=Study)


@dataclass(frozen=True)
class Member:
    """One run of a study, and the first columns of its row."""

    case: Case
    labels: Mapping[str, Any]


def member(
    base: Case, variant: ControllerVariant, changes: Mapping[str, Any], **labels: Any
) -> Member:
    """The variant in the case with these changes."""
    case = base.updated({**variant.overrides, **changes})
    settings = {
        key: value if type(value) in (int, float) and abs(value) < 1e308 else text_of(value)
        for key, value in variant.shown.items()
    }
    settings = {f"set.{key}" if "." not in key else key: one for key, one in settings.items()}
    return Member(case, {"controller": variant.label, **labels, "seed": case.seed, **settings})


def over_wind_speeds(case: Case) -> Case:
    """For a study that varies the wind speed: with a sea that follows it, unless one is given."""
    if case.model and case.waves == WaveSettings():
        return case.updated({"waves.table": "east_coast"})
    return case


def seed_range(seeds: int, first_seed: int, runs_per_seed: int) -> range:
    """The seeds, unless they make a study too large to be meant."""
    if seeds < 1:
        raise InputError(f"The number of seeds must be at least 1, but is {seeds}.")
    if seeds * runs_per_seed > MAX_RUNS:
        raise InputError(
            f"That makes {seeds * runs_per_seed:,} runs, and a study may have {MAX_RUNS:,}."
        )
    return range(first_seed, first_seed + seeds)


def seeds_of(case: Case, seeds: int | None, first_seed: int | None, runs_per_seed: int) -> range:
    """With the defaults of a study in one case."""
    if seeds is None:
        seeds = 3 if case.wind.is_generated else 1
    return seed_range(seeds, case.seed if first_seed is None else first_seed, runs_per_seed)


def run_study(
    kind: type[Kind],
    members: Sequence[Member],
    details: Mapping[str, Any],
    out: Location | None,
    overwrite: bool,
    execution: Execution | None,
    announce: Callable[[Sequence[Case]], None] | None = None,
) -> Kind:
    """Make the runs that `out` lacks, then the table, the summary and the report.

    `announce` receives the cases of those runs beforehand.
    """
    own = (STUDY_FILE, *kind.tables, *DERIVED_FILES)
    replace = overwrite or (out is not None and _resumes(Path(out).expanduser(), kind.kind))
    new = out is None or not os.path.lexists(Path(out).expanduser())
    with claim_folder(out, f"{kind.kind}-{members[0].case.name}", replace, own) as claimed:
        folder = claimed.absolute()
        try:
            _make_runs(kind, members, details, folder, execution or Execution(), announce)
        finally:
            if new and not any(folder.iterdir()):
                folder.rmdir()
        study = kind(folder)
        study.write()
    return study


def _make_runs(
    kind: type[Study],
    members: Sequence[Member],
    details: Mapping[str, Any],
    folder: Path,
    execution: Execution,
    announce: Callable[[Sequence[Case]], None] | None,
) -> None:
    def record(folders: list[Path]) -> None:
        runs = [
            {"labels": one.labels, "folder": run.relative_to(folder).as_posix()}
            for one, run in zip(members, folders, strict=True)
        ]
        clear_folder(folder, (*kind.tables, *DERIVED_FILES))  # they describe earlier inputs
        name = members[0].case.name
        content = {"kind": kind.kind, "name": name, "details": details, "runs": runs}
        notes = unread_by_all([one.case for one in members])
        FORMAT.write(folder / STUDY_FILE, content | {"notes": notes})
        if announce:
            cases = {run: one.case for one, run in zip(members, folders, strict=True)}
            announce([case for run, case in cases.items() if why_unfinished(run) is not None])

    campaign = run_campaign([one.case for one in members], folder, execution, record)
    done, refusals = 0, []
    try:
        with closing(campaign):
            for run in campaign:
                done += 1
                refusals += [run.error] if run.bad_input else []
                execution.progress(run, done, len(members))
    except (Interrupted, KeyboardInterrupt):
        raise Interrupted(
            f"The study was stopped after {done} of {len(members)} runs. To go on from there, "
            f"repeat it with --out {folder}."
        ) from None
    if len(refusals) == len(members):
        raise InputError(refusals[0])


def _resumes(folder: Path, kind: str) -> bool:
    """Whether the folder holds a study of this kind, or one that has lost its study.json."""
    if os.path.lexists(folder / STUDY_FILE):
        return bool(read_record(folder)["kind"] == kind)
    return os.path.lexists(folder / RUNS) and os.path.lexists(folder / TABLE_FILE)
