"""Many files, against the `rainflow` package and scipy's Weibull distribution."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import rainflow
from scipy.stats import weibull_min

import cosim
from cosim import InputError, Site, fatigue_loads
from cosim.fatigue.campaign import Campaign
from cosim.fatigue.weights import site_weights

CLIMATE = weibull_min(2.2, scale=9 / weibull_min(2.2).mean())


def record(speed, seed, rows=300):
    noise = np.random.default_rng([speed, seed]).standard_normal((3, rows))
    return pd.DataFrame(
        {
            "Time [s]": np.arange(rows) / 2,
            "Wind1VelX [m/s]": speed + noise[0] - noise[0].mean() + 0.2 * (-1) ** seed,
            "TwrBsMxt [kN-m]": speed * noise[1],
            "TwrBsMyt [kN-m]": speed * (2 * noise[2] + noise[1]),
        }
    )


def rate(frame, signal):
    """Miner's sum at slope 4, a second."""
    return sum(n * size**4 for size, n in rainflow.count_cycles(signal)) / frame["Time [s]"].max()


@pytest.fixture
def campaign(tmp_path):
    """Two seeds of different lengths at 6, 8 and 10 m/s."""
    frames = {(u, seed): record(u, seed, 200 + 100 * seed) for u in (6, 8, 10) for seed in (1, 2)}
    (tmp_path / "dlc").mkdir()
    for (speed, seed), frame in frames.items():
        frame.to_csv(tmp_path / "dlc" / f"{speed}ms_{seed}.csv", index=False)
    return tmp_path / "dlc", frames


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        (None, [1 / 6] * 6),
        ([6, 5, 4, 3, 2, 0], np.array([6, 5, 4, 3, 2, 0]) / 20),
        ([0.1] * 6,) * 2,
    ],
)
def test_given_shares_weight_a_folders_files_in_their_natural_order(campaign, shares, expected):
    folder, frames = campaign
    life = np.dot(expected, [rate(one, one["TwrBsMyt [kN-m]"]) for one in frames.values()])
    point = {"sn_range": 50, "sn_cycles": 2e6, "years": 25, "frequency": 2}
    figures = fatigue_loads(folder, "twrbsmyt", slope=4, shares=shares, **point).summary["twrbsmyt"]
    assert figures["del"] == pytest.approx((life / 2) ** 0.25)
    assert figures["miner_damage"] == pytest.approx(life * 25 * 8760 * 3600 / 50**4 / 2e6)
    assert figures["rose"]["del"][9] == pytest.approx(figures["del"])


def test_a_site_gives_lifetime_loads_a_rose_and_a_page(cli, campaign, tmp_path):
    folder, frames = campaign
    done = cli(
        *("fatigue", folder, "--channel", "TwrBsMyt", "--slope", 4, "--mean-wind", 9),
        *("--weibull-shape", 2.2, "--workers", 2, "--out", "life", "--json"),
    )
    assert done.status == 0, done.err
    assert done.err.count("'Wind1VelX' in m/s as the wind") == 1
    shares = [(CLIMATE.cdf(speed + 1) - CLIMATE.cdf(speed - 1)) / 2 for speed, _ in frames]
    rose = [
        np.dot(shares, [rate(f, f.iloc[:, 2:] @ [np.cos(a), np.sin(a)]) for f in frames.values()])
        for a in np.radians(np.arange(0, 180, 10))
    ]
    figures = json.loads(done.out)["TwrBsMyt"]
    assert figures["del"] == pytest.approx(rose[9] ** 0.25)
    assert figures["rose"]["del"] == pytest.approx(np.power(rose, 0.25))
    assert figures["rose"]["worst_direction_deg"] == 10 * np.argmax(rose) != 90
    assert pd.read_csv(tmp_path / "life/files.csv")["share"].tolist() == pytest.approx(shares)
    page = (tmp_path / "life/report.html").read_text()
    assert "10ms_" in page
    assert cosim.rebuild_report("life")[0].read_text() == page
    assert cli("fatigue", folder, "--slope", 4, "--out", "life").status == 2


@pytest.mark.parametrize(
    ("means", "files"),
    [
        ([4.9, 5.3, 6.7, 7.2, 9.4], [2, 2, 1]),
        ([5, 6, 7, 8], [1, 1, 1, 1]),
        (np.arange(5.55, 8.5, 0.1), [10, 10, 10]),
    ],
)
def test_files_fall_into_the_bins_that_they_were_made_for(means, files):
    assert [one["files"] for one in site_weights(Site(), means).bins] == files


def test_winds_outside_operation_get_no_hours_but_a_seed_just_past_it_does():
    weights = site_weights(Site(9, 2.2), [1, 23, 25.2, 31])
    assert weights.shares == pytest.approx([0, *np.diff(CLIMATE.cdf([22, 24, 25])), 0])
    assert "at 1, 31 m/s lie outside" in weights.notes[0]


def test_each_simulation_in_a_folder_counts_once(tmp_path, quick_case):
    for name in ("a", "b"):
        cosim.Simulation(quick_case(), out=tmp_path / name).run()
    for name in ("c.outb", "c.out", "c.MD.out"):
        (tmp_path / name).write_bytes((tmp_path / "a/run.outb").read_bytes())
    (tmp_path / "ElastoDyn.dat").write_text("An input file")
    loads = fatigue_loads(tmp_path, "RootMyb1", slope=10)
    assert loads.summary["RootMyb1"]["files"] == 3
    assert "1 other tables were left out" in loads.notes[0]
    cosim.Simulation(quick_case({"controller": "rdac"}), out=tmp_path / "d").run()
    with pytest.raises(InputError, match="A life has one controller"):
        fatigue_loads(tmp_path, "RootMyb1", slope=10)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (("kN-m", "N-m"), [], "is in kN-m in .*6ms_1.csv, but in N-m in .*8ms_1.csv"),
        (("TwrBsMyt", "Other"), [], "8ms_1.csv: Unknown channel"),
        (("Wind1VelX", "Vane"), ["--mean-wind", 9], "8ms_1.csv has no channel.*--wind-channel"),
        (("", ""), ["--shares", "1,2"], "2 numbers, for 6 files"),
        (("", ""), ["--shares", "1,1,1,1,1,1", "--mean-wind", 9], "not both"),
        (("", ""), ["--weibull-shape", 3], "need its --mean-wind"),
        (("", ""), ["--start", 900], "6ms_1.csv: Fatigue needs"),
        (("", ""), ["--material", "glass_epoxy"], "takes one file"),
        (("", ""), ["--cycles", "c.csv"], "one file"),
        (("", ""), ["dlc/6ms_2.csv"], "the same record"),
    ],
)
def test_a_campaign_that_does_not_add_up_is_refused(cli, campaign, spoil, options, message):
    file = campaign[0] / "8ms_1.csv"
    file.write_text(file.read_text().replace(*spoil))
    done = cli("fatigue", "dlc", "--channel", "TwrBsMyt", "--slope", 4, *options)
    assert done.status == 2
    assert re.search(message, done.err), done.err
    assert not (file.parents[1] / "results").exists()


def test_no_samples_or_cycles_are_kept(tmp_path, monkeypatch):
    kept = []
    lifetime = Campaign.lifetime

    def weighed(campaign, *arguments):
        kept.append(len(pickle.dumps(campaign)))
        return lifetime(campaign, *arguments)

    monkeypatch.setattr(Campaign, "lifetime", weighed)
    for rows in (300, 3000):
        for seed in range(3):
            record(8, seed, rows).to_csv(tmp_path / f"{seed}.csv", index=False)
        fatigue_loads(sorted(tmp_path.glob("*.csv")), slope=4)
    assert kept[1] - kept[0] < 100  # bytes, for ten times the samples
