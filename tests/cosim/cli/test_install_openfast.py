"""The installer, against channels in a folder that hold stand-ins for the packages."""

import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path

import pytest

from cosim.plants.locate import installed_path
from scripts import fetch_openfast

rattler = pytest.importorskip("rattler", reason="The extra 'installer' is not installed.")

PLACEHOLDER = "/placeholder" * 12
# Like the real package, it has its folder written into it and needs a file of another package.
PROGRAM = f'#!/bin/sh\nread -r word <"{PLACEHOLDER}/lib/runtime" && echo "$word-v{{}}"\n'
OTHERS = {
    "bin/turbsim": "libwind",
    "bin/FAST.Farm": "",
    "lib/libwind": "",
    "include/openfast.mod": "",
}


def package(folder, name, version, contents, depends=()):
    index = {"name": name, "version": version, "build": "0", "build_number": 0}
    index |= {"depends": list(depends), "subdir": folder.name}
    kind = {"path_type": "hardlink", "file_mode": "text", "prefix_placeholder": PLACEHOLDER}
    listed = [
        {"_path": path, "size_in_bytes": len(text), **kind} for path, text in contents.items()
    ]
    files = {
        "info/index.json": json.dumps(index),
        "info/paths.json": json.dumps({"paths_version": 1, "paths": listed}),
        **contents,
    }
    archive = folder / f"{name}-{version}-0.tar.bz2"
    with tarfile.open(archive, "w:bz2") as tar:
        for member, text in files.items():
            entry = tarfile.TarInfo(member)
            entry.size, entry.mode = len(text), 0o755
            tar.addfile(entry, io.BytesIO(text.encode()))
    return {archive.name: index | {"sha256": hashlib.sha256(archive.read_bytes()).hexdigest()}}


def make_channel(root, *versions, program=PROGRAM, path="bin/openfast"):
    own, noarch = root / str(rattler.Subdir.current()), root / "noarch"
    own.mkdir(parents=True)
    noarch.mkdir()
    records = {}
    for version in ("1", "2"):
        libraries = {"lib/runtime": "OpenFAST\nlibdeep\n", "lib/libdeep": version}
        records |= package(own, "runtime", version, libraries, ["__unix"])
    for version in versions:
        contents = {path: program.format(version), **OTHERS}
        records |= package(own, "openfast", version, contents, ["runtime"])
    (own / "repodata.json").write_text(json.dumps({"packages": records}))
    (noarch / "repodata.json").write_text(json.dumps({"packages": {}}))
    return root


def installed_files():
    prefix = installed_path().resolve().parents[1]
    return {path.name: path.read_text() for path in prefix.glob("[bil]*/*")}


def installed_says():
    return subprocess.run([installed_path()], capture_output=True, text=True).stdout.strip()


def cached_files():
    return sorted(installed_path().parents[1].rglob("*"))


@pytest.fixture(autouse=True)
def _bare_machine(monkeypatch, tmp_path):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "my cäche"))
    monkeypatch.delenv("COSIM_OPENFAST", raising=False)
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))


@pytest.fixture
def channel(tmp_path):
    return make_channel(tmp_path / "a chännel", "4.2.1", "5.0.0", "5.0.1", "5.1.0")


def test_the_newest_fitting_release_is_installed_and_found(cli, channel, monkeypatch):
    monkeypatch.setattr("cosim.plants.locate.build_bridge", lambda: None)
    done = cli("install-openfast", "--channel", f"./{channel.name}")
    assert (done.status, done.err) == (0, "")
    assert installed_says() == "OpenFAST-v5.0.1"
    found = json.loads(cli("doctor", "--json").out)["OpenFAST"]
    assert found == {"ok": True, "detail": f"5.0.1, at {installed_path()}"}


def test_only_what_is_used_is_kept_and_other_programs_on_request(cli, channel):
    used = {"openfast", "runtime", "libdeep"}
    install = partial(cli, "install-openfast", "--channel", channel)
    install()
    assert set(installed_files()) == used
    assert "Beside it: turbsim" in install("--with", "TurbSim").out
    assert set(installed_files()) == used | {"turbsim", "libwind"}
    install("--with", "FAST.Farm")
    assert installed_path().with_name("turbsim").read_text() == "libwind"
    assert installed_path().with_name("FAST.Farm").is_file()
    before, done = cached_files(), install("--with", "turbsin")
    assert (done.status, cached_files()) == (2, before)
    assert "Did you mean 'turbsim'" in done.err


def test_a_pin_fixes_a_library(cli, channel):
    pins = "--pin", "runtime=1=0", "--pin", "openfast=5.0.0=0"
    cli("install-openfast", "--channel", channel, *pins)
    assert (installed_files()["libdeep"], installed_says()) == ("1", "OpenFAST-v5.0.0")
    for pin, message in (("runtime=1=9", "'runtime ==1 9' for this"), ("a b c d", "A pin is not")):
        done = cli("install-openfast", "--channel", channel, "--pin", pin)
        assert done.status == 2
        assert message in done.err


def test_the_set_up_fetches_once_and_says_so(channel, capfd, monkeypatch):
    for module in ("cosim.plants.locate", "scripts.fetch_openfast"):
        monkeypatch.setattr(f"{module}.build_bridge", lambda: None)
    fetch_openfast.main(str(channel))
    first = capfd.readouterr()
    assert (first.out, installed_says()) == (f"{installed_path()}\n", "OpenFAST-v5.0.0")
    assert first.err.startswith("Fetching OpenFAST 5.0.0")
    fetch_openfast.main(str(channel))
    assert capfd.readouterr() == (first.out, "")


def test_the_set_up_says_in_one_line_why_it_goes_on_without(channel, tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("CC", "absent")
    fetch_openfast.main(str(channel))
    out, err = capfd.readouterr()
    assert (out, err.count("\n"), installed_path().exists()) == ("", 1, False)
    assert "embedded plant. OpenFAST has to load cosim's bridge. This needs a C compiler" in err
    monkeypatch.setattr("scripts.fetch_openfast.build_bridge", lambda: None)
    fetch_openfast.main(str(tmp_path))
    out, err = capfd.readouterr()
    assert out == ""
    assert "embedded plant. Could not install OpenFAST" in err.splitlines()[-1]


def test_a_pinned_release_replaces_the_earlier_one(cli, channel):
    cli("install-openfast", "--channel", channel)
    earlier = installed_path().resolve()
    assert cli("install-openfast", "--channel", channel.as_uri(), "--release", "5.0.0").status == 0
    assert installed_says() == "OpenFAST-v5.0.0"
    assert not earlier.parents[1].exists()


def test_an_installation_that_the_user_linked_to_is_never_removed(cli, channel, tmp_path):
    own = tmp_path / "environment-mine" / "bin" / "openfast"
    own.parent.mkdir(parents=True)
    own.touch()
    installed_path().parent.mkdir(parents=True)
    installed_path().symlink_to(own)
    assert cli("install-openfast", "--channel", channel).status == 0
    assert own.exists()


def damaged(root):
    (archive,) = make_channel(root, "5.0.2").glob("*/openfast-*")
    archive.write_bytes(archive.read_bytes()[:-30])


@pytest.mark.parametrize(
    ("prepare", "status", "message"),
    [
        (lambda root: None, 2, "is not a folder"),
        (Path.mkdir, 1, "Could not install OpenFAST"),
        (lambda root: make_channel(root, "4.2.1"), 2, "has no 'openfast 5.0.*'"),
        (damaged, 1, "Could not install OpenFAST"),
        (lambda root: make_channel(root, "5.0.2", path="bin/other"), 1, "has no bin/openfast"),
        (lambda root: make_channel(root, "5.0.2", program="#!/bin/sh\nexit 1"), 1, "not report"),
    ],
)
def test_a_failure_keeps_the_earlier_installation(cli, channel, tmp_path, prepare, status, message):
    cli("install-openfast", "--channel", channel)
    before = cached_files()
    prepare(tmp_path / "bad")
    done = cli("install-openfast", "--channel", tmp_path / "bad")
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert message in done.err
    assert installed_says() == "OpenFAST-v5.0.1"
    assert cached_files() == before


def test_an_interrupt_keeps_the_earlier_installation(cli, channel, monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    cli("install-openfast", "--channel", channel)
    before = cached_files()
    monkeypatch.setattr("cosim.plants.installer.examine", interrupt)
    assert cli("install-openfast", "--channel", channel, "--release", "5.0.0").status != 0
    assert (installed_says(), cached_files()) == ("OpenFAST-v5.0.1", before)


def test_a_missing_compiler_is_pointed_out(channel, monkeypatch):
    monkeypatch.setenv("CC", "absent")
    command = [sys.executable, "-m", "cosim", "install-openfast", "--channel", channel]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert done.returncode == 0
    assert "cannot use it yet. OpenFAST has to load cosim's bridge." in done.stderr


def test_an_openfast_that_comes_first_is_pointed_out(cli, channel, tmp_path, monkeypatch):
    monkeypatch.setattr("cosim.plants.locate.build_bridge", lambda: None)
    other = Path(os.environ["PATH"]) / "openfast"
    other.parent.mkdir()
    other.write_text("#!/bin/sh\necho OpenFAST-v5.0.0\n")
    other.chmod(0o755)
    assert f"still take {other}" in cli("install-openfast", "--channel", channel).err


@pytest.mark.parametrize(
    ("patch", "arguments", "message"),
    [
        ({}, ["--release", "4.2.1"], "needs OpenFAST 5.0"),
        ({"cosim.plants.installer.find_spec": lambda name: None}, [], "extra 'installer'"),
        ({"cosim.plants.installer.sys": type("sys", (), {"platform": "win32"})}, [], "releases"),
    ],
)
def test_what_cannot_work_is_refused_first(cli, channel, monkeypatch, patch, arguments, message):
    for target, value in patch.items():
        monkeypatch.setattr(target, value)
    done = cli("install-openfast", "--channel", channel, *arguments)
    assert done.status == 2
    assert message in done.err
    assert not installed_path().parents[1].exists()
