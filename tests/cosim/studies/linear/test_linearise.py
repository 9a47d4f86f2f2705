"""`cosim linearise`, against a stored linearisation of OpenFAST's and against closed forms."""

import json
import re
import tarfile
from math import pi, radians
from pathlib import Path

import control
import numpy as np
import pytest
from scipy.io import loadmat

import cosim
from cosim.studies.linear.margins import stability_margins
from openfast_models.deck import Deck
from openfast_models.generate import generate_deck
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim

TURBINE = nrel5mw()


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """From: cosim linearise --speeds 18 --plant openfast, with OpenFAST 5.0.0."""
    folder = tmp_path_factory.mktemp("lin")
    with tarfile.open(Path(__file__).with_name("nrel5mw_18ms.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


def by_name(point):
    return {mode["name"]: mode for mode in point["modes"]}


def check_against_openfast(point):
    errors = point["agreement"]
    for name in ("tower_fore_aft", "tower_side", "drivetrain", "edge_backward", "edge_forward"):
        assert abs(errors["frequency"][name]) < 0.03, name
    for name in ("pitch", "wind"):
        assert abs(errors[name]["off_resonance"]["gain"]) < 0.1
        assert abs(errors[name]["off_resonance"]["phase_deg"]) < 10
    ours, theirs = (
        by_name(x)["tower_fore_aft"]["damping_ratio"] for x in (point["reduced"], point)
    )
    assert ours == pytest.approx(theirs, rel=0.05)


def test_the_reduced_model_follows_openfasts_own(stored, tmp_path):
    found = cosim.linearise("18ms_steady", lin_files=stored, out=tmp_path)
    check_against_openfast(found.summary["points"][0])
    assert found.models[18].input_labels[-1] == found.reduced_models[18].input_labels[-1]
    assert (found.models[18].nstates, found.reduced_models[18].nstates) == (38, 26)


def test_lin_files_alone_give_openfasts_modes_and_gains(stored, cli):
    done = cli("linearise", "--lin", stored, "--out", "here", "--json")
    (point,) = json.loads(done.out)["points"]
    found = {name: mode["frequency_hz"] for name, mode in by_name(point).items()}
    expected = {"tower_side": 0.321, "tower_fore_aft": 0.335, "drivetrain": 1.674}
    expected |= {"edge_backward": 0.884, "edge_forward": 1.290}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.002)
    assert "agreement" not in point
    file = loadmat("here/models/openfast_18ms.mat", simplify_cells=True)
    gains = file["D"] - file["C"] @ np.linalg.solve(file["A"], file["B"])
    speed = dict(
        zip(file["InputName"], gains[[*file["OutputName"]].index("rotor_speed")], strict=True)
    )
    assert speed["pitch"] * radians(1) * 30 / pi == pytest.approx(-0.86, abs=0.02)
    assert speed["wind"] * 30 / pi == pytest.approx(1.08, abs=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 3], "lacks its matrices|cannot be read"),
        (lambda text: text[:-3000], "cannot be read as a linearisation"),
        (lambda text: "", "cannot be read as a linearisation"),
        (
            lambda text: re.sub(r"Rotor Speed: +1.2", "Rotor Speed: 0.9", text),
            "other signals or rotor",
        ),
    ],
)
def test_a_damaged_lin_file_is_named(stored, cli, change, message):
    first, second, *_ = sorted(stored.iterdir())
    Path("bad.1.lin").write_text(change(first.read_text()))
    done = cli("linearise", "--lin", "bad.1.lin", "--lin", second, "--out", "here")
    assert done.status == 2
    assert re.search(message, done.err)
    assert "bad.1.lin" in done.err


def test_one_azimuth_gets_a_note(stored, tmp_path):
    found = cosim.linearise(lin_files=min(stored.iterdir()), out=tmp_path)
    assert "fewer than 3 azimuths" in found.summary["notes"][0]


def test_the_command_writes_models_and_a_page_that_can_be_drawn_again(cli):
    done = cli("linearise", "--speeds", "8,12.5", "--out", "here")
    assert done.status == 0
    assert re.search(r"tower_fore_aft +0\.33\d \(\d\.\d%\)", done.out)
    page = Path("here/report.html").read_text()
    assert "Campbell diagram" in page
    Path("here/report.html").unlink()
    assert cli("report", "here").status == 0
    assert Path("here/report.html").read_text() == page
    assert cli("linearise", "--speeds", 9, "--out", "here").status == 2
    assert cli("linearise", "--speeds", 9, "--out", "here", "--overwrite").status == 0
    assert [path.name for path in Path("here/models").iterdir()] == ["reduced_9ms.mat"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--speeds", "80"], "must be from 3 to 35"),
        (["--speeds", "fast"], "--speeds takes numbers"),
        (["--aerodynamics", "frozen"], "Did you mean 'frozen_wake'"),
        (["--lin", "nowhere"], "neither a .lin file nor a folder"),
        (["--controller", "basline"], "Did you mean 'baseline'"),
    ],
)
def test_bad_input_is_named(cli, arguments, message):
    done = cli("linearise", *arguments, "--out", "here")
    assert (done.status, Path("here").exists()) == (2, False)
    assert message in done.err


def test_the_measured_margins_of_the_baseline_are_those_in_closed_form(tmp_path):
    found = cosim.linearise(speeds=[8, 18], controller="baseline", out=tmp_path)
    idle, measured = (point["margins"]["pitch"] for point in found.summary["points"])
    assert (idle["phase_deg"], idle["reliable"], measured["reliable"]) == (None, False, True)

    frequencies, point, model = np.geomspace(0.03, 10, 500), trim(TURBINE, 18), found.models[18]
    by_pitch, by_torque = (
        model["generator_speed", f"{name}_command"](1j * frequencies)
        for name in ("pitch", "torque")
    )
    z, smoothing = np.exp(0.05j * frequencies), np.exp(-0.05 * pi / 2)
    filtered_and_held = (1 - smoothing) / (1 - smoothing / z) * z**-0.5
    constant_power = -point.torque / TURBINE.rated_generator_speed * filtered_and_held
    divisor, knee = 1 + point.pitch / radians(6.302336), radians(6.302336)
    law = (0.01882681 + 0.008068634 * 0.05 / (1 - 1 / z)) / divisor
    law /= 1 + point.pitch / (knee + point.pitch) / z  # the gains fall as the last command rises
    loop = -law * filtered_and_held * by_pitch / (1 - constant_power * by_torque)
    expected = stability_margins(frequencies, loop)
    assert measured["phase_deg"] == pytest.approx(expected["phase_deg"], abs=2)
    assert measured["gain_db"] == pytest.approx(expected["gain_db"], abs=1)
    for key in ("crossover_rad_s", "peak_sensitivity"):
        assert measured[key] == pytest.approx(expected[key], rel=0.06)


def test_margins_of_sampled_points_are_those_of_the_transfer_function():
    loop, frequencies = control.tf(4, [1, 3, 3, 1]), np.geomspace(0.02, 12, 80)
    found = stability_margins(frequencies, loop(1j * frequencies))
    assert (found["gain_db"], found["phase_deg"]) == pytest.approx((6.02, 27.14), abs=0.02)
    assert stability_margins(frequencies, 0.5 / (1j * frequencies + 1))["phase_deg"] is None


OWN = """
import cosim

class Own:
    period, uses_lidar = 0.1, False

    def __init__(self, gain, dead_band):
        self.gain, self.dead_band = gain, dead_band

    def start(self, setup):
        self.point, self.speed = setup.operating_point, setup.operating_point.rotor_speed

    def step(self, sensors):
        self.speed += 0.15 * (sensors.rotor_speed - self.speed)
        error = self.speed - self.point.rotor_speed
        error -= min(max(error, -self.dead_band), self.dead_band)
        return cosim.Command(self.point.pitch + self.gain * error, self.point.torque)
"""


@pytest.mark.parametrize(
    ("gain", "dead_band", "reason"),
    [(1.0, 0.004, "too nonlinear"), (0.0, 0.0, "does not answer"), (-1.0, 0.0, "unstable")],
)
def test_a_response_that_cannot_be_trusted_is_said_to_be_so(cli, gain, dead_band, reason):
    Path("own.py").write_text(OWN)
    settings = ["--set", f"settings.gain={gain}", "--set", f"settings.dead_band={dead_band}"]
    done = cli("linearise", "--speeds", 18, "--controller", "own.py:Own", *settings, "--json")
    margins = json.loads(done.out)["points"][0]["margins"]["pitch"]
    assert not margins["reliable"]
    assert reason in margins["reason"]
    assert reason in done.err


@pytest.mark.openfast
@pytest.mark.slow
def test_openfast_linearises_the_generated_deck(tmp_path):
    found = cosim.linearise(speeds=[20], plant="openfast", out=tmp_path)
    check_against_openfast(found.summary["points"][0])


@pytest.mark.openfast
def test_a_deck_that_openfast_cannot_linearise_is_refused_with_its_reason(cli):
    deck = Deck(generate_deck(TURBINE, Path("deck")))
    deck.aerodynamics.update({"NacelleDrag": True})
    deck.save()
    done = cli("linearise", "--model", deck.main.path, "--speeds", 18, "--plant", "openfast")
    assert done.status == 2
    assert "Nacelle drag cannot currently be used for linearization" in done.err


@pytest.mark.openfast
@pytest.mark.slow
def test_validate_runs_a_users_deck(cli, monkeypatch):
    monkeypatch.setattr("cosim.studies.validate.own_deck._WINDS", (1.6,))
    monkeypatch.setattr("cosim.studies.validate.own_deck._DURATION", 90.0)
    deck = Deck(generate_deck(TURBINE, Path("deck")))
    deck.main.update({"DT": 0.008})  # so OpenFAST's rows are not 0.05 s apart
    deck.save()
    summary = json.loads(cli("validate", "--model", deck.main.path, "--json").out)
    found = {check["quantity"]: check["value"] for check in summary["checks"]}
    assert summary["reference"] == "model"
    assert abs(found["mean power"]) < 0.01
    assert found["speed correlation"] > 0.98
    assert found["rotor speed, MPC model"] > 0.85
