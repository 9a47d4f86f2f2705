"""The IEA 15 MW of the rosco package at sea, under its own ROSCO settings and under cosim's.

    python -m scripts.figures.offshore DIR [--workers N]

Its 24 runs of OpenFAST take about two hours of one core. The tables go into the manual.
"""

import argparse
from pathlib import Path

import numpy as np

import cosim
from controllers.discon.presets import nrel5mw_parameters
from cosim.results.metrics import METRICS
from openfast_models.copying import copy_deck
from openfast_models.deck import Deck
from scripts.figures.publish_results import FIRST_SEED, ROOT, SEEDS, filled

DECKS = {"monopile": "IEA-15-240-RWT-Monopile", "semisubmersible": "IEA-15-240-RWT-UMaineSemi"}
CASES = ("12ms_turbulent", "18ms_turbulent")
CONTROLLERS = ("rosco", "health_mpc", "feedforward_pi")
TIME_STEP = 0.025  # s: the floater's own, and five times the monopile's


def deck_of(name: str, folder: Path) -> Path:
    """Tight coupling lets the monopile take the longer step."""
    path = nrel5mw_parameters().parents[1] / "IEA-15-240-RWT" / name / f"{name}.fst"
    if Deck(path).main.number("DT") == TIME_STEP:
        return path
    deck = Deck(copy_deck(path, complete=True).write(folder))
    deck.main.update({"DT": TIME_STEP, "ModCoupling": 3})
    deck.save()
    return deck.main.path


def pooled(runs: list[dict], key: str) -> float | None:
    """Over the seeds: DELs by their damage, peaks by the largest, and the rest by the mean."""
    values, power = [run.get(key) for run in runs], METRICS[key].slope or 1
    if None in values or not values:
        return None
    return (
        max(values) if key.startswith("max_") else np.mean(np.power(values, power)) ** (1 / power)
    )


def table(runs_by_case: dict[str, list[dict]], controllers: list[str]) -> str:
    """ROSCO's figures, and the others' as ratios to them."""
    heads = [f"`{name}`, {case[:2]} m/s" for case in runs_by_case for name in controllers]
    lines = [f"| | {' | '.join(heads)} |", "|---" * (1 + len(heads)) + "|"]
    for key, metric in METRICS.items():
        cells = []
        for runs in runs_by_case.values():
            reference, *others = (
                pooled([run for run in runs if run["controller"] == name], key)
                for name in controllers
            )
            if reference:
                cells += [f"{reference:.4g}" if reference < 1e3 else f"{reference:,.0f}"]
                cells += [
                    f"{one / reference:.{3 if one < 2 * reference else 1}f}" for one in others
                ]
        if cells:
            lines.append(f"| {metric.heading} | {' | '.join(cells)} |")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--workers", type=int, default=1, metavar="N")
    parser.add_argument("--controllers", nargs="+", default=CONTROLLERS)
    options, page = parser.parse_args(), ROOT / "docs/measured/turbines.md"
    for label, name in DECKS.items():
        keys, runs = {"model": deck_of(name, options.folder / name), "plant": "openfast"}, {}
        for case in CASES:
            study = cosim.compare(
                cosim.load_case(case, keys),
                options.controllers,
                seeds=SEEDS,
                first_seed=FIRST_SEED,
                out=options.folder / f"{label}-{case}",
                execution=cosim.Execution(workers=options.workers),
            )
            runs[case] = study.finished
            if study.failed or any(run["shutdowns"] for run in runs[case]):
                raise SystemExit(f"A run in {study.folder} failed or shut down.")
        text = table(runs, options.controllers)
        print(text, end="\n\n", flush=True)
        page.write_text(filled(page.read_text("utf-8"), label, text), "utf-8")


if __name__ == "__main__":
    main()
