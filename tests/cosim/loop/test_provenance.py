import hashlib

import pytest

from controllers.discon.presets import find_rosco
from cosim import Simulation
from openfast_models.generate import generate_deck
from openfast_models.model import read_model
from turbines.nrel5mw import nrel5mw

SOURCE = b"""
from cosim import Command

class Hold:
    period = 0.05

    def step(self, sensors):
        return Command(pitch=0.25, torque=43e3)
"""


def test_a_run_records_the_users_deck_and_controller(quick_case, tmp_path):
    deck, file = generate_deck(nrel5mw(), tmp_path / "deck"), tmp_path / "hold.py"
    file.write_bytes(SOURCE)
    case = quick_case({"model": deck, "controller": f"{file}:Hold", "duration": 0.2})
    record = Simulation(case).run().record
    assert record.model_digest == read_model(deck).digest
    assert record.controller_digests == {"hold.py": hashlib.sha256(SOURCE).hexdigest()}


@pytest.mark.rosco
def test_a_run_records_a_compiled_library(quick_case):
    record = Simulation(quick_case({"controller": "rosco", "duration": 0.2})).run().record
    library = find_rosco()
    expected = {library.name: hashlib.sha256(library.read_bytes()).hexdigest()}
    assert record.controller_digests == expected


def test_a_built_in_run_needs_no_digest_of_its_own(quick_case):
    record = Simulation(quick_case({"duration": 0.2})).run().record
    assert (record.model_digest, record.controller_digests) == ("", {})
