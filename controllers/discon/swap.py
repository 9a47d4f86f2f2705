"""Places in the swap array of a Bladed-style controller: each is its record number less one."""

STATUS, TIME, INTERVAL = 0, 1, 2
FIRST_CALL, LATER_CALL, LAST_CALL = 0, 1, -1  # values of the status

# Measurements.
PITCH = (3, 32, 33)
SHAFT_POWER, POWER = 13, 14
GENERATOR_SPEED, ROTOR_SPEED, TORQUE = 19, 20, 22
YAW_ERROR, WIND_SPEED, NACELLE_YAW = 23, 26, 36
OUT_OF_PLANE_MOMENT, IN_PLANE_MOMENT = (29, 30, 31), (68, 69, 70)
FORE_AFT_ACCELERATION, SIDE_ACCELERATION, NODDING_ACCELERATION = 52, 53, 82
AZIMUTH, SHAFT_TORQUE = 59, 108
LAST_PITCH_DEMAND = 10

# Constants of the turbine.
FINE_PITCH, MIN_PITCH, MAX_PITCH, MIN_PITCH_RATE, MAX_PITCH_RATE = 4, 5, 6, 7, 8
RATED_POWER, OPTIMAL_GAIN, MIN_SPEED, MAX_OPTIMAL_SPEED, RATED_SPEED = 12, 15, 16, 17, 18
RATED_TORQUE, INDIVIDUAL_PITCH, BLADES, AIR_DENSITY, MEAN_WIND_SPEED = 21, 27, 60, 94, 95

# Demands.
CONTACTOR, BRAKE = 34, 35
BRAKE_BY_TORQUE = 16  # a value of the brake's status
PITCH_DEMAND = (41, 42, 43)
COLLECTIVE_DEMAND, TORQUE_DEMAND, YAW_RATE_DEMAND = 44, 46, 47

YAW_TORQUE_DEMAND, OVERRIDES, LOGGED_CHANNELS, BRAKE_TORQUE = 40, (54, 55), 64, 106
FLAP_DEMAND = (119, 120, 121)

RECORDS = 128  # all of the above lie within this many, which is what the processes exchange
# After them go the platform's displacements and velocities, which are records 1001 to 1012.
PLATFORM = slice(RECORDS, RECORDS + 12)
PLATFORM_YAW = RECORDS + 5
# A library's host adds whether it warned, and whether it commanded cables or dampers.
WARNED, STRUCTURAL_DEMAND = PLATFORM.stop, PLATFORM.stop + 1
