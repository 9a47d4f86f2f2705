"""A life as the plain data of lifetime.json."""

from typing import Any

import numpy as np

from cosim.life.learning import RootReach
from cosim.life.lifetime.ageing import Ageing
from cosim.life.lifetime.epochs import Life
from cosim.life.lifetime.parts import TurbineLife
from cosim.life.lifetime.turbine_record import KEYS, describe_turbine, mean_shares, thinned
from cosim.life.reach import HORIZON
from cosim.prognosis.remaining_life import RemainingLife
from cosim.results.metrics import BLADE_SLOPE
from turbines.arrays import Array
from turbines.fatigue.rose import DIRECTIONS

SAMPLES = 300  # of the Monte Carlo distributions
CURVES = ("history", "distributions", "beyond", "life_used")  # which `--json` leaves to the file

_SHARES_OF_LIFE = (0.0, 0.25, 0.5, 0.75)  # at which a distribution is drawn


def describe(label: str, ageing: Ageing, turbine: TurbineLife) -> dict[str, Any]:
    """The figures of its first blades, their history and distributions, and then the turbine's."""
    life, seed = turbine.blade, ageing.case.seed
    first, last, flapwise = life.epochs[0], life.epochs[-1], life.flapwise()
    past, reach = life.past_the_tower(whole_root=True), life.course.root_reach(first.damage)
    beyond = thinned(past.epochs[len(life.epochs) - 1 :])
    moments = [life.at(share * life.years) for share in _SHARES_OF_LIFE]
    paces = [one.known.pace(one.known.factors.vertices) for one in (first, last)]
    drawn = [reach.sample_lives(one.known, one.estimate, SAMPLES, seed) for one in moments]
    return {
        "label": label,
        "initial_damage": ageing.start.damage,
        "life_years": life.years,
        "energy_gwh": life.energy,
        "annual_energy_gwh": life.annual_energy,
        "end_of_life": life.cause,
        "final_damage": float(last.root.max()),
        "worst_direction_deg": DIRECTIONS[int(last.root.argmax())],
        "final_damage_by_direction": last.root.tolist(),
        "years_to_threshold": past.years,
        "root_del_worst_knm": _lifetime_load(float(last.miner.max()), life.years),
        "flap_del_knm": _lifetime_load(flapwise.epochs[-1].flapwise_miner, flapwise.years),
        "predicted_life": reach.remaining_life(first.known, first.estimate).as_dict(),
        "monte_carlo_life": _spread(drawn[0]),
        "final_constants": {name: one._asdict() for name, one in last.known.constants.items()},
        "pace": [[float(one.min()), float(one.max())] for one in paces],
        "flapwise_life_years": flapwise.years,
        "flapwise": {
            "end_of_life": flapwise.cause,
            "final_damage": flapwise.epochs[-1].damage,
            "years_to_threshold": flapwise.past_the_tower(whole_root=False).years,
            "predicted_life": life.course.reach.remaining_life(first.estimate).as_dict(),
        },
        "contradictions": sum(epoch.contradicted for epoch in flapwise.epochs),
        "epoch_years": life.course.outlook.epoch,
        "levels": [level.damage for level in ageing.grid.levels],
        "stages": [_stage(life, stage) for stage in range(3)],
        "history": _history(life, reach),
        "distributions": [
            {
                "years": moment.time,
                "bounds": reach.remaining_life(moment.known, moment.estimate).as_dict(),
                "monte_carlo": _spread(lives),
                "samples": [float(f"{years:.5g}") for years in lives],
            }
            for moment, lives in zip(moments, drawn, strict=True)
        ],
        "beyond": {
            "years": [epoch.time for epoch in beyond],
            "damage": [float(epoch.root.max()) for epoch in beyond],
        },
    } | describe_turbine(turbine, ageing.case)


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
        "turbine_life": ratio("turbine_life_years"),
        "turbine_annual_energy": ratio("turbine_annual_energy_gwh"),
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


def from_format_2(record: dict[str, Any]) -> dict[str, Any]:
    """Its lives are those of the blades alone."""
    for life in record["lives"]:
        life |= dict.fromkeys(KEYS)
    return record


def _lifetime_load(miner: float, years: float) -> float | None:
    return 1e3 * (miner / years) ** (1 / BLADE_SLOPE) if years else None


def _stage(life: Life, stage: int) -> dict[str, Any]:
    """Means over the time in it, or as scheduled if the blades never get there."""
    outlook, operations = life.course.outlook, life.course.operations
    shares = mean_shares(life.epochs, stage=stage)
    shares = shares if shares.any() else outlook.schedule[stage]
    means = np.array([(one.weight, one.speed_fraction) for one in operations], float).T @ shares
    weight, fraction = means.round(6).tolist()
    return {
        "from_damage": (0.0, *outlook.boundaries)[stage],
        "weight": None if np.isnan(weight) else weight,
        "speed_fraction": fraction,
    }


def _spread(lives: Array) -> dict[str, Any]:
    return RemainingLife.from_samples(lives, "years", horizon=HORIZON).as_dict()


def _history(life: Life, reach: RootReach) -> dict[str, list[Any]]:
    epochs, speeds = thinned(life.epochs), [one.speed_fraction for one in life.course.operations]
    worst = [epoch.known.damages.worst for epoch in epochs]
    lives = [reach.remaining_life(epoch.known, epoch.estimate) for epoch in epochs]
    return {
        "years": [epoch.time for epoch in epochs],
        "damage": [float(epoch.root.max()) for epoch in epochs],
        "damage_lower": [one.lower for one in worst],
        "damage_upper": [one.upper for one in worst],
        "flapwise_damage": [epoch.damage for epoch in epochs],
        "flapwise_damage_lower": [epoch.estimate.lower for epoch in epochs],
        "flapwise_damage_upper": [epoch.estimate.upper for epoch in epochs],
        "life_lower": [one.lower for one in lives],
        "life_central": [one.median for one in lives],
        "life_upper": [one.upper for one in lives],
        "stage": [epoch.stage + 1 for epoch in epochs],
        "speed_fraction": [float(epoch.shares @ speeds) for epoch in epochs],
        "energy_gwh": [epoch.energy for epoch in epochs],
    }
