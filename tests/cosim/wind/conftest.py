import pytest

from cosim.case.loading import load_case
from cosim.wind.source import make_wind
from turbines.nrel5mw import nrel5mw


@pytest.fixture
def from_file():
    def load(path, duration=10, case="12ms_turbulent", **keys):
        changes = {f"wind.{key}": value for key, value in {"file": path, **keys}.items()}
        return make_wind(load_case(case, changes).wind, nrel5mw(), 1, duration)

    return load
