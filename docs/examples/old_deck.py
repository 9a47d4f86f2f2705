"""Run a deck of OpenFAST 3.0 to 5.0: python old_deck.py path/to/turbine.fst

The run uses an upgraded copy, and your files stay as they are. If the deck does not state its
ratings, add keys such as "ratings.power".
"""

import sys

import cosim

if len(sys.argv) != 2:
    sys.exit(__doc__)

keys = {"model": sys.argv[1], "controller": "baseline", "duration": 20}
result = cosim.Simulation(cosim.load_case("18ms_steady", keys)).run()
for event in result.events:  # every key that the upgrade added or changed
    print(event.text)
print(f"Mean power on {result.plant}: {result.summary['mean_power_kw']:.0f} kW")
