"""Run the studies behind the published figures, and write their tables into the documents.

    python -m scripts.figures.publish_results results/published

Finished runs in the folder are reused, unless their controller has changed.
The runs of OpenFAST take about three hours of one core, and the embedded ones two and a half.
"""

import argparse
import re
from functools import cached_property
from pathlib import Path

import cosim
from cosim.life.lifetime.study import lifetime
from scripts.figures import published_tables as tables

ROOT = Path(__file__).parents[2]
DOCUMENTS = (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
PICTURE = ROOT / "docs/images/comparison.svg"
BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)

CASE, FIRST_SEED = "iec_production", 101  # tuning uses seeds 11 to 13
SPEEDS, SEEDS = (4, 8, 12, 16, 20, 24), 2
LOAD_CASE_SEEDS = 3  # for each speed and yaw error
COMPARED = ("baseline", "rosco_tuned", "feedforward_pi", "health_mpc")
# Quadratic weights for the least root damage at the default's bearing damage, from trials.
QUADRATIC = (
    "mpc.tower_weight=7,mpc.load_weight=22,mpc.hub_weight=7,mpc.bearing_weight=88,"
    "mpc.thrust_limit=0.84"
)
VARIANTS = (
    "rosco",
    "rosco_ipc",
    "feedforward_pi:lidar.kind=none",
    "health_mpc:lidar.kind=none",
    "health_mpc:lidar.dropout=0.25,lidar.outage=0.2",
    "health_mpc:mpc.preset=flapwise",
    "health_mpc:health.weight=3",
    f"lpv_mpc:{QUADRATIC}",
)
WORN = (
    "health_mpc",
    "health_mpc:health.bearing_life_used=0.8",
    "health_mpc:health.initial_damage=0.3",
    "health_mpc:health.tower_life_used=0.8",
    "health_mpc:health.blade_damage=[0.3,0.15,0.15]",
)


class Studies:
    """Each is run when a table first needs it, and must be free of failures."""

    def __init__(self, folder, workers):
        self.folder, self.execution = folder, cosim.Execution(workers=workers)

    @cached_property
    def openfast(self):
        return self._sweep("openfast", COMPARED)

    @cached_property
    def embedded(self):
        return self._sweep("embedded", (*COMPARED, *VARIANTS))

    @cached_property
    def pareto(self):
        case = cosim.load_case(CASE, {"plant": "embedded"})
        given = {"peers": COMPARED[:-1], "seeds": SEEDS, "first_seed": FIRST_SEED}
        return _whole(cosim.pareto(case, (0, 0.3, 1, 3, 10), **given, **self._into("pareto")))

    @cached_property
    def worn(self):
        case = cosim.load_case(CASE, {"plant": "embedded", "wind.speed": 14})
        study = cosim.compare(case, WORN, seeds=SEEDS, first_seed=FIRST_SEED, **self._into("worn"))
        _whole(study)
        return study

    @cached_property
    def gust(self):
        case = cosim.load_case("extreme_gust", {"plant": "openfast", "sensors.noise": True})
        return _whole(cosim.compare(case, COMPARED, **self._into("gust")))

    @cached_property
    def lives(self):
        case = cosim.load_case(CASE, {"plant": "embedded", "seed": FIRST_SEED})
        compared = (COMPARED[0], "rosco_collective", *COMPARED[1:])
        return lifetime(case, compared, overwrite=True, **self._into("lives")).summary["lives"]

    @cached_property
    def load_cases(self):
        case = cosim.load_case("18ms_turbulent", {"seed": FIRST_SEED, "sensors.noise": True})
        given = {"seeds": LOAD_CASE_SEEDS, "confirm": True, **self._into("load_cases")}
        study = cosim.dlc(case, ("baseline", "rosco_tuned", "health_mpc"), **given)
        if failed := [row for row in study.failed if not row["confirms"]]:  # a table shows those
            raise SystemExit(f"A run in {study.folder} failed: {failed[0]['error']}")
        return study

    def _sweep(self, plant, controllers):
        winds = {"speeds": SPEEDS, "seeds": SEEDS, "first_seed": FIRST_SEED}
        given = {"case": CASE, "controllers": controllers, "overrides": {"plant": plant}}
        return _whole(cosim.sweep(**given, **winds, **self._into(plant)))

    def _into(self, name):
        return {"out": self.folder / name, "execution": self.execution}


def _whole(study):
    if study.failed:
        raise SystemExit(f"A run in {study.folder} failed: {study.failed[0]['error']}")
    return study.summary


TABLES = {
    "headline": lambda studies: tables.headline(studies.openfast, PICTURE),
    "lifetime": lambda studies: tables.lifetime(studies.openfast),
    "bins": lambda studies: tables.bins(studies.openfast),
    "costs": lambda studies: tables.costs(studies.openfast),
    "worn": lambda studies: tables.worn(studies.worn),
    "gust": lambda studies: tables.gust(studies.gust),
    "variants": lambda studies: tables.variants(studies.embedded),
    "plants": lambda studies: tables.plants(studies.embedded, studies.openfast),
    "pareto": lambda studies: tables.pareto(studies.pareto),
    "lives": lambda studies: tables.lives(studies.lives),
    "extremes": lambda studies: tables.of_load_cases(studies.load_cases, "extremes", "clearance"),
    "confirmed": lambda studies: tables.of_load_cases(studies.load_cases, "confirmations"),
    "all_fatigue": lambda studies: tables.of_load_cases(studies.load_cases, "fatigue"),
}


def filled(text, name, table):
    """`text` with `table` between the marks of that name."""
    return BLOCK.sub(lambda at: f"{at[1]}{table}\n{at[3]}" if at[2] == name else at[0], text)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES, metavar="TABLE")
    parser.add_argument("--workers", type=int, default=1, metavar="N")
    options = parser.parse_args()
    studies = Studies(options.folder, options.workers)
    for name in options.only:
        table = TABLES[name](studies)
        print(table, end="\n\n", flush=True)
        for path in DOCUMENTS:
            path.write_text(filled(path.read_text("utf-8"), name, table), "utf-8")


if __name__ == "__main__":
    main()
