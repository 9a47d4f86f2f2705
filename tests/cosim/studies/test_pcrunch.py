import runpy
from pathlib import Path

import pytest

import cosim

SCRIPT = Path(__file__).parents[3] / "scripts" / "figures" / "check_against_pcrunch.py"


def test_lifetime_dels_and_energy_agree_with_pcrunch(tmp_path, no_charts):
    pytest.importorskip("pCrunch", reason="pCrunch is not installed.")
    study = cosim.sweep(
        controllers=["baseline"],
        speeds=[8, 12, 20],
        seeds=2,
        overrides={
            "plant": "embedded",
            "duration": 25,
            "settling": 5,
            "lifetime.weibull_shape": 2.4,
        },
        out=tmp_path,
    )
    theirs = runpy.run_path(str(SCRIPT))["pcrunch_figures"](study, "baseline")
    ours = study.summary["controllers"]["baseline"]["lifetime"]
    assert len(theirs) == 7
    assert {key: ours[key]["value"] for key in theirs} == pytest.approx(theirs, rel=0.002)
