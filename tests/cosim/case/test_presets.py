"""A value that the user gave beats a preset, and files of format 1 keep their meaning."""

from types import SimpleNamespace

import pytest

import cosim
from controllers.mpc.settings import MpcSettings
from controllers.similarity import similarity
from cosim.life.state import BladeState
from cosim.studies.campaign.fingerprint import inputs_of
from turbines.nrel5mw import nrel5mw
from turbines.zonotope import Interval

FLOATER = SimpleNamespace(floats=True, ratings=nrel5mw().ratings)


@pytest.fixture(autouse=True)
def _the_floater_has_the_nrel_rotor(monkeypatch):
    monkeypatch.setattr("controllers.mpc.settings.similarity", lambda _: similarity(nrel5mw()))


def case_with(**mpc):
    return cosim.load_case("18ms_steady", {f"mpc.{key}": value for key, value in mpc.items()})


def loaded(tmp_path, text, overrides=None):
    (tmp_path / "mine.toml").write_text(text)
    return cosim.load_case(tmp_path / "mine.toml", overrides)


@pytest.mark.parametrize("preset", ["flapwise", "thesis", "whole_turbine"])
def test_every_key_holds_even_at_its_default(preset):
    for key, value in MpcSettings().model_dump(exclude={"preset"}).items():
        settings = case_with(preset=preset, **{key: value}).mpc.with_preset()
        assert getattr(settings.for_turbine(FLOATER), key) == value


def test_what_is_not_given_follows_the_preset_and_the_turbine():
    case = case_with(preset="flapwise")
    assert (case.mpc.speed_weight, case.mpc.bearing_weight) == (0.5, 0)
    assert case.mpc.for_turbine(FLOATER).speed_weight == 0.25
    assert case.updated({"mpc.preset": "whole_turbine"}).mpc == case_with().mpc


def test_a_given_default_is_another_run_and_survives_saving(tmp_path):
    given, plain = case_with(preset="flapwise", speed_weight=0.62), case_with(preset="flapwise")
    assert inputs_of(given, {}, {}).fingerprint() != inputs_of(plain, {}, {}).fingerprint()
    state = BladeState(Interval(0.1, 0.2), "glass_epoxy", nrel5mw().name)
    state.save(tmp_path, given)
    assert cosim.load_case(tmp_path / "aged.toml").mpc.speed_weight == 0.62


@pytest.mark.parametrize(
    ("head", "weight"), [("format = 1", 0.5), ("format = 2", 0.62), ("", 0.62)]
)
def test_in_format_1_a_stated_default_gives_way_with_a_warning(tmp_path, caplog, head, weight):
    text = f'{head}\n[mpc]\npreset = "flapwise"\nspeed_weight = 0.62\nload_weight = 1'
    case = loaded(tmp_path, text)
    assert (case.mpc.speed_weight, case.mpc.load_weight, case.format) == (weight, 1, 2)
    assert ("replaces mpc.speed_weight" in caplog.text) == (weight == 0.5)
    assert loaded(tmp_path, text, {"mpc.speed_weight": 0.62}).mpc.speed_weight == 0.62


def test_a_full_listing_of_format_1_takes_a_preset_as_it_did(tmp_path):
    for listed, preset in (
        ("whole_turbine_0.2", "flapwise"),
        ("full", "thesis"),
        ("whole_turbine_0.2", None),
    ):
        keys = MpcSettings(preset=listed).model_dump() | {"preset": listed.removesuffix("_0.2")}
        lines = [
            f"{key} = {str(value).lower() if value is True else repr(value)}"
            for key, value in keys.items()
        ]
        later = {"mpc.preset": preset} if preset else {}
        case = loaded(tmp_path, "\n".join(["format = 1", "[mpc]", *lines]), later)
        assert case.mpc.model_dump() == MpcSettings(preset=preset or listed).model_dump()
