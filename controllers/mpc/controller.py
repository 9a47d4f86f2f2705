"""`lpv_mpc`, the lower level, and `health_mpc`, which puts the economic level on top."""

from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter
from typing import ClassVar

import numpy as np

from controllers.curtailment import Curtailment
from controllers.estimation import Estimator
from controllers.forecast import Forecaster
from controllers.mpc.cost import Cost
from controllers.mpc.damage import DamageCost
from controllers.mpc.derating import Derating, blade_stages
from controllers.mpc.edgewise import EdgeMoments
from controllers.mpc.fallback import Fallback
from controllers.mpc.horizon import BLOCKS, PERIOD, PERIODS, PITCH_UNIT, STAGES, TORQUE_UNIT, Layout
from controllers.mpc.lateral import LateralModes
from controllers.mpc.limits import Limits
from controllers.mpc.matching import MatchedDrives
from controllers.mpc.prediction import Prediction, support_rows
from controllers.mpc.prices import EQUAL, blade_factors, life_factors
from controllers.mpc.schedule import Schedule
from controllers.mpc.settings import MOST_DAMAGE, HealthSettings, MpcSettings
from controllers.mpc.solver import Solver
from controllers.protocol import Command, Measurement, OperatingState, Setup
from turbines.actuators import CONVERTER, PITCH_DRIVES, regulating_vector
from turbines.arrays import Array
from turbines.definition import BLADES
from turbines.fatigue.stiffness import MATERIALS
from turbines.reduced.collective import WIND, steady_state

_HIGHEST_WEIGHT = 30.0  # on cycles: beyond it damage falls no further, and speed suffers


class LpvMpc:
    """Constrained tracking from cut-in to cut-out, with individual pitch and active damping.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, section 4.1.
    """

    period = PERIOD
    uses_turbine_model = uses_monitor = follows_power_set_point = True
    case_tables: ClassVar[Mapping[str, str]] = {"mpc": "settings"}
    _warning = ""
    _factors = EQUAL

    def __init__(self, mpc: MpcSettings | None = None) -> None:
        self.settings = (mpc or MpcSettings()).with_preset()

    @property
    def start_speed_fraction(self) -> float:
        return self.settings.speed_fraction

    def start(self, setup: Setup) -> None:
        turbine, point = setup.turbine, setup.operating_point
        settings = self.settings.for_turbine(turbine)
        ratings, torque_unit = turbine.ratings, TORQUE_UNIT * turbine.rated_torque
        self._layout = layout = Layout(BLADES if settings.individual_pitch else 1)
        self._forecaster = Forecaster(turbine, PERIOD, int(PERIODS.sum()))
        self._estimator = Estimator(setup, PERIOD)
        self._support = support = support_rows(turbine)
        self._prediction = Prediction(self._estimator, layout, torque_unit, support)
        self._edge_moments = EdgeMoments(setup, self._estimator)
        self._schedule = Schedule(turbine, settings, point.wind_speed)
        estimator, rated = self._estimator, self._schedule.rated
        deflections = support @ steady_state(estimator.constants, estimator.table, rated)
        self._rated = rated = replace(rated, tower_deflection=float(deflections[0]))
        self._lateral = None
        if settings.side_weight or settings.drivetrain_weight:
            self._lateral = LateralModes(setup, settings, rated, self._factors.tower)
        self._cost = Cost(turbine, settings, rated, self._factors)
        self._limits = Limits(turbine, settings, layout, rated.thrust)
        self.solver = Solver(self._limits.program, settings.iteration_limit)
        self._fallback = Fallback(setup, PERIOD)
        self._drives = MatchedDrives(setup.actuators, PERIOD)

        # For each actuator: where its first rate is in a plan, what that moves, and its range.
        first_pitch_rates = 1 + STAGES * (np.arange(BLADES) % layout.drives)
        self._first_rates = regulating_vector(first_pitch_rates, layout.torque.start).astype(int)
        self._moves = PERIOD * regulating_vector(PITCH_UNIT, torque_unit)
        self._lowest = regulating_vector(ratings.min_pitch, 0.0)
        self._highest = regulating_vector(ratings.max_pitch, ratings.max_torque)
        self._curtailment = Curtailment(turbine, PERIOD, settings.speed_fraction)
        self._command = regulating_vector(point.pitch, point.torque)
        self._plan = layout.resting()  # the last one, shifted to now

    def step(self, sensors: Measurement) -> Command:
        command = self._decide(sensors)
        if not sensors.faults and self._drives.idle:
            return command
        pitch = self._drives.set_points(self._command[PITCH_DRIVES].copy(), sensors.faults)
        return replace(command, pitch=pitch)

    def _decide(self, sensors: Measurement) -> Command:
        if sensors.state != OperatingState.PRODUCTION:  # the supervisor has the turbine
            return self._send(self._command, {}, fallback=False)
        self._curtailment.update(sensors.power_set_point, self._highest_speed())
        if not self._predict(sensors):
            return self._fall_back(sensors, {})
        log = {"wind_estimate [m/s]": float(self._estimator.state[WIND])}
        self._upper_level(sensors, log)
        self._fill_program()
        started = perf_counter()
        solution = self.solver.solve()
        log["solver_time [s]"] = perf_counter() - started
        if solution is None:
            return self._fall_back(sensors, log)

        plan = self._plan
        plan[1:] = solution[: len(plan) - 1]
        self._prediction.schedule_along(plan)
        self._plan = self._layout.shift @ plan
        return self._send(
            self._command + self._moves * plan[self._first_rates], log, fallback=False
        )

    def _predict(self, sensors: Measurement) -> bool:
        """Estimate the state and look ahead. False if a sensor that this needs is lost."""
        estimator, command = self._estimator, self._command
        forecast = self._forecaster(sensors.lidar, sensors.time, estimator.state[WIND])
        known = estimator.update(sensors, command, forecast)
        if self._lateral:
            known &= self._lateral.update(sensors, command[CONVERTER])
        if known:
            self._prediction.update(forecast, sensors.azimuth, self._plan)
        if known and self.settings.whole_turbine:
            known = self._edge_moments.update(sensors, self._prediction.values)
        return known

    def _upper_level(self, sensors: Measurement, log: dict[str, float]) -> None:
        """Add to the lower level's cost."""

    def _highest_speed(self) -> float:
        """The speed set point over rated, unless a power set point lowers it."""
        return self.settings.speed_fraction

    def _fill_program(self) -> None:
        program, prediction = self._limits.program, self._prediction
        self._schedule.update(prediction.values, self._curtailment)
        self._cost.fill(
            program,
            prediction,
            self._edge_moments.values,
            self._schedule.targets,
            self._plan,
            self._command,
            self._curtailment,
        )
        self._limits.fill(prediction.rows, self._command)
        if self._lateral:
            torque = slice(len(self._plan) - 1 - BLOCKS, len(self._plan) - 1)
            hessian, gradient = self._lateral.objective(self._schedule.mean_wind)
            program.hessian[torque, torque] += hessian
            program.gradient[torque] += gradient

    def _fall_back(self, sensors: Measurement, log: dict[str, float]) -> Command:
        self._plan = self._layout.resting()
        self._prediction.reset_schedule()
        command = self._fallback.step(sensors, self._command, self._curtailment)
        return self._send(command, log, fallback=True)

    def _send(self, command: Array, log: dict[str, float], fallback: bool) -> Command:
        """Clip off what the solver's tolerance leaves beyond the limits."""
        np.minimum(np.maximum(command, self._lowest), self._highest, out=command)
        self._command = command
        return Command(
            command[PITCH_DRIVES].copy(), float(command[CONVERTER]), log, fallback, self._warning
        )


class HealthMpc(LpvMpc):
    """Adds the price of damage to blades and tower, and lets each part's life set its price.

    References
    ----------
    B. Khoury, Contributions to prognostics and health-aware control of dynamic systems,
    doctoral thesis, UPC, 2022, section 4.2.
    """

    case_tables: ClassVar[Mapping[str, str]] = {"mpc": "settings", "health": "_health"}
    _damage: DamageCost
    _monitored: Array | None

    def __init__(
        self, mpc: MpcSettings | None = None, health: HealthSettings | None = None
    ) -> None:
        super().__init__(mpc)
        self._health = health or HealthSettings()

    def start(self, setup: Setup) -> None:
        turbine, health = setup.turbine, self._health
        settings = self.settings.for_turbine(turbine)
        material, flapwise = MATERIALS[health.material], not settings.whole_turbine
        self._stages = blade_stages(turbine, material)
        self._factors = factors = EQUAL if flapwise else life_factors(health, self._stages)
        super().start(setup)
        self._root_price = settings.root_damage_weight / BLADES
        self._root_prices, self._monitored = self._root_price * factors.blades, None
        self._tower_price = settings.tower_damage_weight * factors.tower
        self._led_by_monitor = np.zeros(BLADES, bool)
        damages = self._damage.damages if setup.time else np.array(health.blade_damages)
        self._damage = DamageCost(turbine, self._rated, material, damages, flapwise)

        self._weights = [health.weight * share for share in health.stage_weights]
        if settings.preset == "thesis":
            self._weights[1] = 0.0
        derating, ordered = Derating(turbine), settings.speed_fraction
        first, _, last = (min(derating.speed_fraction(weight), ordered) for weight in self._weights)
        self._speed_fractions = (first, ordered, last)
        self._warnings = [
            f"The blades are in stage {stage} of their life, so health_mpc derates to "
            f"{fraction:.0%}. health.stage_weights sets how far." * (fraction < ordered)
            for stage, fraction in enumerate(self._speed_fractions, start=1)
        ]

    def _highest_speed(self) -> float:
        return self._speed_fractions[self._stages.stage(float(self._damage.damages.max())) - 1]

    def _upper_level(self, sensors: Measurement, log: dict[str, float]) -> None:
        if sensors.blade_damage is not None:
            self._follow_monitor(sensors.blade_damage, log)
        damage = float(self._damage.damages.max())
        stage = self._stages.stage(damage)
        weight, self._warning = self._weights[stage - 1], self._warnings[stage - 1]
        log |= {
            "damage": damage,
            "stage": stage,
            "health_weight": weight,
            "speed_fraction": self._curtailment.speed,
        }

        weight, edge = min(weight, _HIGHEST_WEIGHT), self._edge_moments
        values, expansion = self._prediction.values, self._cost.expansion
        edgewise = sensors.edge_moment if self.settings.whole_turbine else np.zeros(BLADES)
        measured = edgewise, sensors.flap_moment
        predicted = values, edge.values, edge.per_flap
        self._damage.add_roots(measured, predicted, weight * self._root_prices, expansion)
        if self._tower_price:
            deflection = self._support[0] @ self._estimator.state
            self._damage.add_tower(deflection, values, weight * self._tower_price, expansion)

    def _follow_monitor(self, bounds: Array, log: dict[str, float]) -> None:
        """A blade's damage stays as believed until its set rules that out.

        From then on it is the centre of the set.
        """
        if bounds is not self._monitored:
            self._monitored, damages, led = bounds, self._damage.damages, self._led_by_monitor
            led |= (damages[:, -1] < bounds[:, 0]) | (damages[:, -1] > bounds[:, 1])
            damages[led] = np.minimum(bounds[led].mean(axis=1), MOST_DAMAGE)[:, None]
            if self.settings.whole_turbine:
                self._root_prices = self._root_price * blade_factors(damages[:, -1], self._stages)
        for blade, price in enumerate(self._root_prices.tolist(), 1):
            log[f"price_of_blade{blade}"] = price / (self._root_price or 1.0)
