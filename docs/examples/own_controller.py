"""A PI pitch controller of your own, with two gains, in the same turbulent wind."""

import cosim


class PitchPi:
    period = 0.05  # s
    uses_lidar = False

    def __init__(self, proportional=0.55, integral=0.24):
        self.proportional, self.integral = proportional, integral

    def start(self, setup):
        self.ratings, self.torque = setup.turbine.ratings, setup.turbine.rated_torque
        self.pitch = setup.operating_point.pitch

    def step(self, sensors):
        error = sensors.rotor_speed - self.ratings.rotor_speed
        self.pitch = max(self.pitch + self.integral * error * self.period, self.ratings.min_pitch)
        return cosim.Command(self.pitch + self.proportional * error, self.torque)


if __name__ == "__main__":
    case = cosim.load_case("18ms_turbulent", {"plant": "embedded", "duration": 180})
    for gain in (0.55, 1.1):
        summary = cosim.Simulation(case, PitchPi(proportional=gain)).run().summary
        speed, travel = summary["speed_std_rpm"], summary["pitch_travel_deg"]
        print(f"Gain {gain}: speed std {speed:.2f} rpm, pitch travel {travel:.0f} degrees")
