"""Building C sources into a shared library, for this machine or for another."""

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Collection, Mapping
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from turbines.cache import cache_or_scratch, cache_root
from turbines.errors import InputError
from turbines.writing import replacing

TARGETS = {"linux": "x86_64-linux-gnu.2.17", "windows": "x86_64-windows-gnu"}  # as zig names them

_ZIG = [sys.executable, "-m", "ziglang", "cc"]
_GET_ZIG = f"{sys.executable} -m pip install ziglang"


class NoCompiler(InputError):
    """This machine cannot build that library."""


def this_system() -> str:
    return {"win32": "windows"}.get(sys.platform, sys.platform)


def library_suffix(target: str) -> str:
    return ".dll" if target == "windows" else ".so"


def build_line(files: Collection[str], library: str, target: str) -> list[str]:
    """A compiler's arguments. Only what a source marks is exported, so none replaces a host's."""
    hidden = [] if target == "windows" else ["-fPIC", "-fvisibility=hidden"]
    sources = sorted(name for name in files if name.endswith(".c"))
    return ["-O2", "-ftree-vectorize", "-shared", *hidden, "-o", library, *sources, "-lm"]


def cached_library(files: Mapping[str, str], target: str, kind: str = "libraries") -> Path:
    """These sources by name, compiled into that folder of the cache at first use."""
    machine = [target, sys.platform, platform.machine(), platform.libc_ver()[0]]
    text = "\0".join(
        [*machine, *build_line(files, "", target), *map(files.__getitem__, sorted(files))]
    )
    name = hashlib.sha256(text.encode()).hexdigest()[:16] + library_suffix(target)
    library = cache_root() / kind / name
    if not library.is_file():
        library = cache_or_scratch(kind) / name
    if not library.is_file():
        with TemporaryDirectory() as scratch, replacing(library) as draft:
            for file, content in files.items():
                Path(scratch, file).write_text(content, "utf-8")
            compile_with(build_line(files, name, target), Path(scratch, name), target)
            shutil.copy(Path(scratch, name), draft)
    return library


def compile_with(arguments: list[str], result: Path, target: str) -> None:
    """In the folder of the `result`."""
    compiler = _compiler(target)
    command = [*compiler, *arguments]
    done = subprocess.run(
        command, cwd=result.parent, capture_output=True, text=True, errors="replace"
    )
    if done.returncode != 0 or not result.is_file():
        said = " ".join(done.stderr.split())[-400:] or "no message"
        raise NoCompiler(
            f"The C compiler '{shlex.join(compiler)}' could not build a library ({said}). "
            "Set CC to a compiler that works."
        )


def _compiler(target: str) -> list[str]:
    has_zig = find_spec("ziglang") is not None
    if target != this_system():
        if not has_zig:
            raise NoCompiler(f"A library for {target} needs the compiler zig. Run: {_GET_ZIG}")
        return [*_ZIG, "-target", TARGETS[target]]
    if chosen := os.environ.get("CC", "").strip():
        program, *options = [chosen] if shutil.which(chosen) else chosen.split()
        if not (found := shutil.which(program)):
            raise NoCompiler(
                f"This needs a C compiler, and CC names '{chosen}', which was not found. "
                "Correct CC or unset it."
            )
        return [str(Path(found).absolute()), *options]
    for name in ("cc", "gcc", "clang"):
        if shutil.which(name):
            return [name]
    if has_zig:
        return _ZIG
    remedies = {"darwin": "xcode-select --install", "linux": f"apt install gcc, or {_GET_ZIG}"}
    raise NoCompiler(
        "This needs a C compiler, and none was found. Install one (for example: "
        f"{remedies.get(sys.platform, _GET_ZIG)}) or set CC."
    )
