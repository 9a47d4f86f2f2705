"""The hash of a built-in controller's code, by which a study knows that it has changed."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from controllers.registry import CONTROLLERS

_ROOT = Path(__file__).parents[1]


@cache
def code_digest(name: str) -> str:
    """Of the controller's module, the modules of cosim that it imports, and its stored gains."""
    factory = _file(CONTROLLERS[name].factory.partition(":")[0])
    files, unread = {factory}, [factory]
    while unread:
        found = {file for file in _imported(unread.pop()) if file.is_file()} - files
        files |= found
        unread += found
    if factory.parent != _ROOT / "controllers":  # it has a folder of its own
        files.update(factory.parent.rglob("*.json"))
    digest = hashlib.sha256()
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_text("utf-8").encode())  # as text, for equal line ends
    return digest.hexdigest()[:16]


def _file(module: str) -> Path:
    path = _ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _imported(file: Path) -> list[Path]:
    """Where each name that the file imports from cosim would be, if it were a module."""
    modules = [
        module
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom)
        for module in (str(node.module), *(f"{node.module}.{one.name}" for one in node.names))
    ]
    return [_file(one) for one in modules if one.partition(".")[0] in ("controllers", "turbines")]
