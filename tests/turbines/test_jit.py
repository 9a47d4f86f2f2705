import importlib
import sys

import pytest

from turbines import jit

KERNEL = """from turbines.jit import compiled
from jit_sample.constants import FACTOR
@compiled
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def call_afresh(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    package = tmp_path / "jit_sample"
    package.mkdir()
    (package / "__init__.py").write_text(KERNEL)

    def call(factor):
        """The result, and whether it took compiling."""
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        for name in ("jit_sample", "jit_sample.constants"):
            sys.modules.pop(name, None)
        jit._source_digest.cache_clear()
        jit._folder.cache_clear()
        compiled = []
        with jit.when_compiling(lambda: compiled.append(True)):
            return importlib.import_module("jit_sample").scaled(1.0), bool(compiled)

    yield call
    jit._folder.cache_clear()


def test_a_constant_that_changes_in_another_file_renews_the_cached_code(call_afresh):
    assert [call_afresh(factor) for factor in (2, 2, 5)] == [(2, True), (2, False), (5, True)]


@pytest.mark.parametrize(
    ("ending", "spoil"),
    [("nbi", lambda old: old[:20]), ("nbc", lambda old: old[:300] + bytes(900) + old[1200:])],
)
def test_damaged_code_is_compiled_again(call_afresh, tmp_path, ending, spoil):
    call_afresh(3)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(spoil(file.read_bytes()))
    assert [call_afresh(3), call_afresh(3)] == [(3, True), (3, False)]


def test_code_runs_where_no_cache_can_be_written(call_afresh, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert call_afresh(4) == (4, True)
    assert "Going on without a cache" in caplog.text
    assert not list(tmp_path.rglob("*.nbi"))
