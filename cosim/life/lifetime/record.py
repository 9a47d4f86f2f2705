"""A life as the plain data of lifetime.json."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cosim.life.lifetime.blade import Blade
from cosim.life.lifetime.epochs import Epoch, Life
from cosim.life.lifetime.worst_point import BladeLife
from cosim.life.reach import HORIZON
from cosim.prognosis.remaining_life import RemainingLife
from cosim.results.metrics import BLADE_SLOPE
from turbines.arrays import Array
from turbines.fatigue.rose import DIRECTIONS

SAMPLES = 300  # of the Monte Carlo distributions
CURVES = ("history", "distributions", "beyond")  # the keys that `--json` leaves to the file

_SHARES_OF_LIFE = (0.0, 0.25, 0.5, 0.75)  # at which a distribution is drawn
_MOST_POINTS = 500


def describe(label: str, blade: Blade, life: BladeLife) -> dict[str, Any]:
    """Its figures, its history and its Monte Carlo distributions."""
    flapwise, unhindered = life.flapwise, life
    if flapwise.cause == "tower clearance":
        unhindered = blade.live(life.operations, past_the_tower=True)
    past = unhindered if life.cause == "tower clearance" else life
    later = [index for index, epoch in enumerate(past.epochs) if epoch.time > life.years]
    beyond = _thinned(later)
    moments = [at(life, share * life.years) for share in _SHARES_OF_LIFE]
    drawn = _monte_carlo(life, moments, blade.grid.case.seed)
    return {
        "label": label,
        "initial_damage": blade.damage,
        "life_years": life.years,
        "energy_gwh": life.energy,
        "annual_energy_gwh": life.annual_energy,
        "end_of_life": life.cause,
        "final_damage": float(life.damages[-1].max()),
        "worst_direction_deg": DIRECTIONS[int(life.damages[-1].argmax())],
        "final_damage_by_direction": life.damages[-1].tolist(),
        "years_to_threshold": past.years,
        "root_del_worst_knm": _lifetime_load(float(life.miner.max()), life.years),
        "flap_del_knm": _lifetime_load(flapwise.epochs[-1].miner, flapwise.years),
        "predicted_life": life.remaining_life(life.epochs[0]).as_dict(),
        "monte_carlo_life": _spread(drawn[0]),
        "flapwise_life_years": flapwise.years,
        "flapwise": {
            "end_of_life": flapwise.cause,
            "final_damage": flapwise.epochs[-1].damage,
            "years_to_threshold": unhindered.flapwise.years,
            "predicted_life": flapwise.reach.remaining_life(flapwise.epochs[0].estimate).as_dict(),
        },
        "contradictions": sum(epoch.contradicted for epoch in flapwise.epochs),
        "epoch_years": flapwise.outlook.epoch,
        "levels": [level.damage for level in blade.grid.levels],
        "stages": [
            {"from_damage": start, "weight": one.weight, "speed_fraction": one.speed_fraction}
            for start, one in zip((0.0, *flapwise.outlook.boundaries), life.operations, strict=True)
        ],
        "history": _history(life),
        "distributions": [
            {
                "years": moment.time,
                "bounds": life.remaining_life(moment).as_dict(),
                "monte_carlo": _spread(lives),
                "samples": [float(f"{years:.5g}") for years in lives],
            }
            for moment, lives in zip(moments, drawn, strict=True)
        ],
        "beyond": {
            "years": [life.years, *(past.epochs[index].time for index in beyond)],
            "damage": [float(one.max()) for one in (life.damages[-1], *past.damages[beyond])],
        },
    }


def ratios(life: dict[str, Any], reference: dict[str, Any]) -> dict[str, float | None]:
    """Of two described lives. By Miner's rule life goes with the DEL to the minus slope."""

    def ratio(key: str, power: float = 1.0) -> float | None:
        return (life[key] / reference[key]) ** power if life[key] and reference[key] else None

    return {
        "life": ratio("life_years"),
        "years_to_threshold": ratio("years_to_threshold"),
        "miner_life": ratio("root_del_worst_knm", -BLADE_SLOPE),
        "flapwise_life": ratio("flapwise_life_years"),
        "flapwise_miner_life": ratio("flap_del_knm", -BLADE_SLOPE),
        "annual_energy": ratio("annual_energy_gwh"),
        "energy": ratio("energy_gwh"),
    }


def from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    """Its lives are flapwise ones. They keep their keys, and gain the flapwise names."""
    for life in record["lives"]:
        own = ("end_of_life", "final_damage", "years_to_threshold", "predicted_life")
        life |= {"flapwise": {key: life[key] for key in own}, "root_del_worst_knm": None}
        life |= {"flapwise_life_years": life["life_years"], "worst_direction_deg": None}
        life["ratios"] |= {f"flapwise_{key}": life["ratios"][key] for key in ("life", "miner_life")}
    note = (
        "This study followed the flapwise damage alone, so it overstates the life and what a "
        "controller gains. Repeat it for the worst point of the root."
    )
    return record | {"notes": [note, *record["notes"]]}


def at(life: Life | BladeLife, years: float) -> Epoch:
    """The last epoch that has begun by then."""
    return [epoch for epoch in life.epochs if epoch.time <= years * (1 + 1e-12)][-1]


def _lifetime_load(miner: float, years: float) -> float | None:
    return 1e3 * (miner / years) ** (1 / BLADE_SLOPE) if years else None


def _monte_carlo(life: BladeLife, moments: Sequence[Epoch], seed: int) -> list[Array]:
    """At each moment, the remaining lives of the drawn blades whose root has lasted until then."""
    flapwise = life.flapwise.reach.sample_lives([one.estimate for one in moments], SAMPLES, seed)
    root = life.reach.sample_lives(life.known, life.epochs[0].estimate, SAMPLES, seed)
    return [
        np.minimum(lives, root - moment.time)[root >= min(moment.time, root.max())].clip(min=0.0)
        for moment, lives in zip(moments, flapwise, strict=True)
    ]


def _spread(lives: Array) -> dict[str, Any]:
    return RemainingLife.from_samples(lives, "years", horizon=HORIZON).as_dict()


def _thinned(indices: Sequence[int]) -> list[int]:
    places = np.linspace(0, len(indices) - 1, min(len(indices), _MOST_POINTS))
    return [indices[place] for place in places.round().astype(int)]


def _history(life: BladeLife) -> dict[str, list[Any]]:
    kept = _thinned(range(len(life.epochs)))
    epochs = [life.epochs[index] for index in kept]
    worst = [life.root_set(epoch).worst for epoch in epochs]
    lives = [life.remaining_life(epoch) for epoch in epochs]
    return {
        "years": [epoch.time for epoch in epochs],
        "damage": life.damages[kept].max(axis=1).tolist(),
        "damage_lower": [one.lower for one in worst],
        "damage_upper": [one.upper for one in worst],
        "flapwise_damage": [epoch.damage for epoch in epochs],
        "flapwise_damage_lower": [epoch.estimate.lower for epoch in epochs],
        "flapwise_damage_upper": [epoch.estimate.upper for epoch in epochs],
        "life_lower": [one.lower for one in lives],
        "life_central": [one.median for one in lives],
        "life_upper": [one.upper for one in lives],
        "stage": [epoch.stage + 1 for epoch in epochs],
        "energy_gwh": [epoch.energy for epoch in epochs],
    }
