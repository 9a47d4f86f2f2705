import gc
import importlib
import sys

import numba
import numpy as np
import pytest

from turbines import digest, jit

KERNEL = """from turbines.jit import compiled
from jit_sample.constants import FACTOR
@compiled
def scaled(x):
    return FACTOR * x
"""

CALLS = """from turbines.jit import compiled, kernel
@kernel
def entry(values, index=0, factor=1.0):
    if index >= len(values):
        raise IndexError("past the end")
    return factor * values[index]
@compiled
def mixed(values):
    return entry(values) + entry(values, 1) + entry(factor=10.0, values=values, index=2)
@kernel
def shown(value):
    print("value", value)
@kernel
def showing(value):
    shown(value)
@kernel
def misspelt(values):
    return values.lenght
@kernel
def broken(values):
    return misspelt(values)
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
        digest.forget()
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


@pytest.fixture
def import_calls(call_afresh, tmp_path):
    (tmp_path / "jit_sample" / "calls.py").write_text(CALLS)
    call_afresh(1)

    def fresh():
        sys.modules.pop("jit_sample.calls", None)
        return importlib.import_module("jit_sample.calls")

    return fresh


def test_a_callee_is_translated_once_and_gets_no_machine_code_of_its_own(import_calls, tmp_path):
    calls, translated = import_calls(), []
    with numba.core.event.install_recorder("numba:run_pass") as passes:
        assert calls.mixed(np.array([1.0, 2.0, 3.0])) == 33
    for _, step in passes.buffer:
        if step.is_start and step.data["name"].startswith("native_lowering"):
            translated.append(step.data["qualname"])
    assert translated.count("entry") == 1
    assert not list(tmp_path.rglob("*entry*.nbc"))


def test_a_callee_also_serves_python_and_other_compiled_code(import_calls):
    calls, values = import_calls(), np.array([1.0, 2.0, 3.0])
    entry = calls.entry
    assert calls.mixed(values) == 33
    assert entry(values, 2) == numba.njit(lambda values: entry(values, 2))(values) == 3


def test_a_callee_raises_and_prints_whether_fresh_or_cached(import_calls, capsys):
    for cached in (False, True):
        calls = import_calls()
        with pytest.raises(IndexError, match="past the end"):
            calls.mixed(np.ones(2))
        calls.showing(2.5)
        assert capsys.readouterr().out == "value 2.5\n"
        assert bool(calls.showing.stats.cache_hits) == cached


@pytest.mark.parametrize("collecting", [True, False])
def test_a_mistake_in_a_callee_is_named_and_leaves_the_collector_as_it_was(
    import_calls, collecting
):
    (gc.enable if collecting else gc.disable)()
    try:
        with pytest.raises(numba.TypingError, match="Unknown attribute 'lenght'"):
            import_calls().broken(np.ones(2))
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
