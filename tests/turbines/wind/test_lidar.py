import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from turbines.errors import InputError
from turbines.wind.beams import Beams, Outages
from turbines.wind.field import sample
from turbines.wind.lidar import make_lidar, rotor_average
from turbines.wind.reconstruction import SLICE
from turbines.wind.settings import LidarSettings

KINDS = ["ideal", "beams"]
FLAWLESS = {"noise": 0, "dropout": 0, "evolution": 0}
COSINE = np.cos(np.radians(15)) * np.cos(np.radians(12.5))


@pytest.fixture
def lidar(turbine):
    return lambda wind, seed=1, **keys: make_lidar(LidarSettings(**keys), wind, turbine, seed)


@pytest.fixture
def shots(turbine):
    def fire(wind, count, seed=1, turbine=turbine, **keys):
        beams = Beams(LidarSettings(**keys), wind, turbine, seed)
        fired = (beams.shoot(shot, wind.mean_speed) for shot in range(count))
        return np.array([np.full(10, np.nan) if shot is None else shot for shot in fired])

    return fire


def ahead(lidar, times, lead=2.0):
    previews = [(time, lidar.preview(time)) for time in times]
    return np.array([np.interp(time + lead, seen.time, seen.speed) for time, seen in previews])


def lag(seen, wind, times):
    """The delay of `seen` against the wind at the hub, which is OpenFAST's Wind1VelX."""
    delays = np.arange(-200, 201) / 100
    hub = sample(wind, times - delays[:, None], 0, 0, 90)[0]
    return delays[np.argmin(np.std(hub - seen, axis=1))]


@pytest.mark.parametrize("kind", KINDS)
def test_speed_and_shears_of_a_plane_are_recovered(bts_file, from_file, lidar, kind):
    wind = from_file(bts_file(lambda t, y, z: 12 + 0.03 * (z - 90) - 0.02 * y + 0 * t))
    preview = lidar(wind, kind=kind, **FLAWLESS).preview(0.0)
    assert preview.exact == (kind == "ideal")
    assert_allclose(preview.speed, 12, atol=1e-3)
    assert_allclose(preview.vertical_shear, 0.03, atol=1e-4)
    assert_allclose(preview.horizontal_shear, -0.02, atol=1e-4)
    assert_allclose(np.diff(preview.time), 0.1 if kind == "ideal" else 0.25)
    assert preview.time[0] <= -4 < 8 <= preview.time[-1]


def test_the_ideal_average_is_by_swept_area(built_in, turbine):
    y, z = np.mgrid[-63:63:0.25, -63:63:0.25]
    disc = (np.hypot(y, z) <= 63) & (np.hypot(y, z) >= 1.5)
    wind = built_in()
    time = np.arange(10) * 33.0
    u = sample(wind, time, 0, y[disc, None], 90 + z[disc, None])[0]
    plane = np.linalg.lstsq(np.column_stack([np.ones(len(u)), z[disc], y[disc]]), u)[0]
    error = (rotor_average(wind, turbine, time) - plane).T * [1, 63, 63]
    assert np.sqrt(np.mean(error**2, axis=0)).max() < 0.08


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("periodic", [True, False])
def test_a_field_is_previewed_without_lag(bts_file, from_file, lidar, kind, periodic):
    def waves(t, y, z):
        return 12 + np.sin(2 * np.pi * t / 20) + np.sin(2 * np.pi * t / 12) + 0 * y

    wind = from_file(bts_file(waves, periodic=periodic, steps=1200))
    times = np.arange(10, 100, 0.1)
    seen = ahead(lidar(wind, kind=kind, evolution=0), times)
    assert abs(lag(seen, wind, times + 2)) <= (0.0 if kind == "ideal" else 0.05)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "keys", [{"kind": "gust", "speed": 25}, {"kind": "steps", "speed": 8, "step_size": 4}]
)
def test_gusts_and_steps_are_previewed_without_lag(built_in, lidar, kind, keys):
    wind = built_in(shear=0, **keys)
    times = np.arange(70, 200, 0.1)
    seen = ahead(lidar(wind, kind=kind), times)
    assert abs(lag(seen, wind, times + 2)) <= (0.0 if kind == "ideal" else 0.1)
    assert np.ptp(seen) > 0.75 * np.ptp(sample(wind, times, 0, 0, 90)[0])


def test_beams_follow_turbulence_but_not_perfectly(built_in, lidar, turbine):
    wind, times = built_in(), np.arange(660.0)
    truth = rotor_average(wind, turbine, times + 2)[0]
    error = np.sqrt(np.mean((ahead(lidar(wind), times) - truth) ** 2))
    assert 0.2 * truth.std() < error < 0.45 * truth.std()


def test_evolution_has_the_models_coherence(built_in, shots):
    wind = built_in()
    frozen, *evolved = (
        np.fft.rfft(
            shots(wind, 2640, seed, **(FLAWLESS | {"evolution": a})).reshape(660, 4, 10), axis=0
        )
        for seed, a in [(1, 0), *((seed, 2) for seed in range(12))]
    )
    frequency, distance = np.arange(331)[:, None] / 660, 126 * np.linspace(0.4, 1.7, 10)
    model = np.exp(-2 * frequency * distance / 18) ** 0.5
    power, cross = (np.abs(frozen) ** 2).sum(1), (np.mean(evolved, 0) * frozen.conj()).real.sum(1)
    for band in (slice(5, 20), slice(20, 60), slice(60, 120), slice(120, 200)):
        expected = (model * power)[band].sum(0) / power[band].sum(0)
        assert_allclose(cross[band].sum(0) / power[band].sum(0), expected, atol=0.07)
        kept = (np.abs(evolved) ** 2).mean(0).sum(1)[band].sum(0) / power[band].sum(0)
        assert_allclose(kept, 1, atol=0.25)


def test_noise_and_dropouts(built_in, shots):
    speeds = shots(built_in(kind="steady", shear=0), 4000)
    assert np.isnan(speeds[:, 0]).mean() == pytest.approx(0.1, abs=0.015)
    assert np.nanmean(speeds) == pytest.approx(18 * COSINE, abs=0.003)
    assert np.nanstd(speeds) == pytest.approx(0.1, rel=0.02)


def test_outages_take_their_share_of_the_time_in_spells_of_their_length():
    outages = Outages(LidarSettings(outage=0.2, outage_duration=20), seed=1)
    lost = np.array([outages.covers(time) for time in np.arange(0, 100_000, 0.5)])
    assert lost.mean() == pytest.approx(0.2, rel=0.08)
    assert 0.5 * lost.sum() / (np.diff(lost.astype(int)) == 1).sum() == pytest.approx(20, rel=0.08)


def test_a_long_outage_ends_the_preview_and_it_comes_back_sound(built_in, lidar):
    device = lidar(built_in(kind="steady", shear=0), dropout=0.25, outage=0.4, outage_duration=40)
    previews = [device.preview(time) for time in np.arange(0, 1200, 0.5)]
    assert np.count_nonzero(np.diff([preview is None for preview in previews])) >= 6
    assert max(np.abs(preview.speed - 18).max() for preview in previews if preview) < 0.5


def test_the_probe_volume_is_a_gaussian_filter(bts_file, from_file, shots):
    wind = from_file(bts_file(lambda t, y, z: 12 + np.sin(2 * np.pi * t / 5) + 0 * y))
    deviation = 30 / 2.3548 * COSINE / 12  # s
    gain = np.exp(-((2 * np.pi / 5 * deviation) ** 2) / 2)
    assert_allclose(shots(wind, 80, **FLAWLESS).std(0), gain * COSINE / np.sqrt(2), rtol=0.02)


def test_a_beam_cannot_tell_crosswind_from_shear(tmp_path, built_in, from_file, shots, turbine):
    (tmp_path / "rising.wnd").write_text("0 10 0 2 0 0 0 0")
    rising = shots(from_file(tmp_path / "rising.wnd"), 4, **FLAWLESS)[:, 0]
    assert_allclose(rising, 10 * COSINE - 2 * np.sin(np.radians(12.5)) * np.array([1, -1, 1, -1]))
    # Turned counter-clockwise, the nacelle points its left beams closer to the wind.
    yawed = replace(turbine, nacelle=replace(turbine.nacelle, yaw=np.radians(10)))
    speeds = shots(built_in(kind="steady", shear=0), 4, turbine=yawed, **FLAWLESS)[:, 0]
    assert_allclose(speeds, 18 * np.cos(np.radians(12.5)) * np.cos(np.radians([5, 25, 25, 5])))


def test_the_preview_knows_nothing_beyond_the_last_gate(built_in, lidar):
    steady, gusty = built_in(kind="steady"), built_in(kind="gust", gust_start=80)
    first, second = lidar(steady), lidar(gusty)
    assert_array_equal(first.preview(66.0).speed, second.preview(66.0).speed)  # 252 m away
    assert np.abs(first.preview(76.0).speed - second.preview(76.0).speed).max() > 0.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("wind_kind", ["turbulent", "steps"])
def test_the_preview_does_not_depend_on_how_often_it_is_read(built_in, lidar, kind, wind_kind):
    wind = built_in(kind=wind_kind)
    often, once = lidar(wind, kind=kind), lidar(wind, kind=kind)
    for step in range(24_001):
        latest = often.preview(step * 0.0125)
    assert often.preview(300.0125) is latest
    for name in ("time", "speed", "vertical_shear", "horizontal_shear"):
        assert_array_equal(getattr(once.preview(300.0), name), getattr(latest, name))


def test_the_seed_sets_the_errors(built_in, lidar):
    wind = built_in()
    first, again, other = (ahead(lidar(wind, seed), range(20)) for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert np.abs(first - other).max() > 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_the_end_of_a_non_periodic_file_is_no_trouble(bts_file, from_file, lidar, kind):
    wind = from_file(bts_file(periodic=False), duration=31.9)
    assert np.abs(ahead(lidar(wind, kind=kind), np.arange(0, 32, 0.5), lead=8) - 12).max() < 1


@pytest.mark.parametrize(
    "keys",
    [
        {"gates": 1, "nearest_gate": 0.1, "farthest_gate": 0.1, "dropout": 0.9, "shot_period": 1},
        {"gates": 50, "farthest_gate": 3, "shot_period": 0.07, "probe_length": 0},
    ],
)
@pytest.mark.parametrize("speed", [1, 60])
def test_extreme_settings_give_a_sound_preview_if_the_air_is_seen_in_time(
    built_in, lidar, keys, speed
):
    device = lidar(built_in(kind="steady", speed=speed, shear=0), **keys)
    previews = [preview for time in range(600) if (preview := device.preview(time))]
    lead = keys["farthest_gate"] * 126 / speed  # s. Air that passes within a slice gives none.
    assert len(previews) > 100 if lead > SLICE else not previews
    assert all(np.abs(preview.speed - speed).max() < 1 for preview in previews)


def test_beams_that_meet_the_ground_are_refused(built_in, lidar):
    with pytest.raises(InputError, match="meet the ground 416 m away"):
        lidar(built_in(kind="steady"), farthest_gate=4)


@pytest.mark.parametrize("kind", KINDS)
def test_memory_does_not_grow(built_in, lidar, kind):
    device, held = lidar(built_in(), kind=kind), []
    device.preview(0.0)
    tracemalloc.start()
    for times in (range(300), range(300, 1500)):
        for time in times:
            device.preview(float(time))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] < held[0] + 20_000


@pytest.mark.parametrize("kind", KINDS)
def test_a_lost_or_absent_lidar_gives_nothing(built_in, lidar, kind):
    wind = built_in(kind="steady")
    device = lidar(wind, kind=kind, lost_at=5)
    assert [device.preview(time) is None for time in (4.9, 5.0, 9.0)] == [False, True, True]
    assert lidar(wind, kind="none").preview(0.0) is None
