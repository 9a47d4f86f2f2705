"""cosim's other packages have everyday names, which a user's own modules may have too.

Under such a name both are reachable: ``controllers.protocol`` is cosim's, and
``from controllers import Mine`` runs the user's ``controllers.py``.
"""

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

PACKAGES = ("controllers", "openfast_models", "turbines")

_ROOT = Path(__file__).parents[1]


def share_names() -> None:
    for name in PACKAGES:
        ours = str(_ROOT / name)
        if module := sys.modules.get(name):
            folders = list(getattr(module, "__path__", ()))
            module.__path__ = folders if ours in folders else [ours, *folders]
        elif (theirs := find_spec(name)) and theirs.origin != str(Path(ours, "__init__.py")):
            spec = PathFinder.find_spec(name, [str(_ROOT)])
            module = sys.modules[name] = module_from_spec(spec or theirs)
            module.__path__ = [ours, *(theirs.submodule_search_locations or ())]
            vars(module)["__getattr__"] = _deferring_to(theirs, module)


def _deferring_to(theirs: ModuleSpec, package: ModuleType) -> Callable[[str], object]:
    """The user's file runs only when a name is asked for that cosim does not have."""

    def look_up(name: str) -> object:
        if not (name.startswith("__") or PathFinder.find_spec(name, package.__path__)):
            del vars(package)["__getattr__"]
            if theirs.loader:
                package.__file__ = theirs.origin
                theirs.loader.exec_module(package)
            if name in vars(package):
                return vars(package)[name]
        raise AttributeError(f"module '{package.__name__}' has no attribute '{name}'")

    return look_up
