import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

import cosim

FUNCTIONS = [name for name in cosim.__all__ if inspect.isfunction(getattr(cosim, name))]
PUBLISHED = ("diagnose", "dispatch_farm", "dlc", "fatigue_loads", "health", "network", "prognose")


def docstring(name):
    return NumpyDocString(inspect.getdoc(getattr(cosim, name)))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_describes_each_parameter_and_its_result(name):
    described = docstring(name)
    names = [one.strip(" *") for entry in described["Parameters"] for one in entry.name.split(",")]
    assert sorted(names) == sorted(inspect.signature(getattr(cosim, name)).parameters)
    assert described["Returns"]


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_method_names_its_source(name):
    assert docstring(name)["References"]
