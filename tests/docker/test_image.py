"""The image, built by scripts/image.py. These tests run with `scripts/test --image`.

COSIM_BASE names another base image, such as the stand-in of `scripts/image --stand-in`.
"""

import os
import uuid

import pytest

from scripts.image import Image, differences, faults_of, find_engine

pytestmark = pytest.mark.docker

SHORT = ("run", "--case", "18ms_turbulent", "--duration", "5")


def built(afresh):
    image = Image(find_engine(), f"cosim-test-{uuid.uuid4().hex[:12]}")
    image.build(os.environ.get("COSIM_BASE"), afresh=afresh)
    return image


@pytest.fixture(scope="module")
def image():
    yield (image := built(afresh=False))
    image.remove()


def test_the_main_job_is_the_default_and_the_image_has_no_fault(image):
    assert image.config["Cmd"] == ["run", "--case", "18ms_turbulent"]
    assert list(image.config["Volumes"]) == ["/data/results"]
    job = image.cosim(*image.config["Cmd"])
    assert (job.summary["plant_version"], job.summary["complete"]) == ("5.0.0", True)
    assert faults_of(image, job) == []


def test_live_runs_match_the_stored_traces(image):
    summary = image.cosim("validate", "--live", "--trace", "gust-health_mpc").summary
    assert (summary["reference"], summary["passed"]) == ("live", True)
    assert summary["checks"]


def test_any_user_can_run_rosco_in_a_new_wind(image):
    command = "run --case 12ms_turbulent --controller rosco --duration 5"
    job = image.cosim(*command.split(), user="4321:4321")
    assert (job.summary["complete"], job.compiled) == (True, [])


def test_a_second_build_gives_the_same_figures(image):
    second = built(afresh=True)
    try:
        first = image.cosim(*SHORT)
        assert differences(first, second.cosim(*SHORT)) == []
        assert "run.outb" in differences(first, second.cosim(*SHORT, "--seed", "2"))
    finally:
        second.remove()
