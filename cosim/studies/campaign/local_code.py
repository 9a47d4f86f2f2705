"""The files that a user's controller is made of, and the tables of a case that it reads."""

import ast
import codecs
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import invalidate_caches
from importlib.machinery import all_suffixes
from importlib.util import cache_from_source
from pathlib import Path
from types import ModuleType

from controllers.registry import CONTROLLERS, TABLES, split_user_controller
from controllers.tables import declared_tables
from cosim.loop.user_code import find_class, is_users
from cosim.studies.campaign.written_files import only_written
from turbines.errors import InputError

_OURS = ("cosim", "controllers", "openfast_models", "turbines")
_IMPORTING = threading.Lock()  # a worker may have threads, but it has one sys.modules


def source_files(controller: Path) -> dict[str, Path]:
    """The controller's file first, then the local modules and data files that it names.

    Each is under the name that it would have in the controller's folder. A module is local unless
    it is installed. A data file counts if a string in the source is its path, unless the
    source only writes it.
    """
    roots = [*_local_roots(), controller.parent]
    found = {controller.name: controller}
    waiting = [controller.name]
    while waiting:
        name = waiting.pop()
        nodes = syntax_of(found[name])
        package = name.split("/")[:-1]
        for other, path in (*_modules(nodes, package, roots), *_data(nodes, found[name], package)):
            if other not in found:
                found[other] = path
                waiting += [other] if path.suffix == ".py" else []
    return found


@contextmanager
def imported_afresh(controller: Path) -> Iterator[None]:
    """Let a run import the controller's local modules as they are now, and forget them after."""
    with _IMPORTING:
        sources = {name: p for name, p in source_files(controller).items() if p.suffix == ".py"}
        names = {Path(name).parts[0].removesuffix(".py") for name in list(sources)[1:]}
        for path in sources.values():
            with suppress(OSError):  # bytecode misses an edit made within the same second
                Path(cache_from_source(str(path))).unlink()
        search_path, earlier = list(sys.path), _forget(names)
        before, bytecode = set(sys.modules), sys.dont_write_bytecode
        sys.dont_write_bytecode = True
        invalidate_caches()
        try:
            yield
        finally:
            sys.dont_write_bytecode = bytecode
            _forget(names | {name for name in set(sys.modules) - before if _is_local(name)})
            sys.modules.update(earlier)
            sys.path[:] = search_path


def tables_of(controller: str) -> tuple[str, ...]:
    """Those of a case that it reads. A user's own reads [settings], and its base class's."""
    if not (own := split_user_controller(controller)):
        return CONTROLLERS[controller].tables
    path = Path(own[0]).absolute()
    stamps = [(one, one.stat().st_mtime_ns) for one in source_files(path).values() if is_file(one)]
    return ("settings", *_inherited_tables(path, own[1], tuple(stamps)))


@lru_cache
def _inherited_tables(path: Path, class_name: str, stamps: object) -> tuple[str, ...]:
    try:
        with imported_afresh(path):
            return tuple(declared_tables(find_class(path, class_name)))
    except InputError as error:  # its runs will say why, unless a cluster has what is missing here
        return TABLES if isinstance(error.__cause__, ImportError) else ()


def _is_local(name: str) -> bool:
    """Whether an imported module is the user's own Python, which can be imported again."""
    names = getattr(sys.modules[name], "__dict__", {})
    places = [names["__file__"]] if names.get("__file__") else names.get("__path__") or ()
    return any(is_users(place) and Path(place).suffix in ("", ".py") for place in places)


def _forget(packages: set[str]) -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}


def _local_roots() -> list[Path]:
    installed = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    installed += [*site.getsitepackages(), site.getusersitepackages()]
    roots = (Path(entry).absolute() for entry in sys.path)
    return [root for root in roots if not any(map(root.is_relative_to, installed))]


def syntax_of(path: Path) -> list[ast.AST]:
    """Every node of the file's syntax tree."""
    with suppress(OSError, SyntaxError, ValueError):  # the run says what is wrong with the file
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return list(ast.walk(ast.parse(content.decode("utf-16") if wide else content)))
    return []


def _imported_names(nodes: Iterable[ast.AST], package: list[str]) -> Iterator[list[str]]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base = base + (node.module.split(".") if node.module else [])
            yield from ([*base, alias.name] for alias in node.names)
        elif isinstance(node, ast.Call) and "import" in ast.unparse(node.func):
            yield from (text.split(".") for text in _strings(node.args[:1]))


def _modules(
    nodes: list[ast.AST], package: list[str], roots: list[Path]
) -> Iterator[tuple[str, Path]]:
    for parts in _imported_names(nodes, package):
        if parts[0] in _OURS or parts[0] in sys.stdlib_module_names:
            continue
        for length in range(1, len(parts) + 1):
            stem = "/".join(parts[:length])
            names = [f"{stem}/__init__.py", *(stem + suffix for suffix in all_suffixes())]
            candidates = ((name, root / name) for root in roots for name in names)
            if module := next((pair for pair in candidates if is_file(pair[1])), None):
                yield module


def _data(nodes: list[ast.AST], source: Path, package: list[str]) -> Iterator[tuple[str, Path]]:
    outputs = only_written(nodes)
    for text in (text for text in _strings(nodes) if text not in outputs):
        path = next((p for p in (source.parent / text, Path.cwd() / text) if is_file(p)), None)
        if path:
            inside = not Path(text).is_absolute() and ".." not in Path(text).parts
            name = Path(text).as_posix() if inside else f"elsewhere/{'_'.join(path.parts[1:])}"
            yield "/".join([*package, name]), path


def _strings(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, never raises for text that is no path at all."""
    return os.path.isfile(path)  # noqa: PTH113
