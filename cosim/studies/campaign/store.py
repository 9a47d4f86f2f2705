"""The runs of a study on disk: ``runs/<name>/``, each with the inputs that made it."""

import json
import os
import re
import shutil
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

from controllers.registry import controller_label
from cosim.case.schema import Case
from cosim.files.folders import OUTPUT_FILE, RUN_FILE, SUMMARY_FILE
from cosim.studies.campaign.files_read import unchanged
from cosim.studies.campaign.fingerprint import Inputs
from cosim.studies.campaign.job import Job, Outcome
from turbines.formats import Format, read_json
from turbines.wind.iec import mean_wind
from turbines.writing import cannot_write

RUNS, INPUTS_FILE = "runs", "inputs.json"
FORMAT = Format("cosim run inputs")


class Store:
    """A run appears whole or not at all, so a study may be killed at any moment."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / RUNS
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            remedy = "Choose another folder with --out."
            raise cannot_write(f"results to {folder}", error, remedy) from None
        self._finished = {
            inputs.fingerprint(): run
            for run in sorted(self._folder.glob("[!.]*"))
            if (inputs := _current_inputs(run))
        }

    def find(self, fingerprint: str) -> Path | None:
        """The folder of the finished run, if there is one."""
        return self._finished.get(fingerprint)

    def destination(self, case: Case, fingerprint: str) -> Path:
        wind = case.wind.file.stem if case.wind.file else f"{mean_wind(case.wind)[0]:g}ms"
        words = (controller_label(case.controller)[:40], wind[:40], f"seed{case.seed}")
        name = re.sub(r"[^\w.-]", "_", "-".join(words), flags=re.ASCII).lstrip(".")
        return self._folder / f"{name}-{fingerprint[:12]}"

    def keep(self, job: Job, outcome: Outcome) -> None:
        """Store a run in place of an earlier attempt that failed, is damaged or is out of date."""
        kept = (RUN_FILE, OUTPUT_FILE) if job.signals else (SUMMARY_FILE,)
        record = {
            **FORMAT.envelope,
            "error": outcome.error,
            "sizes": {name: len(outcome.files.get(name, b"")) for name in kept},
            **asdict(job.inputs),
            "read": outcome.read,
        }
        files = {**outcome.files, INPUTS_FILE: json.dumps(record, indent=1).encode()}
        draft = self._folder / f".{uuid.uuid4().hex}"
        try:
            for name, content in files.items():
                _write(draft / name, content)
            if not _current_inputs(job.destination):  # another process may have been quicker
                shutil.rmtree(job.destination, ignore_errors=True)
                draft.rename(job.destination)
            if outcome.error is None:
                self._finished[job.inputs.fingerprint()] = job.destination
        except OSError as error:
            raise cannot_write(job.destination, error) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def read_summary(run: Path) -> dict[str, Any]:
    """The summary.json of a stored run."""
    summary: dict[str, Any] = json.loads((run / SUMMARY_FILE).read_bytes())
    return summary


def why_unfinished(run: Path) -> str | None:
    """None for a finished run, the cause for a failed one, and nothing for one yet to be made."""
    if _finished_inputs(run):
        return None
    try:
        return str(json.loads((run / INPUTS_FILE).read_bytes())["error"] or "")
    except (OSError, ValueError, KeyError, TypeError):
        return ""


def _current_inputs(run: Path) -> Inputs | None:
    """Those of a finished run, unless a file that it read has changed since."""
    inputs = _finished_inputs(run)
    return inputs if inputs and unchanged(read_json(run / INPUTS_FILE).get("read", {})) else None


def _finished_inputs(run: Path) -> Inputs | None:
    try:
        record = json.loads((run / INPUTS_FILE).read_bytes())
        version = int(record["format_version"])
        if version <= FORMAT.version:
            whole = all((run / name).stat().st_size == n for name, n in record["sizes"].items())
            finished = whole and record["error"] is None and read_summary(run)["complete"]
            inputs = Inputs(*(dict(record[part]) for part in ("case", "files", "software")))
            return inputs if finished else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    FORMAT.check(version, run)  # a newer run must not be taken for a damaged one, and replaced
    return None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
