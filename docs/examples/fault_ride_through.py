"""The rotor speed sensor drops out. The condition monitor replaces it, and the MPC runs on."""

import cosim

fault = {"target": "rotor_speed_sensor", "kind": "dropout", "start": 10}
case = cosim.load_case("18ms_turbulent", {"plant": "embedded", "duration": 40, "faults": [fault]})
for mode in ("off", "on"):
    summary = cosim.Simulation(case.updated({"monitor.mode": mode})).run().summary
    found = [f"{one['target']} from {one['from_s']:g} s" for one in summary["detected_faults"]]
    print(f"Monitor {mode}: {summary['shutdowns']} shutdowns, found {found}")
