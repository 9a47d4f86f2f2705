"""Limit how far a blade's tip bends toward the tower as it passes it."""

import casadi
import numpy as np

import cosim


class Clearance(cosim.HealthMpc):
    def extend(self, problem):
        signals = problem.signals
        azimuths = signals["azimuth"] + 2 * np.pi / 3 * np.arange(3)
        room = 3.5 + 5.0 * (1 + casadi.cos(azimuths))  # m: 3.5 at the tower, and more away from it
        problem.add_constraint(signals["tip_deflection"] <= room, weight=1000.0, name="clearance")


if __name__ == "__main__":
    case = cosim.load_case("12ms_turbulent", {"plant": "embedded", "duration": 150})
    for controller in (cosim.HealthMpc(), Clearance()):
        result = cosim.Simulation(case, controller).run()
        passing = result.output.query("Time > 60 and 165 < Azimuth < 195")
        energy, bearings = result.summary["energy_kwh"], result.summary["bearing_damage"]
        print(f"tip {passing['OoPDefl1'].max():.2f} m, {energy:.1f} kWh, bearings {bearings:.3g}")
