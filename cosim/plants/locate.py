"""Finding an OpenFAST that this machine can couple to."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from cosim.plants.bridge import OpenFastUnavailable, build_bridge
from openfast_models.deck import VERSION
from turbines.cache import cache_root
from turbines.errors import InputError

__all__ = ["OpenFast", "OpenFastUnavailable", "find_openfast", "installed_path"]

_REMEDY = (
    f"Run 'cosim install-openfast', or set COSIM_OPENFAST to an OpenFAST {VERSION} executable."
)


@dataclass(frozen=True)
class OpenFast:
    """An executable, and its version as in ``"5.0.0"``, which the user may have had to state."""

    path: Path
    version: str
    precision: str = ""  # "single" or "double"
    stated: bool = False


def installed_path() -> Path:
    """Where `cosim install-openfast` puts the executable."""
    return cache_root() / "openfast" / "bin" / "openfast"


def find_openfast() -> OpenFast:
    """The OpenFAST in `COSIM_OPENFAST`, else on `PATH`, else in the cache, with its bridge built.

    Raises
    ------
    OpenFastUnavailable
        If this machine lacks something. The message says what to do.
    InputError
        If `COSIM_OPENFAST` is set and wrong.
    """
    found = _chosen(name) if (name := os.environ.get("COSIM_OPENFAST")) else _searched()
    build_bridge()
    return found


def _chosen(name: str) -> OpenFast:
    path = shutil.which(Path(name).expanduser() if name.startswith("~/") else name)
    if path is None:
        raise InputError(
            f"COSIM_OPENFAST is '{name}', which is not an executable file. Correct it or unset it."
        )
    try:
        return examine(Path(path))
    except OpenFastUnavailable as error:
        raise InputError(f"COSIM_OPENFAST cannot be used: {error}") from None


def _searched() -> OpenFast:
    problems = []
    for path in filter(None, (shutil.which("openfast"), shutil.which(installed_path()))):
        try:
            return examine(Path(path))
        except OpenFastUnavailable as error:
            problems.append(str(error))
    reason = " ".join(problems) or "OpenFAST was not found on PATH or in the cache."
    raise OpenFastUnavailable(f"{reason} {_REMEDY}")


def examine(path: Path) -> OpenFast:
    """The executable with its version, if it runs and cosim can couple to it."""
    path = path.absolute()
    said = _banner(path, path.stat().st_mtime_ns)
    reported = re.search(r"OpenFAST-v?(\d+\.\d+(\.\d+)?)", said)
    version = reported[1] if reported else _stated_version(path, said)
    if version.split(".")[:2] != VERSION.split("."):
        raise OpenFastUnavailable(
            f"{path} is OpenFAST {version}, but cosim needs OpenFAST {VERSION}."
        )
    precision = re.search(r"Precision:\s*(single|double)", said)
    return OpenFast(path, version, precision[1] if precision else "", stated=not reported)


def _stated_version(path: Path, said: str) -> str:
    """A build from a source archive has no tag to take its version from."""
    named, stated = re.search(r"OpenFAST-\S+", said), os.environ.get("COSIM_OPENFAST_VERSION", "")
    if named and (version := re.fullmatch(r"\s*v?(\d+\.\d+(\.\d+)?)\s*", stated)):
        return version[1]
    if named and stated:
        raise InputError(f"COSIM_OPENFAST_VERSION must be like {VERSION}.0, not '{stated}'.")
    shown = named[0] if named else " ".join(said.split())[-200:]
    advice = f" If you know it, set COSIM_OPENFAST_VERSION={VERSION}.0." if named else ""
    raise OpenFastUnavailable(
        f"{path} does not report an OpenFAST version (it says '{shown}').{advice}"
    )


@lru_cache
def _banner(path: Path, modified: int) -> str:
    try:
        done = subprocess.run(
            [path, "-v"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise OpenFastUnavailable(f"{path} does not run ({error}).") from error
    return done.stdout + done.stderr
