"""From what a user saved or typed to TOML values."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from turbines.errors import InputError
from turbines.text import likely_encoding

MAX_BYTES = 1_000_000
MAX_DEPTH = 32

_CAUSES = {
    "[“”‘’„«»]": 'Write straight quotes (") in place of the curly ones.',
    r"=\s*[−–—]": "Write a plain hyphen (-) for the minus sign.",
    r'"[^"]*\\': "In a path, write forward slashes, or put it in single quotes.",
    r"=\s*[-+]?\d+,\d+\s*(#|$)": "Write a decimal point in place of the comma.",
    r"=\s*[-+]?(\.\d|\d+\.\s*(#|$))": "A decimal point needs a digit on each side.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*[-+]?[\d.]+\s+[^\s#]": "Write the number alone, without its unit.",
    r"=\s*(?!true|false)[\w./]*[A-Za-z_]{2}[\w./:]*\s*(#|$)": "Text needs quotes around it.",
    r"^\s*[\w.]+\s*:": "Write key = value.",
}


def read_toml(path: Path, what: str = "case") -> dict[str, Any]:
    """The file's tables, in whatever Unicode encoding and with whatever line ends it was saved."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the {what} file {path}: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is not a {what} file: it is larger than {MAX_BYTES:,} bytes.")
    text = re.sub(r"\r+\n?", "\n", _decode(content, path)).lstrip("\ufeff").rstrip("\x1a")
    if not text.strip():
        raise InputError(f"The {what} file {path} is empty.")
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(error, text, path)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a value that is too large or too deeply nested.") from None
    check_depth(tables, str(path))
    return tables


def check_depth(value: object, source: str) -> None:
    """Refuse tables or lists so far inside one another that no recursion could follow them."""
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        holders = (one for one in level if isinstance(one, dict | list))
        inner = (one.values() if isinstance(one, dict) else one for one in holders)
        level = [item for items in inner for item in items]
    if level:
        raise InputError(f"{source} is too deeply nested: the limit is {MAX_DEPTH} levels.")


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """Split ``KEY=VALUE``. The value is TOML, except that text needs no quotes."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals and text):
        raise InputError(f"--set takes KEY=VALUE, as in wind.speed=12, but got '{assignment}'.")
    if text.lower() in ("true", "false"):
        return key, text.lower() == "true"
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (RecursionError, ValueError):
        if text[0] in "[{\"'“‘":
            raise InputError(
                f"The value of --set {key} is not valid TOML: {text}. Check its brackets, and "
                'that text inside them has straight quotes, as in ["a", "b"].'
            ) from None
        is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
        return key, float(text) if is_number else text
    return key, value


def _decode(content: bytes, path: Path) -> str:
    encoding = likely_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}, is not {encoding.upper()} text. Save the case as UTF-8."
        ) from None


def _explain(error: tomllib.TOMLDecodeError, text: str, path: Path) -> str:
    reason = str(error).partition(" (at ")[0]
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", str(error))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    cause = next((cause for form, cause in _CAUSES.items() if re.search(form, line[:300])), "")
    if hidden := [c for c in line if not c.isprintable() and c != "\t"]:
        name = unicodedata.name(hidden[0], f"U+{ord(hidden[0]):04X}").lower()
        cause = f"Remove the invisible character ({name})."
    elif reason.startswith(("Cannot overwrite", "Cannot declare")):
        cause = "Give each key and each table once."
    shown = "".join(c if c.isprintable() else " " for c in line).strip()[:100]
    return f"{path}, line {number}, is not valid TOML: {shown}\n{cause or reason + '.'}"
