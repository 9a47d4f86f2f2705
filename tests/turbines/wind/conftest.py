import numpy as np
import pytest

from cosim.wind.source import make_wind
from turbines.nrel5mw import nrel5mw
from turbines.wind.bts import FullField, Grid, write_bts
from turbines.wind.settings import WindSettings


@pytest.fixture(scope="session")
def turbine():
    return nrel5mw()


@pytest.fixture
def built_in(turbine):
    def make(seed=1, duration=660, **keys):
        return make_wind(WindSettings(**keys), turbine, seed, duration)

    return make


@pytest.fixture
def from_file(built_in):
    def load(path, duration=10, **keys):
        return built_in(duration=duration, kind="file", file=path, **keys)

    return load


@pytest.fixture
def bts_file(tmp_path):
    """Write a field of u(time, y, z), or of noise in all three components about 12 m/s."""

    def write(u=None, *, periodic=True, steps=400, name="field.bts", **changes):
        sizes = {"columns": 7, "rows": 9, "column_spacing": 25.0, "row_spacing": 22.0}
        grid = Grid(**(sizes | {"bottom": 2.0, "hub_height": 90.0} | changes))
        points = grid.rows * grid.columns + grid.tower_points
        counts = np.random.default_rng(5).integers(-2000, 2000, (steps, points, 3), np.int16)
        if u is not None:
            row, column = np.divmod(np.arange(points), grid.columns)
            y = column * grid.column_spacing - grid.width / 2
            z = row * grid.row_spacing + grid.bottom
            counts[:] = 0
            counts[:, :, 0] = np.rint(1000 * (u(0.1 * np.arange(steps)[:, None], y, z) - 12))
        field = FullField(
            grid=grid,
            time_step=0.1,
            speed=12.0,
            periodic=periodic,
            scale=(1000.0, 2000.0, 4000.0),
            offset=(-12000.0, 0.0, 0.0),
            counts=counts,
            description="A test field",
        )
        write_bts(tmp_path / name, field)
        return tmp_path / name

    return write
