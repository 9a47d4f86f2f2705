"""Every option, key, name and argument that a release offered is still there."""

from inspect import Parameter, signature
from pkgutil import resolve_name

import pytest
import typer

import cosim
from cosim.cli import application
from tests.compatibility.released import HERE


def listed(name):
    return [line.split() for line in (HERE / name).read_text().splitlines()]


@pytest.mark.parametrize("release", ["0_1", "0_2"])
def test_every_option_is_still_there(release):
    commands = typer.main.get_command(application()).commands
    for name, *options in listed(f"options_{release}.txt"):
        assert set(options) <= {one for part in commands[name].params for one in part.opts}, name


def test_every_key_of_a_case_can_still_be_set():
    case = cosim.load_case("18ms_turbulent", {"description": ""})
    for (key,) in listed("keys_0_2.txt"):
        value = case.model_dump()
        for name in key.split("."):
            value = value[name]
        assert case.updated({key: value}).model_dump() == case.model_dump(), key


def test_every_call_still_binds():
    """A line has a name and its parameters. Those after * go by keyword, and = marks a default."""
    pytest.importorskip("gymnasium")
    for name, *words in listed("signatures_0_2.txt"):
        offered = resolve_name(name)
        if not words:
            continue
        now, cut = signature(offered), [*words, "*"].index("*")
        names = [word.rstrip("=") for word in words if word != "*"]
        assert list(now.parameters)[:cut] == names[:cut], name
        assert all(now.parameters[one].kind != Parameter.KEYWORD_ONLY for one in names[:cut]), name
        now.bind(**dict.fromkeys(names))
        now.bind(**{word: None for word in words if word[-1] not in "=*"})
