import json

import numpy as np
import pytest

from turbines.errors import InputError
from turbines.formats import Format

FIRST = Format("notes")
THIRD = Format("notes", (lambda r: r | {"x": r["x"] + 1}, lambda r: r | {"x": 10 * r["x"]}))


def test_a_file_goes_through_the_migrations_after_its_own_version(tmp_path):
    for version, expected in ((1, 20), (2, 10), (3, 1)):
        Format("notes", THIRD.migrations[: version - 1]).write(tmp_path / "a.json", {"x": 1})
        assert THIRD.read(tmp_path / "a.json")["x"] == expected


@pytest.mark.parametrize("version", [2, 0, -1, "1", None, True, 1.5, [1]])
def test_a_version_that_is_newer_or_no_version_is_refused(tmp_path, version):
    (tmp_path / "a.json").write_text(json.dumps(FIRST.envelope | {"format_version": version}))
    with pytest.raises(InputError, match="formats up to 1"):
        FIRST.read(tmp_path / "a.json")


@pytest.mark.parametrize("text", ["", "[]", '{"format": "other", "format_version": 1}'])
def test_another_kind_of_file_is_refused_by_name(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=r"a\.json"):
        FIRST.read(tmp_path / "a.json")


def test_numbers_are_strict_json(tmp_path):
    FIRST.write(tmp_path / "a.json", {"x": np.array([1.5, np.nan, -np.inf]), "n": np.int64(2)})
    assert FIRST.read(tmp_path / "a.json") == FIRST.envelope | {"x": [1.5, None, None], "n": 2}
