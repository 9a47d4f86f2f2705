"""A controller by its name or from a user's file, and where in that file something went wrong."""

import hashlib
import inspect
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from types import ModuleType
from typing import Any

from controllers.protocol import Controller
from controllers.registry import CONTROLLERS, split_user_controller
from cosim.case.schema import Case
from cosim.plants.choice import PlantChoice
from turbines.errors import InputError, unknown_name
from turbines.text import likely_encoding

_ROOT = Path(__file__).parents[2]
_LIBRARIES = [
    *(_ROOT / package for package in ("cosim", "controllers", "openfast_models", "turbines")),
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")),
    *map(Path, (*site.getsitepackages(), site.getusersitepackages())),
]


def build_controller(case: Case, plant: PlantChoice) -> Controller:
    """A new instance of the case's controller, built in or the user's own."""
    if own := split_user_controller(case.controller):
        controller: Controller = _build_from_file(Path(own[0]).absolute(), own[1], case.settings)
        return controller
    return CONTROLLERS[case.controller].build(case, plant.facts(case))


def controller_digests(controller: object, case: Case, by_name: bool) -> dict[str, str]:
    """The SHA-256 of each file that holds the controller, apart from cosim's own, by its name."""
    files = [_source_file(controller), getattr(controller, "library", None)]
    if by_name and (own := split_user_controller(case.controller)):
        files.append(Path(own[0]))
    elif by_name and hasattr(controller, "library"):
        files.append(case.discon.parameters)
    return {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest()
        for file in files
        if isinstance(file, Path) and file.is_file()
    }


def find_class(path: Path, class_name: str) -> Any:
    """Run the user's file, and give its class or other callable of this name."""
    module = _run_file(path)
    build = getattr(module, class_name, None)
    if not callable(build):
        classes = [
            name
            for name, item in vars(module).items()
            if inspect.isclass(item) and hasattr(item, "step")
        ]
        if not classes:
            raise InputError(f"{path} has no '{class_name}', nor any class with a step method.")
        if not class_name:
            raise InputError(f"Name the controller's class too, as in {path}:{classes[0]}.")
        raise unknown_name(f"class of {path.name}", class_name, classes)
    return build


def _build_from_file(path: Path, class_name: str, settings: Mapping[str, Any]) -> Any:
    """An instance of the class, given `settings` as keyword arguments."""
    build = find_class(path, class_name)
    _check_arguments(build, class_name, settings)
    try:
        return build(**deepcopy(dict(settings)))
    except (Exception, SystemExit) as error:
        raise InputError(f"Creating {class_name} raised {describe(error)}") from error


def describe(error: BaseException) -> str:
    """The exception's kind and message, and its place."""
    text = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    return text + place(error)


def place(error: BaseException) -> str:
    """The innermost line of the user's own code, if the exception passed through any."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_users(frame.filename):
            return f" ({frame.filename}, line {frame.lineno})"
    return ""


def place_of_step(controller: object) -> str:
    """Where the controller's `step` is defined, if in the user's own code."""
    code = getattr(getattr(controller, "step", None), "__code__", None)
    if code and is_users(code.co_filename):
        return f" (the step at {code.co_filename}, line {code.co_firstlineno})"
    return ""


def _source_file(controller: object) -> Path | None:
    """The file that defines the controller's class, if it is the user's own."""
    name = getattr(sys.modules.get(type(controller).__module__), "__file__", None)
    return Path(name) if name and is_users(name) else None


def is_users(filename: str) -> bool:
    """Whether a file is neither cosim's nor an installed library's."""
    path = Path(filename)
    return path.is_absolute() and not any(map(path.is_relative_to, _LIBRARIES))


def _run_file(path: Path) -> ModuleType:
    """Run the source afresh each time, so that no state or stale bytecode outlives a run."""
    try:
        code = compile(_source(path), path, "exec", dont_inherit=True)
    except OSError as error:
        raise InputError(f"Cannot read the controller file {path}: {error.strerror}.") from None
    except (SyntaxError, ValueError) as error:
        number, reason = getattr(error, "lineno", None), getattr(error, "msg", error)
        line = f", line {number}," if number else ""
        raise InputError(f"{path}{line} is not valid Python: {reason}.") from None
    module = ModuleType(f"cosim_controller_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look a class's module up
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it; last, so it hides nothing
    try:
        exec(code, vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"Importing {path.name} raised {describe(error)}") from error
    return module


def _source(path: Path) -> bytes | str:
    content = path.read_bytes()  # Python itself knows UTF-8's mark and coding lines, not UTF-16
    encoding = likely_encoding(content)
    return content if encoding == "utf-8" else content.decode(encoding)


def _check_arguments(build: Callable[..., Any], name: str, settings: Mapping[str, Any]) -> None:
    try:
        parameters = inspect.signature(build).parameters.values()
    except ValueError:  # a compiled class may not tell
        return
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    names = [parameter.name for parameter in named]
    unknown = [key for key in settings if key not in names]
    if unknown and not any(p.kind is p.VAR_KEYWORD for p in parameters):
        if not names:
            raise InputError(f"{name} takes no settings, but [settings] has '{unknown[0]}'.")
        raise unknown_name(f"setting of {name}", unknown[0], names)
    if missing := [p.name for p in named if p.default is p.empty and p.name not in settings]:
        raise InputError(
            f"{name} needs a value for {', '.join(missing)}. Give it under [settings] in the "
            f"case, or with --set settings.{missing[0]}=VALUE."
        )
