"""The 30 s sprint of IEA Wind Task 52's summer games of 2024, on OpenFAST.

    python -m scripts.figures.sprint FILE.fst [KEY=VALUE ...]

FILE is Release/IEA15MW_01/IEA-15-240-RWT-Monopile.fst of IEAWindTask52/LidarAssistedControl.
"""

import sys
import tomllib
from typing import Any

import numpy as np

import cosim

SPEED, MOMENT = 7.56, 158.3e3  # rpm and kN·m, from which the rules measure
LEAD_IN = 60.0  # s before the rules' own 30, in which the start dies away
# The rules' gust, with the ratings and the pitch drive of their example's ROSCO.
CASE = {
    **{"plant": "openfast", "duration": LEAD_IN + 30, "lidar.kind": "ideal"},
    **{"wind.speed": 12, "wind.shear": 0, "wind.gust_start": LEAD_IN + 10},
    **{"wind.gust_magnitude": 4.292, "ratings.power": 15e6, "ratings.rotor_speed": 0.79168},
    **{"ratings.optimal_torque_gain": 39.39e6, "ratings.max_torque": 21.765e6},
    **{"ratings.max_torque_rate": 4.5e6, "ratings.max_pitch_rate_deg": 8},
    **{"actuators.pitch_frequency": 1.5708, "actuators.pitch_damping": 0.707},
}


def score(keys: dict[str, Any]) -> str:
    result = cosim.Simulation(cosim.load_case("extreme_gust", CASE | keys)).run()
    output = result.columns("output")
    counted = output["Time"] > LEAD_IN
    speed, moment, power = (
        np.abs(output[name][counted] / steady - 1).max()
        for name, steady in (("RotSpeed", SPEED), ("TwrBsMyt", MOMENT), ("GenPwr", 15e3))
    )
    return f"{speed + moment:.3f} (speed {speed:.3f}, tower {moment:.3f}; power {power:.3f})"


if __name__ == "__main__":
    changes = {
        key: tomllib.loads(f"x = {value}")["x"] if value[0].isdigit() else value
        for key, _, value in (argument.partition("=") for argument in sys.argv[2:])
    }
    print(*sys.argv[2:], score({"model": sys.argv[1]} | changes))
