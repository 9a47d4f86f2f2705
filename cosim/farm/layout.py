"""Where the turbines stand, and how much of their life they have used."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from controllers.mpc.derating import blade_stages
from controllers.mpc.settings import HealthSettings
from cosim.farm.wakes import read_floris_file
from cosim.files.folders import Location
from cosim.files.reading import read_file
from cosim.files.table import Table
from cosim.life.state import STATE_FILE, BladeState
from turbines.arrays import Array
from turbines.errors import InputError, unknown_name
from turbines.fatigue.stiffness import MATERIALS
from turbines.nrel5mw import nrel5mw

MOST_TURBINES = 300

_DEFAULT_SPACING = 5  # rotor diameters
_EXAMPLE_AGES = (0.35, 0.4, 0.35, 0.4, 0.55, 0.35, 0.35, 0.4, 0.35)  # the centre one is worn
_METRES = {"": 1.0, "-": 1.0, "m": 1.0, "km": 1000.0, "ft": 0.3048}


@dataclass(frozen=True, eq=False)
class Layout:
    """NREL 5 MW turbines, numbered from 1.

    Attributes
    ----------
    x, y : m
        To the east and to the north.
    life_used
        For each one, the share of its life that the part to be spared has used.
    floris
        The contents of the FLORIS input file that it came from, if it did.
    """

    name: str
    x: Array
    y: Array
    life_used: Array
    floris: dict[str, Any] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()


def rotor_diameter() -> float:
    return 2 * nrel5mw().rotor.tip_radius


def grid_layout(columns: int, rows: int) -> Layout:
    """Five diameters apart, and numbered column by column from the west."""
    x, y = _DEFAULT_SPACING * rotor_diameter() * np.indices((columns, rows)).reshape(2, -1)
    return _as_by_default(f"{columns} by {rows}", x, y)


def load_layout(source: Location | Layout | None, health: Location | None = None) -> Layout:
    """From a FLORIS input file or a table, with the states in the folder `health`."""
    if source is None or isinstance(source, Layout):
        layout = source or replace(grid_layout(3, 3), life_used=np.array(_EXAMPLE_AGES))
    elif (path := Path(source).expanduser()).suffix.lower() in (".yaml", ".yml"):
        content = read_floris_file(path)
        x, y = (np.array(content["farm"][f"layout_{axis}"], dtype=float) for axis in "xy")
        layout = replace(_as_by_default(path.stem, x, y), floris=content)
    else:
        layout = _from_table(read_file(path, missing="none"))
    _check_places(layout)
    return layout if health is None else _with_states(layout, Path(health).expanduser())


def life_used(damage: float, material: str) -> float:
    """Read off the stiffness law's run-to-failure curve, as `health_mpc` does."""
    if material not in MATERIALS:
        raise unknown_name("material", material, MATERIALS)
    stages = blade_stages(nrel5mw(), MATERIALS[material])
    return stages.cycles_at(damage) / stages.life


def _as_by_default(name: str, x: Array, y: Array) -> Layout:
    usual = HealthSettings()
    return Layout(name, x, y, np.full(len(x), life_used(usual.initial_damage, usual.material)))


def _from_table(table: Table) -> Layout:
    places = []
    for column in map(table.channel, "xy"):
        if column.unit not in _METRES:
            raise InputError(f"{table.path}: {column.name} is in {column.unit}. Give it in metres.")
        places.append(column.values * _METRES[column.unit])
    layout = replace(_as_by_default(table.path.stem, *places), notes=table.notes)
    named = [name for name in table.columns if name.lower().replace(" ", "_") == "life_used"]
    if not named:
        others = [name for name in table.columns if name.lower() not in ("x", "y")]
        unread = f"Of {table.path.name}, {', '.join(others)} was not read: only life_used would be."
        return replace(layout, notes=(*layout.notes, *[unread] * bool(others)))
    column = table.channel(named[0])
    used = column.values / (100 if column.unit == "%" else 1)
    if not ((used >= 0) & (used <= 1)).all():
        raise InputError(f"{table.path}: life_used must be a share from 0 to 1, such as 0.4.")
    return replace(layout, life_used=used)


def _check_places(layout: Layout) -> None:
    if not 2 <= len(layout.x) <= MOST_TURBINES:
        raise InputError(
            f"A farm needs 2 to {MOST_TURBINES} turbines, but {layout.name} has {len(layout.x)}."
        )
    if close := KDTree(np.column_stack([layout.x, layout.y])).query_pairs(rotor_diameter()):
        first, second = min(close)
        raise InputError(
            f"Turbines {first + 1} and {second + 1} of {layout.name} are less than a rotor "
            f"diameter ({rotor_diameter():g} m) apart. Give x and y in metres, not in degrees."
        )


def _with_states(layout: Layout, folder: Path) -> Layout:
    """Turbine 3's state is 3.json or 3/health.json. Its worst point counts."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. It should hold 1.json, 2.json and so on.")
    files = sorted([*folder.glob("[!.]*.json"), *folder.glob(f"[!.]*/{STATE_FILE}")])
    used, seen = layout.life_used.copy(), set()
    for file in files:
        name = file.stem if file.parent == folder else file.parent.name
        if not (name.isdecimal() and 1 <= int(name) <= len(used)) or int(name) in seen:
            raise InputError(
                f"{file} belongs to no turbine, or to one that has a state already. Name each "
                f"state by its turbine's number, from 1.json to {len(used)}.json."
            )
        state = BladeState.load(file)
        state.check(nrel5mw().name, state.material)
        worst = max(state.damage.centre, state.root.centre.max() if state.root else 0.0)
        used[int(name) - 1] = life_used(worst, state.material)
        seen.add(int(name))
    if not seen:
        raise InputError(f"{folder} holds no state, such as 1.json or 1/{STATE_FILE}.")
    left = f"{len(used) - len(seen)} of {len(used)} turbines have no state in {folder.name}."
    notes = [f"{left} They keep the layout's life_used."] * (len(seen) < len(used))
    return replace(layout, life_used=used, notes=(*layout.notes, *notes))
