import sys

import pytest

from cosim.plants import locate
from cosim.plants.bridge import build_bridge
from cosim.plants.locate import OpenFastUnavailable, find_openfast, installed_path
from turbines.errors import InputError


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """A machine with an empty cache and nothing on its PATH."""
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("COSIM_OPENFAST", raising=False)
    monkeypatch.delenv("CC", raising=False)
    return tmp_path


def executable(path, says):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\necho ' {says}'\n")
    path.chmod(0o755)
    return path


def test_the_order_is_variable_then_path_then_cache(bare, monkeypatch):
    monkeypatch.setattr(locate, "build_bridge", lambda: None)
    with pytest.raises(OpenFastUnavailable, match=r"not found.*install-openfast"):
        find_openfast()
    executable(installed_path(), "OpenFAST-v5.0.2")
    assert find_openfast().version == "5.0.2"
    executable(bare / "bin" / "openfast", "OpenFAST-v5.0.1-12-gabc-dirty")
    assert find_openfast().version == "5.0.1"
    monkeypatch.setenv("COSIM_OPENFAST", str(executable(bare / "my fast", "OpenFAST-v5.0.0")))
    assert find_openfast() == locate.OpenFast(bare / "my fast", "5.0.0")


def test_another_version_names_both_and_gives_way_to_the_cache(bare, monkeypatch):
    monkeypatch.setattr(locate, "build_bridge", lambda: None)
    executable(bare / "bin" / "openfast", "OpenFAST-v4.1.2")
    with pytest.raises(OpenFastUnavailable, match=r"bin/openfast is OpenFAST 4\.1\.2, .* 5\.0"):
        find_openfast()
    executable(installed_path(), "OpenFAST-v5.0.0")
    assert find_openfast().path == installed_path()


def test_a_build_from_an_archive_can_be_given_its_version(bare, monkeypatch):
    monkeypatch.setattr(locate, "build_bridge", lambda: None)
    path = executable(bare / "bin" / "openfast", "OpenFAST-HEAD-HASH-NOTFOUND - Precision: double")
    with pytest.raises(OpenFastUnavailable, match=r"set COSIM_OPENFAST_VERSION=5\.0\.0"):
        find_openfast()
    monkeypatch.setenv("COSIM_OPENFAST_VERSION", "v5.0.0")
    assert find_openfast() == locate.OpenFast(path, "5.0.0", "double", stated=True)
    monkeypatch.setenv("COSIM_OPENFAST_VERSION", "4.1")
    with pytest.raises(OpenFastUnavailable, match=r"is OpenFAST 4\.1"):
        find_openfast()


@pytest.mark.parametrize(
    ("says", "message"),
    [(None, "not an executable"), ("OpenFAST-v3.5.3", r"3\.5\.3.*5\.0"), ("hello", "'hello'")],
)
def test_a_bad_variable_never_allows_a_fallback(bare, monkeypatch, says, message):
    if says:
        executable(bare / "chosen", says)
    monkeypatch.setenv("COSIM_OPENFAST", str(bare / "chosen"))
    with pytest.raises(InputError, match=message) as caught:
        find_openfast()
    assert not isinstance(caught.value, OpenFastUnavailable)


def test_a_missing_or_broken_compiler_is_the_reason(bare, monkeypatch):
    executable(bare / "bin" / "openfast", "OpenFAST-v5.0.0")
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(OpenFastUnavailable, match="C compiler, and none was found"):
        find_openfast()
    monkeypatch.setenv("CC", "absent -m64")
    with pytest.raises(OpenFastUnavailable, match="CC names 'absent -m64'"):
        find_openfast()
    monkeypatch.setenv("CC", str(executable(bare / "broken", "nothing")))
    with pytest.raises(OpenFastUnavailable, match="could not build"):
        find_openfast()


@pytest.mark.compiler
def test_the_bridge_is_built_once(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "café cache"))
    library = build_bridge()
    monkeypatch.setenv("CC", "absent")
    assert build_bridge() == library
