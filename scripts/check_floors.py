"""Run the tests on the lowest version of every library that pyproject.toml allows.

    python -m scripts.check_floors [--venv DIR] [PYTEST ARGUMENTS]

Use the oldest Python that cosim supports. PyTorch is left out, for its size.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LINTERS = ("import-linter", "mypy", "ruff")  # which have floors of their own


def floors(project: dict) -> list[str]:
    """Each requirement that users install, held at its lowest version."""
    extras = project["optional-dependencies"]
    offered = [one for name in extras if name not in ("dev", "cnn") for one in extras[name]]
    pinned = []
    for requirement in project["dependencies"] + offered:
        if not (found := re.match(r"(.+)>=([\d.]+)", requirement)):
            sys.exit(f"{requirement} states no lowest version.")
        pinned.append(f"{found[1]}=={found[2]}")
    return pinned


def check(folder: Path, arguments: list[str]) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pinned = floors(project)
    tools = [one for one in project["optional-dependencies"]["dev"] if not one.startswith(LINTERS)]
    print(*pinned)
    venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    variables = os.environ | {"COSIM_CACHE": str(folder / "cache")}
    for command in (
        [*install, "--editable", ".", *pinned, *tools],
        [*install, "--no-deps", "rosco==2.10.6"],
        [
            python,
            "-m",
            "pytest",
            "--numprocesses",
            "auto",
            "--dist",
            "loadfile",
            "--all",
            *arguments,
        ],
    ):
        if status := subprocess.run(command, cwd=ROOT, env=variables).returncode:
            return status
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--venv", type=Path, help="keep the environment here")
    options, rest = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(check((options.venv or Path(scratch)).absolute(), rest))
