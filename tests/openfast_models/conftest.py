"""Decks to read and change."""

import shutil

import pytest

from controllers.discon.presets import find_rosco
from openfast_models.generate import generate_deck
from turbines.nrel5mw import nrel5mw


@pytest.fixture(scope="session")
def _generated(tmp_path_factory):
    return generate_deck(nrel5mw(), tmp_path_factory.mktemp("deck"))


@pytest.fixture
def fst(_generated, tmp_path):
    """The main file of an NREL 5 MW deck that the test may change."""
    return shutil.copytree(_generated.parent, tmp_path / "Mödel one") / _generated.name


@pytest.fixture
def examples():
    """The decks that come with the rosco package."""
    folder = find_rosco().parents[2] / "Examples" / "Test_Cases"
    if not folder.is_dir():
        pytest.skip("This installation of rosco has no example decks.")
    return folder
