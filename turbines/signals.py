"""What every plant reports: signals for the sensors, and output channels for the results."""

from math import pi

# Places in the array of true signals, in SI units. See `Measurement` for their meaning.
ROTOR_SPEED, GENERATOR_SPEED, AZIMUTH = 0, 1, 2
FLAP_MOMENT, EDGE_MOMENT = 3, 6  # of blade 1, with blades 2 and 3 after it
FORE_AFT_ACCELERATION, SIDE_ACCELERATION, NODDING_ACCELERATION = 9, 10, 11
SHAFT_TORQUE, WIND_SPEED, YAW_ERROR = 12, 13, 14
SIGNALS = 15

# A plant whose platform moves gives these after the others.
_MOTIONS = {"surge": "m", "sway": "m", "heave": "m", "roll": "rad", "pitch": "rad", "yaw": "rad"}
PLATFORM_UNITS = {f"platform_{name}": unit for name, unit in _MOTIONS.items()}
PLATFORM_UNITS |= {f"{name}_rate": f"{unit}/s" for name, unit in PLATFORM_UNITS.items()}
SURGE, PLATFORM_PITCH = 0, 4  # places among its six motions

# Columns of the output rows, with OpenFAST's names and units.
CHANNELS = {
    "Time": "s",
    "Wind1VelX": "m/s",
    "RotSpeed": "rpm",
    "GenSpeed": "rpm",
    "Azimuth": "deg",
    "GenTq": "kN-m",
    "GenPwr": "kW",
    "RotThrust": "kN",
    "RotTorq": "kN-m",
    "TwrBsMyt": "kN-m",
    "TwrBsMxt": "kN-m",
    "TTDspFA": "m",
    "TTDspSS": "m",
    "YawBrTAxp": "m/s^2",
    **{f"BldPitch{blade}": "deg" for blade in (1, 2, 3)},
    **{f"RootMyb{blade}": "kN-m" for blade in (1, 2, 3)},
    **{f"RootMxb{blade}": "kN-m" for blade in (1, 2, 3)},
    **{f"OoPDefl{blade}": "m" for blade in (1, 2, 3)},
    **{f"RootF{axis}b{blade}": "kN" for axis in "xyz" for blade in (1, 2, 3)},
    "LSSTipMya": "kN-m",
    "LSSTipMza": "kN-m",
    "YawBrMxp": "kN-m",
    "YawBrMyp": "kN-m",
    "YawBrMzp": "kN-m",
    "NacYaw": "deg",
}
# Those that follow them, where a turbine has a moving platform and a sea.
PLATFORM_CHANNELS = {
    f"Ptfm{name.capitalize()}": unit.replace("rad", "deg") for name, unit in _MOTIONS.items()
}
SEA_CHANNELS = {"Wave1Elev": "m"}


def steps_per_output(time_step: float) -> int:
    """The most steps between output rows that still give 20 Hz."""
    return max(1, int(0.05 / time_step + 1e-9))


def unit_in_si(unit: str) -> float:
    """The size of a unit as OpenFAST writes it: 1000 for kN-m."""
    if unit.startswith(("kN", "kW")):
        return 1e3
    return {"deg": pi / 180, "rpm": pi / 30, "%": 0.01}.get(unit.partition("/")[0], 1.0)
