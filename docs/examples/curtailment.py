"""Follow a power set point that changes during the run."""

import cosim

orders = [[20, 3500], [60, 2000]]  # s and kW
keys = {"plant": "embedded", "duration": 100, "supervisor.power_set_point_kw": orders}
output = cosim.Simulation(cosim.load_case("18ms_turbulent", keys)).run().output
for end in (20, 60, 100):
    last = output[output.Time.between(end - 10, end)].mean()
    print(f"Before {end} s: {last.GenPwr:.0f} kW at {last.RotSpeed:.1f} rpm")
