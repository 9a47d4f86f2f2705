import os
import time

import pytest

from turbines import cache
from turbines.errors import InputError


def test_the_entries_used_longest_ago_go_first_and_those_in_use_stay(tmp_path, monkeypatch):
    for name, age in {"old": 9000, "older": 9900, "reused": 9990, "recent": 900, "new": 5}.items():
        (tmp_path / name).write_bytes(bytes(1000))
        os.utime(tmp_path / name, (time.time() - age,) * 2)
    cache.mark_used(tmp_path / "reused")
    for limit, kept in (("3e-6", {"reused", "recent", "new"}), ("0", {"reused", "new"})):
        monkeypatch.setenv("COSIM_CACHE_LIMIT", limit)
        cache.make_room(tmp_path)
        assert {path.name for path in tmp_path.iterdir()} == kept
    monkeypatch.setenv("COSIM_CACHE_LIMIT", "5 GB")
    with pytest.raises(InputError, match="number of gigabytes"):
        cache.make_room(tmp_path)
