"""Make the stored thresholds of `cosim diagnose` from healthy runs of the NREL 5 MW.

python -m scripts.data.calibrate_diagnosis
"""

from collections.abc import Iterator

import cosim
from cosim.diagnosis.parity import calibrate
from cosim.diagnosis.reading import read_record
from cosim.diagnosis.record import Record
from cosim.diagnosis.thresholds import STORED

FIRST_SEED = 9000  # no published figure uses these
DURATION = 300.0
RUNS = [("baseline", speed) for speed in (6, 9, 12, 15, 18, 21, 24)]
RUNS += [("health_mpc", speed) for speed in (8, 13, 18, 24)]


def healthy_records() -> Iterator[Record]:
    for number, (controller, speed) in enumerate(RUNS):
        keys = {"plant": "embedded", "controller": controller, "duration": DURATION}
        keys |= {"wind.speed": speed, "wind.turbulence_class": "A", "seed": FIRST_SEED + number}
        result = cosim.Simulation(cosim.load_case("18ms_turbulent", keys)).run()
        yield read_record(result.path)


if __name__ == "__main__":
    source = f"{len(RUNS)} healthy runs of {DURATION:g} s in class A turbulence from 6 to 24 m/s"
    calibrate(healthy_records(), source).write(STORED)
    print(STORED.read_text("utf-8"))
