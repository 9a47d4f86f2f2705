"""Time what the condition monitor adds to a step of health_mpc.

Usage: python -m scripts.benchmarks.monitor
"""

import time
from collections.abc import Callable
from typing import Any

import cosim
from cosim.loop.recorder import Recorder
from cosim.monitor.condition import ConditionMonitor

DURATION, PERIOD = 300.0, 0.1  # s
CASES: dict[str, dict[str, Any]] = {
    "Healthy": {},
    "With a failed sensor": {"faults": [{"target": "rotor_speed_sensor", "kind": "dropout"}]},
    "With a failed drive": {
        "faults": [{"target": "pitch_actuator", "kind": "offset", "size_deg": 2}]
    },
    "With the blades' sets": {"monitor.blade_damage": True},
}
_spent: list[float] = []


def timed(method: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(*arguments: Any) -> Any:
        began = time.perf_counter()
        answer = method(*arguments)
        _spent.append(time.perf_counter() - began)
        return answer

    return wrapper


if __name__ == "__main__":
    for owner, name in (
        (ConditionMonitor, "check"),
        (ConditionMonitor, "send"),
        (Recorder, "condition"),
    ):
        setattr(owner, name, timed(getattr(owner, name)))
    for name, keys in CASES.items():
        for duration in (70.0, DURATION):  # the first loads the compiled code
            _spent.clear()
            shared = {"plant": "embedded", "sensors.noise": True, "duration": duration}
            cosim.Simulation(cosim.load_case("18ms_turbulent", shared | keys)).run()
        print(f"{name}: {1e3 * sum(_spent) * PERIOD / DURATION:.3f} ms a step")
