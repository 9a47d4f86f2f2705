"""A nonlinear MPC of your own on the CasADi model, against the baseline in a step of wind."""

import casadi
import numpy as np

import cosim

STEPS = 8  # of the horizon


class NonlinearMpc:
    """Plans the collective pitch for 4 s, so that the speed stays rated and the tower still."""

    period = 0.5  # s

    def start(self, setup):
        turbine, self.pitch = setup.turbine, setup.operating_point.pitch
        model = cosim.turbine_model(turbine, setup.actuators)
        self.state, self.torque = model.steady_state(setup.operating_point), turbine.rated_torque
        self.speed, tower_rate = map(model.states.index, ("rotor_speed", "tower_rate"))

        state, inputs = casadi.MX.sym("state", len(self.state)), casadi.MX.sym("pitch_and_wind", 2)
        command = casadi.vertcat(casadi.repmat(inputs[0], 3), self.torque)
        rate = model.function(state, command, casadi.repmat(inputs[1], 3))[0]
        equations = {"x": state, "p": inputs, "ode": rate}
        options = {"number_of_finite_elements": 5}
        self.advance = casadi.integrator("advance", "rk", equations, 0, self.period, options)

        pitches, winds, last = (casadi.MX.sym("", size) for size in (STEPS, STEPS, 1))
        cost, ahead = 50 * casadi.sumsqr(casadi.diff(casadi.vertcat(last, pitches))), state
        for step in range(STEPS):
            ahead = self.advance(x0=ahead, p=casadi.vertcat(pitches[step], winds[step]))["xf"]
            cost += 100 * (ahead[self.speed] - turbine.ratings.rotor_speed) ** 2
            cost += ahead[tower_rate] ** 2
        problem = {"x": pitches, "p": casadi.vertcat(state, winds, last), "f": cost}
        ipopt = {
            "print_level": 0,
            "sb": "yes",
            "hessian_approximation": "limited-memory",
            "tol": 1e-3,
        }
        self.solver = casadi.nlpsol("mpc", "ipopt", problem, {"ipopt": ipopt, "print_time": False})

    def step(self, sensors):
        self.state[self.speed] = sensors.rotor_speed  # the other states follow the model
        times = sensors.time + self.period * (np.arange(STEPS) + 0.5)
        winds = np.interp(times, sensors.lidar.time, sensors.lidar.speed)
        known, reach = [*self.state, *winds, self.pitch], 0.03 * np.arange(1, STEPS + 1)  # rad
        lowest, highest = np.maximum(self.pitch - reach, 0), self.pitch + reach
        plan = self.solver(x0=self.pitch, p=known, lbx=lowest, ubx=highest)
        self.pitch = float(plan["x"][0])
        self.state = self.advance(x0=self.state, p=[self.pitch, winds[0]])["xf"].full().ravel()
        return cosim.Command(self.pitch, self.torque)


if __name__ == "__main__":
    keys = {"plant": "embedded", "controller": "baseline", "lidar.kind": "ideal", "duration": 20}
    wind = {"wind.speed": 16, "wind.step_interval": 8, "wind.step_count": 1}
    case = cosim.load_case("wind_steps", keys | wind)
    for name, controller in (("baseline", None), ("nonlinear MPC", NonlinearMpc())):
        summary = cosim.Simulation(case, controller).run().summary
        print(f"{name}: peak speed {summary['max_speed_rpm']:.2f} rpm")
