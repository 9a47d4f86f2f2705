"""Design the gains of `rdac` by D-K iteration, and print the bounds on μ that they reach.

python -m scripts.data.design_rdac [--model FILE.fst] [--out FILE.json]

Without options it writes the shipped gains of the NREL 5 MW again.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from controllers.robust.gains import Design, Gains
from controllers.robust.law import Law
from controllers.robust.model import SIZE, linear_model
from controllers.robust.mu import SCALARS, mu_bounds
from controllers.robust.specification import (
    FREQUENCIES,
    GeneralisedPlant,
    Weights,
    nominal_optimum,
    specify,
)
from controllers.robust.stored import SHIPPED, traits_of
from controllers.robust.synthesis import iterate, spectral_radius
from cosim.cli.failures import reporting_failures
from cosim.cli.screen import print_table
from openfast_models.model import read_model
from turbines.definition import Turbine
from turbines.errors import InputError
from turbines.nrel5mw import nrel5mw

DESIGN_WIND, OTHER_WINDS = 18.0, (14.0, 16.0, 20.0, 22.0)  # m/s
# Speed's weight rises with the tower's, so that all designs hold the speed equally well.
WEIGHTS = (Weights(0.33, 0.05), Weights(0.39, 0.28), Weights(0.55, 0.6))
# Tower DEL over the strongest design's, from `python -m scripts.figures.compare_tower_life tuning`.
RELATIVE_LOADS = (1.17, 1.09, 1.0)
CHECKED = np.geomspace(0.002, FREQUENCIES[-1], 600)  # finer than the frequencies of the design


def peaks(plant: GeneralisedPlant, law: Law) -> tuple[float, float, float]:
    """Of μ for robust stability, and of its lower and upper bound for robust performance."""
    loop = plant.closed(law.response(plant.frequency)[0])
    lower, upper = mu_bounds(loop)
    stability = sum(abs(loop[:, i, i]) for i in range(SCALARS))  # exact, as that block has rank 1
    return round(float(np.max(stability)), 3), round(lower.max(), 3), round(upper.max(), 3)


def design(turbine: Turbine) -> Gains:
    """The middle design settles the observer, which the others then share."""
    nominal = linear_model(turbine, DESIGN_WIND)
    family = [linear_model(turbine, wind) for wind in OTHER_WINDS]
    if family[0].point.pitch <= turbine.ratings.min_pitch:
        raise InputError(f"'{turbine.name}' is still below rated at {OTHER_WINDS[0]:g} m/s.")

    def tuned(weights: Weights, shared: Law | None) -> Law:
        start = nominal_optimum(nominal, weights)
        start = replace(start, observer=shared.observer) if shared else start
        plant = specify(nominal, family, weights, FREQUENCIES)
        return iterate(plant, nominal, start, with_observer=shared is None)

    middle = tuned(WEIGHTS[1], None)
    laws = tuned(WEIGHTS[0], middle), middle, tuned(WEIGHTS[2], middle)
    designs = []
    for weights, law, load in zip(WEIGHTS, laws, RELATIVE_LOADS, strict=True):
        stability, lower, upper = peaks(specify(nominal, family, weights, CHECKED), law)
        if stability >= 1:
            raise InputError(f"The weights do not suit '{turbine.name}': μ is {stability}.")
        designs.append(
            Design(
                speed_weight=weights.speed,
                tower_weight=weights.tower,
                feedback=law.feedback[:SIZE].tolist(),
                integral=law.feedback[SIZE],
                relative_load=load,
                robust_stability=stability,
                robust_performance=(lower, upper),
            )
        )
    return Gains(
        turbine=turbine.name,
        traits=traits_of(turbine),
        transition=middle.transition.tolist(),
        input=middle.input.tolist(),
        output=middle.output.tolist(),
        observer=middle.observer.T.tolist(),
        designs=designs,
    )


def report(turbine: Turbine, gains: Gains) -> None:
    """Also between the designs, where the weights are taken on a straight line too."""
    nominal, *family = (linear_model(turbine, wind) for wind in (DESIGN_WIND, *OTHER_WINDS))
    wider = [linear_model(turbine, wind) for wind in (12.0, 13.0, 25.0)]
    rows = []
    for level in np.linspace(0, 1, 5):
        pairs = zip(*((one.speed, one.tower) for one in WEIGHTS), strict=True)
        weights = Weights(*(float(np.interp(level, (0, 0.5, 1), values)) for values in pairs))
        plant, law = specify(nominal, family, weights, CHECKED), gains.law(level)
        start = peaks(plant, nominal_optimum(nominal, weights))[2]
        stable = all(spectral_radius(law, one) < 1 for one in (nominal, *family, *wider))
        figures = (f"{value:.3f}" for value in (*peaks(plant, law), start))
        rows.append([f"{level:g}", *figures, "yes" if stable else "no"])
    header = ["level", "stability", "performance from", "to", "LQG", "stable at 12 to 25 m/s"]
    print_table(rows, header, numbers_from=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--model", type=Path, help="your own OpenFAST turbine")
    parser.add_argument("--out", type=Path, help="a new file for the gains")
    options = parser.parse_args()
    with reporting_failures():
        if options.model and not options.out:
            raise InputError("Give --out with --model: the shipped gains are the NREL 5 MW's.")
        if options.out and (options.out.exists() or not options.out.parent.is_dir()):
            raise InputError(f"--out must be a new file in a folder that exists: {options.out}.")
        turbine = read_model(options.model).turbine if options.model else nrel5mw()
        gains = design(turbine)
        gains.write(options.out or SHIPPED / Gains.SHIPPED_FILE)
        report(turbine, gains)


if __name__ == "__main__":
    main()
