"""FLORIS's steady wakes, and the time that they take to travel."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from cosim.farm.conditions import STEP, Conditions
from cosim.files.libraries import library_reading
from turbines.arrays import Array, IndexArray
from turbines.errors import InputError, SimulationError
from turbines.nrel5mw import nrel5mw

UNCURTAILED = 1e12  # W, as FLORIS has it

_WAKE_GROWTH = 0.05  # of a wake's radius per distance, by which the turbine upwind is found


def read_floris_file(path: Path) -> dict[str, Any]:
    """The contents of an input file of FLORIS 4, if its turbines are like the NREL 5 MW."""
    with library_reading(path, "a FLORIS input file", "floris"):
        from floris import FlorisModel

        core = FlorisModel(path).core
        content: dict[str, Any] = core.as_dict()
        diameters = np.unique(core.farm.rotor_diameters)
    for key in ("heterogeneous_inflow_config", "multidim_conditions"):
        if content["flow_field"].get(key):
            raise InputError(
                f"{path} has {key}, which is for its own wind conditions. cosim sets others, "
                "so remove it."
            )
    if not np.allclose(diameters, 2 * nrel5mw().rotor.tip_radius, rtol=0.01):
        raise InputError(
            f"{path} has rotors of {' and '.join(f'{one:g}' for one in diameters)} m, but the "
            "damage rates are for the NREL 5 MW. Set its turbine_type to nrel_5MW."
        )
    return content


class Wakes:
    """Several ways of operating one farm, solved together.

    Attributes
    ----------
    delays
        For each turbine, the steps that the wind takes from the nearest rotor upwind.
    """

    def __init__(
        self, places: Sequence[Array], floris: dict[str, Any] | None, conditions: Conditions
    ) -> None:
        if find_spec("floris") is None:
            raise InputError(
                f"The wakes need FLORIS. Run: {sys.executable} -m pip install 'floris>=4.7'"
            )
        from floris import FlorisModel

        self._model, self._conditions = FlorisModel(floris or "defaults"), conditions
        self._model.set(layout_x=places[0], layout_y=places[1])
        self._model.set_operation_model("simple-derating")
        self._ways = 0
        self.delays = _delays(places[0], places[1], conditions)

    def solve(self, wind_speed: float, powers: Array) -> tuple[Array, Array]:
        """Each turbine's mean wind and its standard deviation, both over `wind_speed`.

        `powers` (W) has a row for each way of operating. Thrust falls in proportion to power.
        """
        ways, model = np.ones(len(powers)), self._model
        if len(powers) != self._ways:  # `set` builds the farm anew, at ten times a solve's cost
            self._ways = len(powers)
            model.set(
                wind_speeds=wind_speed * ways,
                wind_directions=self._conditions.wind_direction * ways,
                turbulence_intensities=self._conditions.turbulence_intensity * ways,
                yaw_angles=np.zeros_like(powers),
                power_setpoints=powers,
            )
        model.core.flow_field.wind_speeds = wind_speed * ways
        model.set_operation(power_setpoints=powers)
        with np.errstate(divide="ignore"):  # by the power of a rotor below cut-in
            model.run()
        flow = model.turbine_average_velocities / wind_speed, model.get_turbine_TIs()
        if not np.isfinite(flow).all():
            raise SimulationError("FLORIS gave a wind that is not a number.")
        return flow


def _delays(x: Array, y: Array, conditions: Conditions) -> IndexArray:
    heading = np.radians(conditions.wind_direction)
    along = -x * np.sin(heading) - y * np.cos(heading)
    across = x * np.cos(heading) - y * np.sin(heading)
    behind, beside = along[:, None] - along, np.abs(across[:, None] - across)
    waked = (behind > 0) & (beside < 2 * nrel5mw().rotor.tip_radius + _WAKE_GROWTH * behind)
    nearest = np.where(waked, behind, np.inf).min(axis=1)
    steps = np.nan_to_num(nearest, posinf=0.0) / (conditions.wind_speed * STEP)
    return np.asarray(np.maximum(steps.round(), 1), dtype=int)
