import re
import shutil
from dataclasses import replace
from math import pi, radians

import numpy as np
import pytest

from controllers.discon.controller import Discon
from controllers.discon.presets import find_rosco, rosco
from controllers.discon.settings import DisconSettings
from controllers.protocol import Measurement, Setup
from cosim.plants.bridge import compile_library
from turbines.actuators import ActuatorDynamics
from turbines.errors import InputError, SimulationError
from turbines.nrel5mw import nrel5mw
from turbines.operation import trim

# Each entry point is a controller. Records count from 1.
SOURCE = r"""
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#define R(n) swap[n - 1]
#define ENTRY(name) void name(float *swap, int *fail, char *file, char *root, char *message)
static int calls;
ENTRY(DISCON) {
    if (R(1) < 0) printf("last call after %d, with %s\n", calls, file);
    R(42) = R(1); R(43) = R(3); R(44) = ++calls; R(47) = R(20);
}
ENTRY(moments) { R(42) = R(30); R(43) = R(31); R(44) = R(70); R(47) = R(14); }
ENTRY(collective) { R(45) = 0.5; R(47) = 9; R(35) = R(2) < 1; R(48) = 0.25; }
ENTRY(refuse) { *fail = -1; snprintf(message, R(49), "gain 3 is negative"); }
ENTRY(stop) { if (R(2) > 0) { puts("cannot go on"); exit(0); } }
ENTRY(crash) { abort(); }
ENTRY(hang) { sleep(600); }
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mý library")
    (folder / "test.c").write_text(SOURCE)
    compile_library(folder / "test.c", folder / "test.so")
    return folder / "test.so"


@pytest.fixture
def started(tmp_path):
    running = []

    def start(controller, wind=18, turbine=None):
        setup = Setup(
            turbine=turbine or nrel5mw(),
            actuators=ActuatorDynamics(),
            operating_point=trim(nrel5mw(), wind),
            time_step=0.0125,
            folder=tmp_path / "rün 1",
        )
        running.append(controller)
        controller.start(setup)
        return controller

    yield start
    for controller in running:
        controller.close()


def sensors(time=0.0, wind=18, **changes):
    point = trim(nrel5mw(), wind)
    steady = Measurement(
        time=time,
        rotor_speed=point.rotor_speed,
        generator_speed=97 * point.rotor_speed,
        azimuth=0.0,
        pitch=np.full(3, point.pitch),
        torque=point.torque,
        power=0.944 * 97 * point.rotor_speed * point.torque,
        flap_moment=np.full(3, point.flap_moment),
        edge_moment=np.zeros(3),
        fore_aft_acceleration=0.0,
        side_acceleration=0.0,
        nodding_acceleration=0.0,
        shaft_torque=97 * point.torque,
        wind_speed=wind,
        yaw_error=0.0,
    )
    return replace(steady, **changes)


def respond(controller, steps, **changes):
    """The pitches after holding one measurement."""
    held = sensors(**changes)
    return [controller.step(replace(held, time=0.0125 * n)) for n in range(steps)][-1].pitch


def stock_parameters():
    return find_rosco().parents[2] / "Examples" / "Test_Cases" / "NREL-5MW" / "DISCON.IN"


@pytest.mark.compiler
def test_two_libraries_keep_their_own_state(library, started, tmp_path):
    first = started(Discon(DisconSettings(library=library, parameters=library.with_suffix(".c"))))
    second = started(Discon(DisconSettings(library=library, period=0.5)))
    assert (first.period, second.period) == (0.0125, 0.5)
    assert first.step(sensors()).pitch == pytest.approx([0, 0.0125, 1])
    assert first.step(sensors()).pitch == pytest.approx([1, 0.0125, 2])
    command = second.step(sensors(generator_speed=7.0))
    assert (command.pitch, command.torque) == ([0, 0.5, 1], 7)
    first.close()
    log = (tmp_path / "rün 1" / "discon" / "discon.log").read_text()
    assert log == f"last call after 2, with {library.with_suffix('.c')}\n"
    assert started(first).step(sensors()).pitch[2] == 1


@pytest.mark.compiler
def test_moments_are_out_of_plane_and_in_plane(library, started):
    controller = started(Discon(DisconSettings(library=library, procedure="moments")))
    blades = {"pitch": [0, pi / 2, 0], "flap_moment": [1, 2, 3], "edge_moment": [10, 20, 30]}
    command = controller.step(sensors(**blades, shaft_torque=4, rotor_speed=2))
    assert [*command.pitch, command.torque] == pytest.approx([1, -20, 2, 8])


@pytest.mark.compiler
def test_collective_demand_contactor_and_yaw(library, started):
    controller = started(Discon(DisconSettings(library=library, procedure="collective")))
    command = controller.step(sensors())
    assert (command.pitch, command.torque) == ([0.5] * 3, 9)
    assert (command.yaw_rate, command.contactor) == (0.25, True)
    command = controller.step(sensors(1.0))
    assert (command.torque, command.contactor) == (0, False)


@pytest.mark.compiler
@pytest.mark.parametrize(
    ("procedure", "message"),
    [
        ("refuse", "at 0 s: gain 3 is negative"),
        ("stop", r"at 0\.0125 s: cannot go on"),
        ("crash", "signal 6"),
        ("hang", "no answer for 2 s"),
        ("absent", "no procedure named 'absent'"),
    ],
)
def test_python_outlives_a_failing_library(library, started, monkeypatch, procedure, message):
    monkeypatch.setenv("COSIM_TIMEOUT", "2" if procedure == "hang" else "60")
    controller = started(Discon(DisconSettings(library=library, procedure=procedure)))
    with pytest.raises(SimulationError, match=rf"test\.so stopped .*{message}.*discon\.log"):
        respond(controller, 2)


def test_bad_settings_are_named(tmp_path, started):
    with pytest.raises(InputError, match=r"discon\.library=FILE"):
        Discon(DisconSettings())
    with pytest.raises(InputError, match=r"discon\.library names .*lost\.so"):
        Discon(DisconSettings(library=tmp_path / "lost.so"))
    (tmp_path / "windows.dll").write_bytes(b"MZ" + bytes(200))
    with pytest.raises(InputError, match="a library for Windows"):
        started(Discon(DisconSettings(library=tmp_path / "windows.dll")))
    (tmp_path / "text.so").write_text("no library")
    with pytest.raises(SimulationError, match="cannot be loaded"):
        respond(started(Discon(DisconSettings(library=tmp_path / "text.so"))), 1)


@pytest.mark.rosco
def test_rosco_starts_at_the_trim_and_obeys_the_rate_limit(started):
    controller = started(rosco(DisconSettings(), individual_pitch=False), wind=24)
    point, command = trim(nrel5mw(), 24), controller.step(sensors(wind=24))
    assert command.pitch == pytest.approx([point.pitch] * 3, abs=1e-3)
    assert command.torque == pytest.approx(point.torque, rel=1e-3)
    racing = sensors(wind=24, generator_speed=250.0)
    pitch = [controller.step(replace(racing, time=0.0125 * n)).pitch[0] for n in range(1, 80)]
    assert np.diff(pitch).max() / 0.0125 == pytest.approx(radians(8), rel=1e-3)


@pytest.mark.rosco
def test_individual_pitch_unloads_the_loaded_blade_whoever_else_runs(started):
    uneven = {"flap_moment": np.array([6e6, 3e6, 3e6])}
    alone = respond(started(rosco(DisconSettings(), individual_pitch=True)), 80, **uneven)
    both = [started(rosco(DisconSettings(), individual_pitch=choice)) for choice in (False, True)]
    assert np.ptp(respond(both[0], 80, **uneven)) == 0
    assert respond(both[1], 80, **uneven) == alone
    assert alone[0] > max(alone[1:]) + 0.005


@pytest.mark.rosco
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_users_parameters_saved_on_windows(tmp_path, started, encoding):
    stock = stock_parameters()
    (tmp_path / "my táble").mkdir()
    shutil.copy(stock.with_name("Cp_Ct_Cq.NREL5MW.txt"), tmp_path / "my táble" / "cp.txt")
    text = stock.read_text().replace("Cp_Ct_Cq.NREL5MW.txt", "my táble\\cp.txt")
    (tmp_path / "mine.IN").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    mine = rosco(DisconSettings(), individual_pitch=False, parameters=tmp_path / "mine.IN")
    expected = respond(
        started(rosco(DisconSettings(), individual_pitch=False)), 9, generator_speed=130
    )
    assert respond(started(mine), 9, generator_speed=130) == expected


@pytest.mark.rosco
def test_rosco_says_what_is_wrong_with_its_parameters(tmp_path, started):
    stock = stock_parameters()
    shutil.copy(stock.with_name("Cp_Ct_Cq.NREL5MW.txt"), tmp_path)
    (tmp_path / "bad.IN").write_text(re.sub(r"\S+(\s+! F_LPFType)", r"7\1", stock.read_text()))
    settings = DisconSettings(library=find_rosco(), parameters=tmp_path / "bad.IN")
    with pytest.raises(SimulationError, match=r"F_LPFType.*discon\.log"):
        respond(started(Discon(settings)), 1)
    with pytest.raises(SimulationError, match=r"DISCON\.IN.*discon\.log"):
        respond(started(Discon(DisconSettings(library=find_rosco()))), 1)


@pytest.mark.rosco
def test_the_nrel5mw_tuning_is_refused_for_another_rotor(started):
    other = replace(nrel5mw(), rotor=replace(nrel5mw().rotor, tip_radius=80.0))
    with pytest.raises(InputError, match="tuned for the NREL 5 MW"):
        started(rosco(DisconSettings(), individual_pitch=False), turbine=other)
