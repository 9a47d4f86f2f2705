"""What the tests of every release do with its archive and its manual."""

import json
import re
import tarfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def unpack(release, folder):
    with tarfile.open(HERE / f"files_{release}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(folder)


def read(name):
    return json.loads(Path(name).read_text())


def holds(new, old):
    """Whether every value of `old` is in `new`, at the same place."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def examples_of(release, page):
    manual = (HERE / f"manual_{release}.md").read_text(encoding="utf-8")
    section = manual.partition(f"## {page}\n")[2].partition("\n## ")[0]
    return re.findall(r"^```python\n(.*?)^```", section, re.MULTILINE | re.DOTALL)
