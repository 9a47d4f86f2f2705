from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import solve_ivp

from turbines.errors import InputError
from turbines.fatigue.health import BladeHealth
from turbines.fatigue.stages import FIT_TOLERANCE, life_stages
from turbines.fatigue.stiffness import (
    FAILED,
    MATERIALS,
    damage_after,
    damage_rate,
    equivalent_stress,
    find_material,
    stress_per_moment,
)
from turbines.nrel5mw import nrel5mw

GLASS = MATERIALS["glass_epoxy"]
X = GLASS.strength
every_material = pytest.mark.parametrize("material", MATERIALS.values(), ids=list(MATERIALS))


@pytest.mark.parametrize(
    ("tension", "c3", "life", "early_damage"),
    [
        (False, 4e-4, 2.91e6, "4e-06"),
        (False, 4e-6, 1.79e8, "0.0002"),
        (True, 4e-4, 3.27e5, "0.076"),
        (True, 4e-6, 2.18e7, "0.13"),
    ],
)
def test_lives_at_a_tenth_of_the_strength_match_independent_quadrature(
    tension, c3, life, early_damage
):
    material = MATERIALS["accelerated"]._replace(tension=tension, c3=c3)
    stress = 0.1 * material.strength
    assert life_stages(material, stress).life == pytest.approx(life, rel=0.01)
    assert damage_after(material, stress, 0.0, 0.99 * life) < 0.8
    assert damage_after(material, stress, 0.0, 1.01 * life) > 0.8
    early = damage_after(material, stress, 0.0, 0.1 * life)
    assert f"{early:.{2 if tension else 1}g}" == early_damage


def test_the_fracture_term_of_each_branch():
    # Σ = 0.9 at D = 0.5, where initiation has died away.
    for tension, exponent in ((True, 93 * 0.05), (False, 31 * 0.05)):
        expected = 3.5e-6 * 0.5 * 0.81 * (1 + np.exp(exponent))
        rate = damage_rate(GLASS._replace(tension=tension), 0.45 * X, 0.5)
        assert rate == pytest.approx(expected, rel=1e-4)


@every_material
@pytest.mark.parametrize("load", [0.3, 0.6, 0.85])
@pytest.mark.parametrize("part", [0.01, 0.999])
def test_one_long_step_matches_a_stiff_solver(material, load, part):
    stress = load * material.strength
    cycles = part * life_stages(material, stress).life
    exact = solve_ivp(
        lambda _, damage: [damage_rate(material, stress, damage[0])],
        (0, cycles),
        [0.0],
        method="LSODA",
        rtol=1e-11,
        atol=1e-16,
    )
    assert damage_after(material, stress, 0.0, cycles) == pytest.approx(exact.y[0, -1], rel=1e-3)


@every_material
def test_a_failure_index_of_one_is_failure_at_any_damage(material):
    strength = material.strength
    assert damage_after(material, strength, 0.0, 0.5) == FAILED
    assert damage_after(material, 0.71 * strength, 0.3, 0.5) == FAILED
    assert damage_after(material, 0.5 * strength, 0.0, 1e30) == FAILED
    assert damage_after(material, np.inf, 0.0, 0.5) == FAILED
    assert damage_after(material, 0.0, FAILED, 1.0) == FAILED
    assert damage_rate(material, 0.71 * strength, 0.3) == np.inf
    assert damage_after(material, 0.0, 0.3, 1e30) == 0.3


@settings(derandomize=True, deadline=None)
@given(st.floats(0, 1.2), st.floats(0, 0.99), st.floats(0, 1e12), st.sampled_from(list(MATERIALS)))
def test_damage_never_falls_and_never_passes_failure(load, damage, cycles, name):
    assert damage <= damage_after(MATERIALS[name], load * X, damage, cycles) <= FAILED


def test_the_mean_stress_correction():
    assert equivalent_stress(GLASS, 0.2 * X, 0.1 * X) == pytest.approx(0.2 * X)  # zero to peak
    assert equivalent_stress(GLASS, 0.0, 0.5 * X) == 0
    assert equivalent_stress(GLASS, 0.1 * X, 0.55 * X) == pytest.approx(0.2 * X)
    assert equivalent_stress(GLASS, 0.1 * X, -0.55 * X) == pytest.approx(0.2 * X)
    assert equivalent_stress(GLASS, 0.5 * X, 0.0) == pytest.approx(0.4 * X)
    for size in (0.01, 1.0, 2.0):  # all with their peak at the strength
        assert equivalent_stress(GLASS, size * X, X - size * X / 2) == pytest.approx(X)
    assert equivalent_stress(GLASS, 0.1 * X, 2 * X) == np.inf


def test_root_stress_comes_from_the_section():
    assert stress_per_moment(nrel5mw(), GLASS) == pytest.approx(24.57e9 * 3.542 / 2 / 1.811e10)


def test_an_unknown_material_names_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'glass_epoxy'"):
        find_material("glas_epoxy")


@pytest.mark.parametrize("moment", [1e6, 5e6, 10e6, 14e6])
def test_the_default_blade_is_in_stage_two(moment):
    stages = life_stages(GLASS, moment * stress_per_moment(nrel5mw(), GLASS))
    assert [stages.stage(damage) for damage in (0.01, 0.1, 0.6)] == [1, 2, 3]


def test_stages_change_where_the_rate_equals_its_average():
    stages = life_stages(GLASS, 0.05 * X)
    for boundary in stages.boundaries:
        assert damage_rate(GLASS, 0.05 * X, boundary) == pytest.approx(0.8 / stages.life, rel=0.05)


@pytest.mark.parametrize("name", ["glass_epoxy_compression", "accelerated"])
def test_compression_has_no_first_stage(name):
    stages = life_stages(MATERIALS[name], 20e6)
    assert stages.stage(0.0) == 2
    assert {segment.stage for segment in stages.segments} == {2, 3}


@every_material
@pytest.mark.parametrize("load", [0.01, 0.1, 0.6])
def test_segments_cover_the_life_and_follow_the_law(material, load):
    stress = load * material.strength
    stages = life_stages(material, stress)
    segments = stages.segments
    assert segments[0].start == 0
    assert segments[-1].end == pytest.approx(stress * stages.life)
    assert all(one.end == other.start for one, other in pairwise(segments))
    for segment in segments:
        middle = (segment.start + segment.end) / 2
        damage = damage_after(material, stress, 0.0, middle / stress)
        if middle < 0.999 * segments[-1].end:  # beyond, the curve is too steep to compare this way
            assert segment.damage(middle) == pytest.approx(damage, abs=1.2 * FIT_TOLERANCE)


@pytest.mark.parametrize("stress", [0.0, X, np.nan])
def test_a_life_curve_needs_a_bearable_stress(stress):
    with pytest.raises(InputError, match="above zero and below the strength"):
        life_stages(GLASS, stress)


def test_a_blade_under_constant_cycles_follows_the_life_curve():
    health = BladeHealth(GLASS, 2.0)
    health.push(np.append(np.tile([0.0, 0.1 * X], 5000), 0.0))
    assert life_stages(GLASS, 0.2 * X).cycles_at(health.final_damage()) == pytest.approx(5000, 0.01)
    assert health.damage < health.final_damage()


def test_a_blade_wears_the_same_sample_by_sample():
    moments = 5e6 + 3e6 * np.random.default_rng(0).normal(size=2000)
    whole, stepped = BladeHealth(GLASS, 2.4, 0.1), BladeHealth(GLASS, 2.4, 0.1)
    whole.push(moments)
    for moment in moments:
        stepped.push(moment)
    assert stepped.damage == whole.damage > 0.1
    assert stepped.residue.tolist() == whole.residue.tolist()
