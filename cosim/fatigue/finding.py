"""The files of a campaign, each record once."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from cosim.files.folders import REPORT_FILE, RUN_FILE, STUDY_FILE, Location
from cosim.files.other_codes import BLADED_SUFFIX, is_hawc2
from turbines.errors import InputError
from turbines.formats import read_json

_RESULTS = (".outb", ".out", ".sel")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".parquet", ".mat")
_MODULE_OUTPUT = re.compile(r"\.[A-Z]{2}\w*$")  # such as case.MD.out beside case.out


def is_campaign(path: Path) -> bool:
    """Whether this is a folder of records, and not one run's."""
    return path.is_dir() and not (path / RUN_FILE).exists()


def find_records(given: Sequence[Location]) -> tuple[list[Path], list[str]]:
    """The files in the order given, a folder's in the order of their names, and notes."""
    files: list[Path] = []
    notes = []
    for path in (Path(one).expanduser() for one in given):
        if not is_campaign(path):
            files.append(path)
            continue
        found, others = _in_folder(path)
        if (path / STUDY_FILE).is_file():
            listed = _runs_of_study(path)
            if stale := [one for one in found if one.parent not in listed]:
                notes.append(
                    f"{len(stale)} runs that the study in {path} no longer uses are left out."
                )
            found, others = [one for one in found if one.parent in listed], 0
        files += found
        if others:
            notes.append(
                f"{path} has simulators' results, so its {others} other tables were left out."
            )
    seen: dict[Path, Path] = {}
    for file in files:
        if (record := _record_of(file)) in seen:
            raise InputError(f"{seen[record]} and {file} are the same record. Give it once.")
        seen[record] = file
    if not files:
        raise InputError("Give at least one file.")
    return files, notes


def _runs_of_study(folder: Path) -> set[Path]:
    study = read_json(folder / STUDY_FILE)
    if study.get("kind") == "dlc":
        raise InputError(
            f"{folder} holds design load cases, whose faults, stops and storms are no production. "
            f"Its own table 'Lifetime fatigue' weights each of them: see {folder / REPORT_FILE}."
        )
    return {folder / run["folder"] for run in study.get("runs", ())}


def _in_folder(folder: Path) -> tuple[list[Path], int]:
    """Simulators' results if there are any, and else tables. Then how many tables were left."""
    visible = (p for p in folder.rglob("*") if not _hidden(p.relative_to(folder)) and p.is_file())
    files = sorted(visible, key=_by_number)
    runs = {path.parent for path in files if path.name == RUN_FILE}
    ours = {path.parent for path in files if path.name == "analysis.json"}  # an earlier --out
    files = [p for p in files if p.name == RUN_FILE or not (runs | ours) & set(p.parents)]
    results = _once(one for one in files if one.name == RUN_FILE or _is_result(one))
    tables = [one for one in files if one.suffix.lower() in _TABLES and not is_hawc2(one)]
    if not (results or tables):
        endings = ", ".join((RUN_FILE, *_RESULTS, ".%01", *_TABLES))
        raise InputError(f"{folder} holds no records. These are looked for: {endings}.")
    return (results, len(tables)) if results else (tables, 0)


def _is_result(path: Path) -> bool:
    return path.suffix.lower() in _RESULTS or bool(BLADED_SUFFIX.fullmatch(path.suffix))


def _once(results: Iterable[Path]) -> list[Path]:
    """Of the files of one simulation, the one that stands for them all."""
    by_stem: dict[Path, list[Path]] = {}
    for path in results:
        by_stem.setdefault(path.with_suffix(""), []).append(path)
    chosen = []
    for stem, files in by_stem.items():
        main = stem.with_name(_MODULE_OUTPUT.sub("", stem.name))
        if main == stem or main not in by_stem:
            best = min(files, key=lambda one: one.suffix.lower() not in (".outb", ".$pj"))
            chosen.append(best)
    return chosen


def _record_of(file: Path) -> Path:
    file = (file / RUN_FILE if file.is_dir() else file).resolve()
    return (
        file.with_suffix("")
        if _is_result(file) or is_hawc2(file) or file.name == RUN_FILE
        else file
    )


def _hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$")) for part in path.parts)


def _by_number(path: Path) -> list[tuple[int, str]]:
    """So that 8ms comes before 10ms."""
    return [(int(p), "") if p.isdecimal() else (-1, p) for p in re.split(r"(\d+)", str(path))]
