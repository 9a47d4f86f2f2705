"""Follow a price of electricity that the controller knows ahead."""

import numpy as np

import cosim


def price(time):
    return 1 + 0.5 * np.sin(2 * np.pi * time / 45)  # over its mean


class Trader(cosim.HealthMpc):
    def extend(self, problem):
        percent = 100 * problem.signals["power"] / problem.turbine.ratings.power
        problem.add_linear_cost(-15 * (problem.parameter("price", 1.0) - 1) * percent, "revenue")

    def step(self, sensors):
        self.parameters["price"] = price(sensors.time + self.stage_times)
        return super().step(sensors)


if __name__ == "__main__":
    case = cosim.load_case("18ms_turbulent", {"plant": "embedded", "duration": 150})
    for controller in (cosim.HealthMpc(), Trader()):
        output = cosim.Simulation(case, controller).run().output.query("Time > 60")
        power, worth = output["GenPwr"], output["GenPwr"] * price(output["Time"])
        print(f"power {power.mean():.0f} kW, std {power.std():.0f} kW, worth {worth.mean():.0f}")
