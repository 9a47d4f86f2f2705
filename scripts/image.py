"""Build the image with Docker, podman or buildah, and try it as an ordinary user.

It needs only Python's standard library. `scripts/image --help` lists its options.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
LOCK = ROOT / "docker" / "requirements.lock"
ENGINES = ("docker", "buildah", "podman")  # buildah also runs inside a container
TRACE = "gust-baseline"
MAX_BYTES = 1.3e9

_STAND_IN = "localhost/cosim-stand-in"
_STAND_IN_PACKAGES = "python3,python3-venv,python-is-python3,ca-certificates"
_STAND_IN_PATH = "PATH=/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin"
_CERTIFICATES = "/run/certificates.crt"
# After the job: the digest of its channels, and any machine code or bytecode that it made.
_JOB = """touch /tmp/began && cosim "$@" --json --out results/job &&
find results/job -name run.outb -exec sha256sum {} + &&
find /opt /var/cache/cosim -newer /tmp/began \\( -name '*.nb?' -o -name '*.so' -o -name '*.pyc' \\)
"""


class Failure(Exception):
    """Something that the user should be told in a sentence."""


@dataclass(frozen=True)
class Job:
    """What a command of cosim did in a new container."""

    summary: dict[str, Any]
    compiled: list[str]
    digest: str  # of run.outb

    @property
    def figures(self) -> dict[str, Any]:
        """All that does not depend on the clock."""
        timeless = {key: one for key, one in self.summary.items() if not key.endswith("_ms")}
        return timeless | {"run.outb": self.digest}


@dataclass(frozen=True)
class Image:
    engine: str
    tag: str

    def build(self, base: str | None = None, *, afresh: bool = False) -> None:
        options = ["--no-cache"] * afresh + (["--build-arg", f"BASE={base}"] if base else [])
        if self.engine != "docker":
            options += ["--format", "docker"]
            if bundle := os.environ.get("SSL_CERT_FILE"):
                options += ["--volume", f"{bundle}:{_CERTIFICATES}:ro"]
                for name in ("PIP_CERT", "SSL_CERT_FILE"):
                    options += ["--build-arg", f"{name}={_CERTIFICATES}"]
        if self.engine == "buildah":
            options += ["--isolation", "chroot"]
        file = ROOT / "docker" / "Dockerfile"
        _call(self.engine, "build", *options, "--file", file, "--tag", self.tag, ROOT, shown=True)

    @property
    def config(self) -> dict[str, Any]:
        if self.engine == "buildah":
            described = json.loads(_call("buildah", "inspect", "--type", "image", self.tag))
            return described["Docker"]["config"]
        return json.loads(_call(self.engine, "image", "inspect", self.tag))[0]["Config"]

    @property
    def size(self) -> int:
        """Bytes of its files, unpacked."""
        return int(self.output(["du", "-sxb", "/"], user="0").split()[0])

    def output(self, command: Sequence[str], user: str | None = None) -> str:
        """What a program prints in a new container. By default it runs as the image's user."""
        options = ["--user", user] if user else []
        if self.engine != "buildah":
            options += ["--rm", "--network", "none", "--entrypoint", command[0]]
            return _call(self.engine, "run", *options, self.tag, *command[1:])
        container = _call("buildah", "from", "--pull-never", self.tag).strip()
        try:
            return _call(
                "buildah", "run", "--isolation", "chroot", *options, container, "--", *command
            )
        finally:
            _call("buildah", "rm", container)

    def cosim(self, *arguments: str, user: str | None = None) -> Job:
        printed = self.output(["sh", "-c", _JOB, "sh", *arguments], user)
        summary, end = json.JSONDecoder().raw_decode(printed)
        lines = printed[end:].strip().splitlines()
        digest = lines.pop(0).split()[0] if arguments[0] == "run" else ""
        return Job(summary, lines, digest)

    def remove(self) -> None:
        _call(self.engine, "rmi", self.tag)


def find_engine() -> str:
    """The first that is installed and answers. Docker's client often comes without its engine."""
    for name in filter(shutil.which, ENGINES):
        if subprocess.run([name, "info"], capture_output=True).returncode == 0:
            return name
    raise Failure("Neither Docker, podman nor buildah is installed and working.")


def make_stand_in(engine: str) -> str:
    """A base of Debian 12 with its own Python 3.11, for a machine that reaches no images."""
    if not shutil.which("debootstrap") or os.geteuid() != 0:
        raise Failure("A stand-in for the base image needs debootstrap, and root.")
    with tempfile.TemporaryDirectory() as scratch:
        tree, archive = Path(scratch, "tree"), Path(scratch, "tree.tar")
        packages = f"--include={_STAND_IN_PACKAGES}"
        _call("debootstrap", "--variant=minbase", packages, "bookworm", tree)
        unused = ("var/cache/apt/*", "var/lib/apt/lists/*", "usr/share/locale/*", "dev/*")
        _call("tar", *(f"--exclude=./{one}" for one in unused), "-cf", archive, "-C", tree, ".")
        recipe = Path(scratch, "Dockerfile")
        recipe.write_text(f"FROM scratch\nADD tree.tar /\nENV {_STAND_IN_PATH}\n")
        Path(scratch, ".dockerignore").write_text("tree\n")
        _call(engine, "build", "--file", recipe, "--tag", _STAND_IN, scratch)
    return _STAND_IN


def faults_of(image: Image, main_job: Job) -> list[str]:
    """What is wrong with the image, given its run of the main job."""
    validation = image.cosim("validate", "--live", "--trace", TRACE)
    size, summary = image.size, main_job.summary
    print(f"The image {image.tag} has {size / 1e9:.2f} GB.")
    print(f"The main job gave {summary['mean_power_kw']:.1f} kW on {summary['plant']}.")
    print(f"{TRACE} was run again, with {len(validation.summary['checks'])} checks.")
    compiled = main_job.compiled + validation.compiled
    faults = {
        "It runs as root.": image.output(["id", "-u"]).strip() == "0",
        "The main job did not run on OpenFAST.": summary["plant"] != "openfast",
        f"It has over {MAX_BYTES / 1e9:g} GB.": size > MAX_BYTES,
        f"Its first runs compiled {', '.join(compiled)}.": bool(compiled),
    }
    return [text for text, found in faults.items() if found]


def differences(one: Job, other: Job) -> list[str]:
    """The names of the figures that are not the same."""
    return [key for key, value in one.figures.items() if other.figures[key] != value]


def write_lock() -> None:
    """Lock the newest libraries that pyproject.toml allows. Run it on the image's Python 3.11."""
    pip = [sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "--quiet"]
    report = json.loads(_call(*pip, "--report", "-", f"{ROOT}[installer]"))
    versions = {
        one["metadata"]["name"].lower(): one["metadata"]["version"] for one in report["install"]
    }
    versions = versions | {"rosco": "2.10.6"}
    del versions["cosim"]
    lines = "".join(f"{name}=={version}\n" for name, version in sorted(versions.items()))
    LOCK.write_text(f"# Written by `scripts/image --lock`.\n{lines}")


def _call(*command: object, shown: bool = False) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, stdout=sys.stderr if shown else subprocess.PIPE, text=True)
    if done.returncode != 0:
        raise Failure(f"{done.stdout or ''}`{' '.join(words[:2])}` failed, as it says above.")
    return done.stdout or ""


def main() -> None:
    parser = argparse.ArgumentParser("scripts/image", description=__doc__.partition("\n")[0])
    parser.add_argument("--engine", choices=ENGINES, help="by default, the first that works")
    parser.add_argument("--tag", default="cosim", help="the image's name (default: cosim)")
    parser.add_argument("--stand-in", action="store_true", help="make the base with debootstrap")
    parser.add_argument("--twice", action="store_true", help="build again, and compare the figures")
    parser.add_argument("--lock", action="store_true", help=f"only renew docker/{LOCK.name}")
    options = parser.parse_args()
    if options.lock:
        return write_lock()
    if options.engine and not shutil.which(options.engine):
        raise Failure(f"{options.engine} is not installed.")
    image = Image(options.engine or find_engine(), options.tag)
    base = make_stand_in(image.engine) if options.stand_in else None
    image.build(base)
    main_job = image.cosim(*image.config["Cmd"])
    faults = faults_of(image, main_job)
    if options.twice:
        second = Image(image.engine, f"{image.tag}-again")
        second.build(base, afresh=True)
        differing = differences(main_job, second.cosim(*second.config["Cmd"]))
        second.remove()
        print(f"A second build differs in {len(differing)} of {len(main_job.figures)} figures.")
        faults += [f"A second build gives another {name}." for name in differing]
    if faults:
        raise Failure(" ".join(faults))
    return None


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"Error: {failure}")
