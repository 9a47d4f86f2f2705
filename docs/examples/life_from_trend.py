"""Remaining life from a measured trend: python life_from_trend.py FILE.csv THRESHOLD

Without arguments it reads stiffness.csv, which is made up: a coupon that fails at 180,000 cycles.
"""

import sys
from pathlib import Path

import cosim

file, threshold = sys.argv[1:] or (Path(__file__).with_name("stiffness.csv"), 17.5)
prognosis = cosim.prognose(file, float(threshold)).prognosis
print("Remaining life:", prognosis.life)
soon = prognosis.samples < prognosis.trend.now / 10
print(f"Chance of failing within a tenth of its age: {soon.mean():.0%}")
