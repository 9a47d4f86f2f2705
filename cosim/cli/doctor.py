"""`cosim doctor`."""

import os
import platform
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

from cosim.cli import options
from cosim.cli.screen import print_json, print_table
from cosim.version import __version__
from turbines.errors import InputError

_EXTRAS = {  # its module, its package, and what it is for
    "installer": ("rattler", "py-rattler", "cosim install-openfast"),
    "design": ("control", "control weio", "cosim linearise"),
    "export": ("ziglang", "ziglang", "cosim export --target windows"),
    "gym": ("gymnasium", "gymnasium", "the Gymnasium environment"),
    "dask": ("distributed", "'dask[distributed]'", "a sweep on a cluster"),
    "farm": ("floris", "floris", "cosim farm"),
    "lmi": ("cvxpy", "cvxpy", "cosim health --lmi"),
    "train": ("sklearn", "scikit-learn", "cosim train-sensor"),
    "cnn": ("torch", "torch", "the neural fault classifiers"),
}


def doctor(as_json: options.JsonOption = False) -> None:
    """Say what is installed, and what to do about what is not."""
    checks: dict[str, Callable[[], str]] = {
        "cosim": _versions,
        "Cache": _cache,
        "C compiler": _compiler,
        "OpenFAST": _openfast,
        "ROSCO": _rosco,
        **{f"Extra {name}": partial(_extra, name) for name in _EXTRAS},
        "Plant for auto": _plant,
    }
    findings = {name: _try(check) for name, check in checks.items()}
    if as_json:
        print_json({name: {"ok": ok, "detail": text} for name, (ok, text) in findings.items()})
    else:
        print_table((name, "ok" if ok else "no", text) for name, (ok, text) in findings.items())


def _try(check: Callable[[], str]) -> tuple[bool, str]:
    try:
        return True, check()
    except (InputError, OSError) as error:
        return False, str(error)


def _versions() -> str:
    return f"{__version__}, on Python {platform.python_version()} and {platform.system()}"


def _cache() -> str:
    from turbines.cache import cache_folder

    folder = cache_folder("")
    files = (folder / parent / name for parent, _, names in os.walk(folder) for name in names)
    return f"{folder}, {sum(file.lstat().st_size for file in files) / 1e6:.0f} MB"


def _compiler() -> str:
    from cosim.plants.bridge import build_bridge

    return f"The bridge to OpenFAST is built: {build_bridge()}"


def _openfast() -> str:
    from cosim.plants.locate import find_openfast

    found = find_openfast()
    return f"{found.version}, at {found.path}"


def _rosco() -> str:
    from controllers.discon.presets import find_rosco

    return str(find_rosco())


def _extra(name: str) -> str:
    module, package, purpose = _EXTRAS[name]
    if find_spec(module) is None:
        raise InputError(f"Only {purpose} needs it. Run: {sys.executable} -m pip install {package}")
    return f"{module}, for {purpose}"


def _plant() -> str:
    from cosim.plants.choice import choose_simulator

    return choose_simulator("auto")[0]
