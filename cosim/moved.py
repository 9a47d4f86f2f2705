"""Modules that an earlier manual showed, and that have moved since. Their old names import."""

from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "cosim.diagnosis.benchmark": "cosim.papers.benchmark",
    "cosim.prognostics.blade.monitor": "cosim.monitor.blades.damage",
    "cosim.life.health.monitor": "cosim.monitor.blades.damage",
    "cosim.prognostics.blade.online": "cosim.life.health.online",
    "cosim.prognostics.indicator": "cosim.prognosis",
    "cosim.tables.reading": "cosim.results.table",
}
_PACKAGES = ("cosim.prognostics", "cosim.prognostics.blade", "cosim.tables")


class Forwarder(MetaPathFinder, Loader):
    """Makes a module under the old name, with the names that the new one has."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        known = name in MOVED or name in _PACKAGES
        return ModuleSpec(name, self, is_package=name in _PACKAGES) if known else None

    def exec_module(self, module: ModuleType) -> None:
        if new := MOVED.get(module.__name__):
            names = vars(import_module(new))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})
