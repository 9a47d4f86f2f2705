from dataclasses import replace
from math import tau

import pytest
from scipy.signal import welch

import cosim
from cosim.results.frequencies import natural_frequencies
from turbines.foundation import Foundation, Mode, Posture
from turbines.nrel5mw import nrel5mw


def test_the_reference_turbine_has_its_published_frequencies():
    """NREL/TP-500-38060, table 9-1. It is at standstill, and turning stiffens the flap mode."""
    turbine = nrel5mw()
    still = replace(turbine, ratings=replace(turbine.ratings, rotor_speed=0.0))
    found = natural_frequencies(still)
    del found["Drivetrain"]  # the table's has a locked generator
    published = {"Tower fore-aft": 0.324, "Tower side": 0.312}
    assert found == pytest.approx(published | {"Blade flap": 0.668, "Blade edge": 1.08}, rel=0.04)
    assert natural_frequencies(turbine)["Blade flap"] > 1.05 * found["Blade flap"]


def test_the_lightly_damped_modes_are_the_peaks_of_a_run(tmp_path):
    changes = {"plant": "embedded", "controller": "baseline", "duration": 300}
    result = cosim.Simulation(cosim.load_case("18ms_turbulent", changes), out=tmp_path).run()
    peaks = {"Tower side": "TwrBsMxt", "Blade edge": "RootMxb1", "Drivetrain": "RotTorq"}
    for mode, channel in peaks.items():
        marked = result.record.natural_frequencies[mode]
        frequency, density = welch(result.output[channel].to_numpy(), 20, nperseg=1000)
        near = abs(frequency / marked - 1) < 0.3
        assert frequency[near][density[near].argmax()] == pytest.approx(marked, rel=0.04)


def test_locked_modes_are_left_out_and_a_floaters_are_added():
    def mode(hertz, translation):
        return Mode(1.0, (tau * hertz) ** 2, 0.0, 1.0, Posture(1, 0, translation, 0, 0, 0))

    rest, slow = Posture(*[0.0] * 6), (mode(0.008, 1), mode(0.034, 0))
    foundation = Foundation(mode(0.47, 0), mode(0.46, 0), slow, rest, rest)
    locked = frozenset({"FlapDOF1", "EdgeDOF"})
    found = natural_frequencies(replace(nrel5mw(), foundation=foundation, locked=locked))
    assert found.pop("Drivetrain") == pytest.approx(2.22, rel=0.01)  # two masses on a spring
    expected = {"Platform surge": 0.008, "Platform pitch": 0.034}
    assert found == pytest.approx(expected | {"Tower fore-aft": 0.47, "Tower side": 0.46})
