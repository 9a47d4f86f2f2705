"""The hash of cosim's own code, by which stored runs and compiled code are known to be current."""

import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_PACKAGES = ("cosim", "controllers", "openfast_models", "turbines")
_DATA = (".c", ".csv", ".json", ".toml")
_IMPORT = re.compile(r"^[ \t]*from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_FILE_NAME = re.compile(r'"(\w+\.(?:c|json|py))"')


@cache
def code_digest(*modules: str) -> str:
    """Of these modules, of all in cosim that they import however indirectly, and of their data.

    A module's data are the files beside it that it names. A package's are all below it.
    """
    files: set[Path] = set()
    unread = {(module, module.partition(".")[0]) for module in modules}
    seen = set(unread)
    while unread:
        module, own = unread.pop()
        if source := _source(module):
            files |= {source, *_data(source)}
            imported = {(one, own) for one in _imported(source) if _counts(one, own)} - seen
            seen |= imported
            unread |= imported
    digest = hashlib.sha256()
    for file in sorted(files, key=Path.as_posix):
        digest.update(_text(file).encode())
    return digest.hexdigest()[:16]


def modules_of(package: str) -> list[str]:
    """The names of all its modules."""
    paths = (path.relative_to(_ROOT).with_suffix("") for path in (_ROOT / package).rglob("*.py"))
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths)


def forget() -> None:
    """Read the files again. Otherwise they count as they were when this process first saw them."""
    for function in (code_digest, _source, _text, _imported, _data):
        function.cache_clear()


def _counts(module: str, own: str) -> bool:
    return module.partition(".")[0] in (*_PACKAGES, own)


@cache
def _source(module: str) -> Path | None:
    """None for a name that is no module, such as a function's."""
    package, *parts = module.split(".")
    home = _ROOT / package if package in _PACKAGES else Path(sys.modules[package].__path__[0])
    path = home.joinpath(*parts)
    return next(
        (one for one in (path / "__init__.py", path.with_suffix(".py")) if one.is_file()), None
    )


@cache
def _text(file: Path) -> str:
    return file.read_text("utf-8")  # as text, for equal line ends


@cache
def _imported(source: Path) -> tuple[str, ...]:
    """Parsing would take a second for all of cosim, whose imports all have one form."""

    def names() -> Iterator[str]:
        for module, listed in _IMPORT.findall(_text(source)):
            yield module
            yield from (f"{module}.{name}" for name in re.findall(r"\b[a-z_]+\b", listed))

    return tuple(names())


@cache
def _data(source: Path) -> tuple[Path, ...]:
    if source.name == "__init__.py":
        return tuple(path for path in source.parent.rglob("*") if path.suffix in _DATA)
    names = _FILE_NAME.findall(_text(source))
    return tuple(path for name in names for path in source.parent.rglob(name))
