"""Which of the paths in a controller's source are its output, such as a log, and so no input."""

import ast
import re
from collections.abc import Iterable, Sequence

_WRITES = re.compile(r"write_(text|bytes)|touch|save.*|to_csv|FileHandler")
_READS = re.compile(r".*(read|load|from).*", re.IGNORECASE)
_WRITING_MODE = re.compile(r"[bt]?[wax][bt]?")


def only_written(nodes: Sequence[ast.AST]) -> set[str]:
    """The strings and the variables that reach a call which writes a file, and none that reads.

    In doubt a file stays an input, which costs a repeated run and never gives a stale one.
    """
    written: set[str] = set()
    read: set[str] = set()
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
        arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        owner = [call.func.value] if isinstance(call.func, ast.Attribute) else []
        modes = (one.value for one in arguments if isinstance(one, ast.Constant))
        if name == "open" and any(_WRITING_MODE.fullmatch(str(mode)) for mode in modes):
            written |= _words(owner or arguments[:1])
        elif _WRITES.fullmatch(name):
            written |= _words(owner if name.startswith(("write", "touch")) else arguments[:1])
        elif name == "open" or _READS.fullmatch(name):
            read |= _words([*owner, *arguments])
    return _with_origins(written, nodes) - _with_origins(read, nodes)


def _with_origins(words: set[str], nodes: Sequence[ast.AST]) -> set[str]:
    """With all that is assigned to these variables, however indirectly."""
    assignments = [
        (
            _words(node.targets if isinstance(node, ast.Assign) else [node.target]),
            _words([node.value]),
        )
        for node in nodes
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value
    ]
    while new := {w for to, value in assignments if to & words for w in value} - words:
        words = words | new
    return words


def _words(expressions: Iterable[ast.AST]) -> set[str]:
    nodes = (node for expression in expressions for node in ast.walk(expression))
    words = (getattr(node, field, None) for node in nodes for field in ("id", "attr", "value"))
    return {word for word in words if isinstance(word, str)} - {"self"}
