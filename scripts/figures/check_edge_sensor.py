"""How well the tip's edgewise swing under gravity gives a blade's edgewise stiffness, on OpenFAST.

    python -m scripts.figures.check_edge_sensor [--model FILE.fst]

The reading is the swing once a turn per root moment, over that of the new blade in another wind.
"""

import argparse
from pathlib import Path

import numpy as np

import cosim
from controllers.baseline import Baseline

DURATION, SETTLING = 100.0, 20.0  # s
# Wind speed, and factors on the edgewise and the flapwise stiffness. The first is the new blade.
RUNS = (
    *((7, 1.0, 1.0), (6, 0.85, 0.9), (8, 0.7, 0.85), (6, 0.5, 0.8), (7, 0.3, 0.8)),
    *((9, 0.95, 1.0), (5, 0.8, 0.9), (7, 0.2, 0.75)),
)


class Swing(Baseline):
    channels = ("TipDyb1",)

    def __init__(self):
        super().__init__()
        self.rows = []

    def step(self, sensors):
        if sensors.time >= SETTLING:
            self.rows.append((sensors.azimuth, sensors.edge_moment[0], sensors.channels["TipDyb1"]))
        return super().step(sensors)

    def stiffness(self):
        azimuth, *signals = np.transpose(self.rows)
        basis = np.column_stack([np.sin(azimuth), np.cos(azimuth), np.ones_like(azimuth)])
        moment, swing = np.linalg.lstsq(basis, np.transpose(signals))[0][0]  # gravity's phase
        return moment / swing


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path)
    common = {"plant": "openfast", "duration": DURATION, "model": parser.parse_args().model}
    new = None
    for seed, (speed, edge, flap) in enumerate(RUNS):
        keys = {"mismatch.edge_stiffness": edge, "mismatch.flap_stiffness": flap}
        case = cosim.load_case(
            "12ms_turbulent", common | keys | {"wind.speed": speed, "seed": seed}
        )
        cosim.Simulation(case, sensor := Swing()).run()
        new = new or sensor.stiffness()
        read = sensor.stiffness() / new
        print(f"{speed} m/s: {edge} is read as {read:.3f} ({read - edge:+.3f})", flush=True)
