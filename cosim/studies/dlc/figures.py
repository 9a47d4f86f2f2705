"""The figures of a study of load cases, from its runs."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from cosim.results.extremes import EXTREME_LOADS, SIDES
from cosim.results.pooling import Row, hours
from cosim.studies.dlc.cases import LOAD_CASES
from cosim.studies.dlc.extrapolation import FITS, LongTerm, refusal
from cosim.studies.dlc.extremes import (
    ABOUT_RUN,
    KEYS,
    Key,
    by_load_case,
    extremes_of,
    label_of,
    long_term,
    peak,
    tip_clearance,
)
from cosim.studies.dlc.fatigue import lifetime_fatigue
from cosim.studies.dlc.ratios import producing, ratios, unplanned_stop, worst_ratios
from cosim.studies.dlc.rules import EARLIER, Rules
from cosim.studies.study import Study
from cosim.studies.table import FAILED
from cosim.wind.site import Site

CAVEAT = (
    "This is a designer's check and no certificate. Its load cases, faults and safety system are "
    "generic, and follow public implementations of IEC 61400-1."
)
EXTREMES_FILE = "extremes.csv"
TOLERANCE = 0.02  # within which a design extreme counts as unchanged

OWN, LARGEST = "its own", "largest"  # in place of a fit's name: the chosen one, and none

_SAME_RUN = ("controller", "dlc", *ABOUT_RUN[:-1])


def run_key(labels: Row) -> tuple[Any, ...]:
    """What a run shares with its repetition on OpenFAST, and with no other."""
    return tuple(labels[name] for name in _SAME_RUN)


def driving_key(controller: str, extreme: Row) -> tuple[Any, ...]:
    """The `run_key` of the run that drives an extreme."""
    return run_key({"controller": controller, "dlc": extreme["dlc"], **extreme["run"]})


def _extrapolated(rows: Sequence[Row]) -> list[Row]:
    """A run that tripped would add blocks of idling."""
    return [row for row in producing(rows) if row["dlc"] == "1.1"]


class LoadCaseFigures(Study):
    """``summary["controllers"][label]`` has `extremes`, `tip_clearance` and `fatigue`.

    Those of the first controller are also at the top of the summary.
    """

    @property
    def site(self) -> Site:
        return Site(**self.details["site"])

    @property
    def rules(self) -> Rules:
        return Rules(**self.details["rules"]) if "rules" in self.details else EARLIER

    @property
    def unplanned_stops(self) -> list[Row]:
        return list(filter(unplanned_stop, self.finished))

    @cached_property
    def long_term(self) -> dict[str, dict[Key, LongTerm]]:
        """By controller, the fits of load case 1.1."""
        return {label: self._fits(self.rows_of(label)) for label in self.controllers}

    @cached_property
    def _fitted(self) -> dict[tuple[str, ...], dict[Key, LongTerm]]:
        return {}

    def _refusal(self, rows: Sequence[Row]) -> str:
        """Why the runs of load case 1.1 among these allow no extrapolation, if that is so."""
        rows = _extrapolated(rows)
        runs = [(row["wind_speed"], 3600 * hours(row)) for row in rows]
        return refusal(runs) if rows and self.rules != EARLIER else ""

    def _fits(self, rows: Sequence[Row]) -> dict[Key, LongTerm]:
        rows = [] if self._refusal(rows) else _extrapolated(rows)
        if (runs := tuple(row["folder"] for row in rows)) not in self._fitted:
            self._fitted[runs] = long_term(rows, self.folder, self.site)
        return self._fitted[runs]

    def _rare_loads(self, rows: Sequence[Row], fit: str) -> dict[Key, float]:
        fits = {} if fit == LARGEST else self._fits(rows)
        return {
            key: one.fifty_year_load(self.rules.fit(one) if fit == OWN else fit)
            for key, one in fits.items()
        }

    def _design_loads(self, rows: Sequence[Row], fit: str = OWN) -> dict[Key, float]:
        """Each side's, counted outward. Under the side "" is the larger size of the two."""
        rare = self._rare_loads(rows, fit)
        found = {key: [x.design for x in by_load_case(rows, key, rare, self.rules)] for key in KEYS}
        loads = {key: max(SIDES[key[1]] * one for one in found[key]) for key in KEYS if found[key]}
        for (name, _), load in list(loads.items()):
            loads[name, ""] = max(loads.get((name, ""), 0.0), abs(load))
        return loads

    def _fatigue_loads(self, rows: Sequence[Row]) -> dict[str, float]:
        figures = (lifetime_fatigue(rows, self.site) or {}).get("figures", {})
        return {key: one["value"] for key, one in figures.items()}

    def _telling_rows(self, controller: str) -> list[Row]:
        """Without the trips that a load case is about."""

        def telling(row: Row) -> Row:
            if not (row["events"] and LOAD_CASES[row["dlc"]].stops):
                return row
            expected = ("shutdown", "diagnosis") if row["dlc"].startswith("2.") else ("shutdown",)
            return {**row, "events": [one for one in row["events"] if one["kind"] not in expected]}

        return list(map(telling, self.asked_of(controller)))

    def rows_of(self, controller: str) -> list[Row]:
        """Without those that confirm another."""
        return [row for row in super().rows_of(controller) if not row["confirms"]]

    def sides(self, controller: str) -> Iterator[tuple[Key, dict[str, Any]]]:
        """Each extreme that the controller has, with its figures."""
        extremes = self.summary["controllers"][controller]["extremes"]
        return ((key, extremes[key[0]][key[1]]) for key in KEYS if key[0] in extremes)

    def outliers(self, controller: str) -> list[Row]:
        """The runs that by themselves exceed a design extreme, which a mean over runs hides."""
        sides = [(key, side) for key, side in self.sides(controller) if side["safety_factor"] > 1]
        return [
            row
            for row in self.rows_of(controller)
            if any(
                SIDES[key[1]] * (peak(row, key) or 0.0) > SIDES[key[1]] * side["design"] > 0
                for key, side in sides
            )
        ]

    def conclusions(self) -> list[str]:
        first, *others = self.controllers
        texts = []
        for label in (label for label in others if any(self.sides(label))):
            raised, unsure = [], []
            for key, side in self.sides(label):
                least, most = side["ratio_range"] or (0.0, 0.0)
                name = label_of(key).lower()
                if least > 1 + TOLERANCE:
                    raised.append(f"{name} by {side['ratio'] - 1:.1%} (DLC {side['dlc']})")
                elif most > 1 + TOLERANCE:
                    unsure.append(f"{name} ({least - 1:+.1%} to {most - 1:+.1%})")
            found = f"raises: {'; '.join(raised)}" if raised else "raises no design extreme"
            found += " for certain" * bool(unsure and not raised)
            text = f"By more than {TOLERANCE:.0%} against {first}, {label} {found}."
            if unsure:
                text += f" The fits disagree, so it is undetermined for: {'; '.join(unsure)}."
            asked = [*self.asked_of(first), *self.asked_of(label)]
            if count := sum(row["status"] == FAILED or unplanned_stop(row) for row in asked):
                text += f" That leaves open the winds of {count} runs that failed or tripped."
            texts.append(text)
        return texts

    def _figures(self) -> dict[str, Any]:
        controllers = {label: self._of_controller(label) for label in self.controllers}
        first = controllers[self.controllers[0]]
        reference = self.rows_of(self.controllers[0])
        for label, figures in controllers.items():
            rows = self.rows_of(label)
            design, *others = (
                worst_ratios(partial(self._design_loads, fit=fit), rows, reference)
                for fit in (OWN, *(FITS if self._fits(rows) else ()))
            )
            for name, extreme in figures["extremes"].items():
                for side, own in (
                    ("", extreme),
                    *((x, extreme[x]) for x in EXTREME_LOADS[name].sides),
                ):
                    found = [one[name, side] for one in (design, *others) if (name, side) in one]
                    own["ratio"] = design.get((name, side))
                    own["ratio_range"] = [min(found), max(found)] if own["ratio"] else None
            fatigue = ratios(self._fatigue_loads, producing(rows), producing(reference))
            for key, figure in (figures["fatigue"] or {}).get("figures", {}).items():
                figure["ratio"] = fatigue.get(key)
        plants = {row["plant"] for row in self.finished if not row["confirms"]}
        return {
            "plant": ", ".join(sorted(plants)) or None,
            "caveat": CAVEAT,
            "rules": self.rules._asdict(),
            **self.details,
            "load_cases": list(dict.fromkeys(row["dlc"] for row in self.rows)),
            "reference": self.controllers[0],
            **first,
            "controllers": controllers,
        }

    def _of_controller(self, label: str) -> dict[str, Any]:
        rows, fits = self.rows_of(label), self.long_term[label]
        extremes = extremes_of(rows, self.folder, self._rare_loads(rows, OWN), self.rules)
        largest, *fitted = (self._design_loads(rows, fit) for fit in (LARGEST, *FITS))
        for key in (key for key in KEYS if key[0] in extremes):
            extreme, sign = extremes[key[0]][key[1]], SIDES[key[1]]
            extreme["openfast"] = self._confirmation(label, extreme, key)
            extreme["not_extrapolated"] = sign * largest[key]
            ends = sorted(sign * one[key] for one in fitted)
            extreme["design_range"] = [ends[0], ends[-1]]
        extrapolated: dict[str, dict[str, Any]] = {}
        for (name, side), fit in fits.items():
            sign, chosen = SIDES[side], self.rules.fit(fit)
            bounds = sorted(sign * bound for bound in fit.interval(chosen))
            extrapolated.setdefault(name, {})[side] = {
                "value": sign * fit.fifty_year_load(chosen),
                "fit": chosen,
                **dict(zip(("lower", "upper"), bounds, strict=True)),
                "observed": sign * float(fit.observed[0][0]),
                "fits": {
                    one: {"value": sign * fit.fifty_year_load(one), "p": fit.tail_tests[one]}
                    for one in FITS
                },
            }
        return {
            "extremes": extremes,
            "tip_clearance": tip_clearance(extremes, self.folder, bool(self._refusal(rows))),
            "extrapolation_refused": self._refusal(rows) or None,
            "extrapolation": extrapolated,
            "fatigue": lifetime_fatigue(producing(rows), self.site),
        }

    def _confirmation(self, label: str, extreme: Row, key: Key) -> dict[str, float] | None:
        """The driving run's own extreme on both plants, if it was repeated."""
        wanted = driving_key(label, extreme)
        same = (row for row in self.finished if run_key(row) == wanted)
        peaks = {row["confirms"]: peak(row, key) for row in same}
        ours, theirs = peaks.get(False), peaks.get(True)
        if ours is None or not theirs:
            return None
        return {"embedded": ours, "openfast": theirs, "error": ours / theirs - 1}
