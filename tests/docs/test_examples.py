"""The scripts in docs/examples run, and show what they claim."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import cosim
from tests.openfast_models.old_decks import as_version_3

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


@pytest.fixture
def printed(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capfd.readouterr().out

    return run


def numbers(pattern, text):
    return [float(found.replace(",", "")) for found in re.findall(pattern, text)]


def test_every_example_has_a_test():
    assert {f"test_{path.stem}" for path in EXAMPLES.glob("*.py")} <= set(globals())


def test_own_controller(printed):
    text = printed("own_controller")
    speeds, travels = numbers(r"std (\S+)", text), numbers(r"travel (\S+)", text)
    assert speeds[1] < speeds[0] < 1
    assert travels[1] > travels[0]


@pytest.mark.slow
def test_nonlinear_mpc(printed):
    baseline, own = numbers(r"speed (\S+)", printed("nonlinear_mpc"))
    assert own - 12.1 < (baseline - 12.1) / 2


@pytest.mark.slow
def test_old_deck(printed):
    deck = cosim.export_deck(cosim.load_case("18ms_steady", {"controller": "baseline"}), "old").path
    as_version_3(deck)
    before = deck.read_bytes()
    text = printed("old_deck", deck)
    assert "CompSeaSt" in text
    assert numbers(r"(\S+) kW", text)[-1] == pytest.approx(5000, rel=0.02)
    assert deck.read_bytes() == before


@pytest.mark.slow
def test_load_campaign(printed):
    baseline, peer = numbers(r"DEL (\S+)", printed("load_campaign"))
    assert peer < 0.9 * baseline
    assert Path("results/campaign/report.html").is_file()


def test_fault_ride_through(printed):
    without, monitored = printed("fault_ride_through").splitlines()
    assert "1 shutdowns, found []" in without
    assert "0 shutdowns, found ['rotor_speed_sensor from 10" in monitored


def test_life_from_trend(printed):
    median, lower, upper = numbers(r"(\d+,\d+)", printed("life_from_trend"))
    assert lower < 180_000 - 136_000 < upper
    assert median == pytest.approx(44_000, rel=0.5)


def test_curtailment(printed):
    assert numbers(r"(\S+) kW", printed("curtailment")) == pytest.approx(
        [5000, 3500, 2000], rel=0.02
    )


@pytest.mark.slow
def test_tip_clearance(printed):
    text = printed("tip_clearance")
    tips, energies = numbers(r"tip (\S+)", text), numbers(r"(\S+) kWh", text)
    assert tips[1] < tips[0] - 0.4
    assert energies[1] > 0.97 * energies[0]


@pytest.mark.slow
def test_electricity_price(printed):
    text = printed("electricity_price")
    powers, worths = numbers(r"power (\S+)", text), numbers(r"worth (\S+)", text)
    assert worths[1] > 1.005 * worths[0]
    assert powers[1] == pytest.approx(powers[0], rel=0.005)


@pytest.mark.slow
@pytest.mark.openfast
def test_two_turbines(printed):
    if not shutil.which("FAST.Farm"):
        pytest.skip("Run: cosim install-openfast --with FAST.Farm")
    text = printed("two_turbines")
    winds, damages = numbers(r"(\S+) m/s", text), numbers(r"lost (\S+)", text)
    assert winds[1] < winds[0] - 0.5
    assert damages == pytest.approx([0.02, 0.2], abs=1e-3)
