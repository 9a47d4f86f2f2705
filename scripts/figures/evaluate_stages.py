"""Where EEFIG's granules begin on a blade's damage curve, beside the curve's own three stages.

python -m scripts.figures.evaluate_stages
"""

import numpy as np

from cosim.prognosis import Settings, Trend, prognose
from turbines.arrays import Array
from turbines.fatigue.stages import life_stages
from turbines.fatigue.stiffness import MATERIALS


def compare(label: str, time: Array, damage: Array, threshold: float, starts: Array) -> None:
    found = np.array(prognose(Trend(time, damage), threshold, Settings("eefig")).stage_starts[1:])
    stages = [np.searchsorted(one, time, side="right") for one in (starts, found)]
    agreement = np.mean(stages[0] == np.minimum(stages[1], 2))  # later granules are in stage 3
    cells = (", ".join(f"{start / time[-1]:.0%}" for start in one) for one in (starts, found))
    print(f"| {label} | {' | '.join(cells)} | {agreement:.0%} |")


def main() -> None:
    print("| curve | stages begin at | granules begin at | same stage |\n|---|---|---|---|")
    material, random = MATERIALS["glass_epoxy"], np.random.default_rng(0)
    for ratio in (0.05, 0.1, 0.2, 0.3):
        curve = life_stages(material, ratio * material.strength)
        cycles = np.linspace(0, curve.life, 500)
        starts = np.array([curve.cycles_at(one) for one in curve.boundaries])
        for noise in (0.0, 0.002):
            damage = np.interp(cycles, curve.cycles, curve.damage) + random.normal(0, noise, 500)
            compare(f"σ/X = {ratio}, noise {noise}", cycles, damage, curve.damage[-1], starts)


if __name__ == "__main__":
    main()
