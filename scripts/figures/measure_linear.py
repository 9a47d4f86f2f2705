"""The reduced model against OpenFAST's linearisations, as in docs/measured/linear.md.

    python -m scripts.figures.measure_linear DIR [FILE.fst ...] [--workers N]

It takes the NREL 5 MW and each deck.
"""

import argparse
from pathlib import Path

import cosim

SPEEDS = (8, 14, 20)


def cells(errors):
    for name in ("tower_fore_aft", "tower_side", "drivetrain"):
        yield f"{errors['frequency'][name]:+.1%}" if name in errors["frequency"] else ""
    for band in ("off_resonance", "all"):
        for one in (errors["pitch"][band], errors["wind"][band]):
            yield f"{one['gain']:+.0%}, {one['phase_deg']:+.0f}°"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("decks", type=Path, nargs="*")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    for deck in (None, *given.decks):
        name = deck.stem if deck else "NREL 5 MW"
        case = cosim.load_case("18ms_steady", {"plant": "openfast", "model": deck})
        options = {"out": given.folder / name, "execution": cosim.Execution(given.workers)}
        for point in cosim.linearise(case, SPEEDS, overwrite=True, **options).summary["points"]:
            label = f"{name}, {point['wind_speed']:g} m/s"
            print("|", " | ".join([label, *cells(point["agreement"])]), "|", flush=True)
