"""From a choice of load cases and controllers to the members of a study."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import degrees, tau
from operator import attrgetter
from typing import Any, Self

from cosim.case.schema import Case
from cosim.plants.choice import plant_named
from cosim.studies.dlc.cases import CONDITIONS, LOAD_CASES, Envelope
from cosim.studies.dlc.rules import MATERIAL_FACTOR, Rules
from cosim.studies.running import Member, member, over_wind_speeds, seed_range
from cosim.studies.variants import ControllerVariant, parse_variants
from cosim.wind.site import Site
from turbines.definition import BLADES
from turbines.errors import InputError, unknown_name
from turbines.operation import rated_wind_speed
from turbines.wind import iec
from turbines.wind.settings import wind_keys

_SHORTEST = 20.0  # s after settling, of a run in turbulence


@dataclass(frozen=True)
class Plan:
    """What a study of load cases runs."""

    base: Case
    variants: Sequence[ControllerVariant]
    names: Sequence[str]  # of the load cases
    envelope: Envelope
    turbulence_class: str
    seeds: int | None
    rules: Rules

    @classmethod
    def of(
        cls,
        base: Case,
        controllers: Sequence[str],
        names: Sequence[str | float],
        wind_class: str | None,
        seeds: int | None,
        reduced: bool,
        tested_blades: bool = False,
    ) -> Self:
        """The arguments are those of `dlc`."""
        if "plant" not in base.model_fields_set:
            base = base.updated({"plant": "embedded"})
        variants = parse_variants(controllers or [base.controller])
        for variant in variants:
            _check(base.updated(variant.overrides))
        if seeds is not None:
            seed_range(seeds, base.seed, 400 * len(variants))
        turbine_class, turbulence_class = _classes(wind_class, base)
        plant = plant_named(base, "openfast")
        turbine, conditions = plant.design, dict(CONDITIONS)
        if plant.model and any("BeamDyn" in name for name in plant.model.unmodelled):
            conditions["mismatch.mass_imbalance"] = 0.0  # cosim cannot scale such a blade's mass
        unset = {key: x for key, x in conditions.items() if attrgetter(key)(base) is None}
        base = over_wind_speeds(base.updated(unset))
        envelope = Envelope(
            max(base.lifetime.cut_in, 1.0),
            round(rated_wind_speed(turbine), 1),
            base.lifetime.cut_out,
            turbine_class,
            tau / BLADES / turbine.ratings.rotor_speed,
            round(degrees(turbine.ratings.min_pitch), 3),
            reduced,
        )
        seeds = seeds or (1 if reduced else None)
        rules = Rules(material_factor=1.0 if tested_blades else MATERIAL_FACTOR)
        return cls(base, variants, _chosen(names), envelope, turbulence_class, seeds, rules)

    @property
    def details(self) -> dict[str, Any]:
        """What study.json keeps. The site is the class's, unless the case gives a mean wind."""
        stated, envelope = self.base.lifetime, self.envelope
        mean = iec.annual_mean_speed(envelope.turbine_class)
        mean = stated.mean_wind if "mean_wind" in stated.model_fields_set else mean
        return {
            "wind_class": envelope.turbine_class + self.turbulence_class,
            "site": vars(Site(mean, stated.weibull_shape, envelope.cut_in, envelope.cut_out)),
            "reduced": envelope.reduced,
            "seeds": self.seeds,
            "rules": self.rules._asdict(),
            "conditions": {key: attrgetter(key)(self.base) for key in CONDITIONS},
        }

    def members(self) -> Iterator[Member]:
        """An idling turbine is the same under every controller, so they share those runs."""
        classes = {
            "turbine_class": self.envelope.turbine_class,
            "turbulence_class": self.turbulence_class,
        }
        for name in self.names:
            load_case = LOAD_CASES[name]
            read = {f"wind.{k}": v for k, v in classes.items() if k in wind_keys(load_case.wind)}
            shared = {"controller": "baseline"} if load_case.idles else {}
            for run in load_case.runs(self.envelope, self.seeds):
                changes = {
                    **run.changes,
                    **read,
                    **shared,
                    "seed": self.base.seed + run.seed_offset,
                }
                labels = {"dlc": name, "wind_speed": run.speed, "yaw_error_deg": run.yaw_error}
                labels |= {"event": run.event.name, "group": run.event.group, "confirms": False}
                yield from (member(self.base, one, changes, **labels) for one in self.variants)

    def cases(self) -> list[Case]:
        """Of the members, each once."""
        return list({one.case.model_dump_json(): one.case for one in self.members()}.values())


def on_openfast(original: Member) -> Member:
    """The same run, to confirm it."""
    case = original.case.updated({"plant": "openfast"})
    return replace(original, case=case, labels={**original.labels, "confirms": True})


def _chosen(names: Sequence[str | float]) -> list[str]:
    """In the standard's order. A number such as 6 stands for all cases that begin with it."""
    wanted = [str(name).strip() for name in ([names] if isinstance(names, str) else names)]
    for name in wanted:
        if not any(name in (known, known[0]) for known in LOAD_CASES):
            raise unknown_name("load case", name, LOAD_CASES)
    return [name for name in LOAD_CASES if not wanted or name in wanted or name[0] in wanted]


def _classes(wind_class: str | None, base: Case) -> tuple[str, str]:
    if wind_class is None:
        return base.wind.turbine_class, base.wind.turbulence_class
    if not (found := re.fullmatch(r"(I{1,3}) ?([ABC])", wind_class.strip().upper())):
        raise InputError(
            f"The class is I, II or III and then A, B or C, as in IB, and cannot be '{wind_class}'."
        )
    return found[1], found[2]


def _check(case: Case) -> None:
    given = [f"supervisor.{key}" for key in case.supervisor.orders]
    given += ["supervisor.initial_state"] * (case.supervisor.initial_state != "auto")
    given += ["faults"] * bool(case.faults)
    given += [
        f"wind.{key}"
        for key in ("file", "turbulence_intensity", "yaw_error_deg")
        if getattr(case.wind, key)
    ]
    given += ["wind.kind"] * (case.wind.kind != "turbulent" and not case.wind.file)
    if given:
        raise InputError(
            f"Each load case has its own wind, orders and faults, so {', '.join(given)} cannot be "
            "set. Begin from a case in plain turbulence."
        )
    if case.duration < case.settling + _SHORTEST:
        raise InputError(
            f"Runs of {case.duration:g} s leave too little after the settling time of "
            f"{case.settling:g} s. Make them at least {_SHORTEST:g} s longer than that."
        )
