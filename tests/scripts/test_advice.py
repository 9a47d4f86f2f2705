import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PLACES = ("README.md", "docs/**/*.md", "cosim/**/*.py", "controllers/**/*.py", "turbines/**/*.py")


def test_nothing_advises_the_other_project_that_pypi_has_under_this_name():
    files = [file for place in PLACES for file in ROOT.glob(place)]
    advice = re.compile(r"install\s+['\x22]?cosim\b|cosim\[\w+\]")
    assert len(files) > 100
    assert [file.name for file in files if advice.search(file.read_text("utf-8"))] == []
