"""Sizes of the flight records' tables. Each also appears in the C header, prefixed `GS_`."""

MAX_SENSORS = 20
MAX_GYROS = 4
MAX_WHEELS = 8
MAX_TORQUE_ACTUATORS = 2
MAX_MAGNETORQUERS = 4
MAX_CMGS = 4
MAX_THRUSTERS = 8
MAX_FORCE_ACTUATORS = 2
MAX_RIGS = 8
# Every kind of actuator shares one working table, in which a CMG takes two places.
MAX_EFFECTORS = max(MAX_WHEELS, MAX_MAGNETORQUERS, 2 * MAX_CMGS, MAX_THRUSTERS, MAX_RIGS)
MAX_EVENTS = 8
MAX_PAIRS = 8
GYRO_HISTORY = 32
FIELD_DEGREE = 13
FIELD_TERMS = (FIELD_DEGREE + 1) * (FIELD_DEGREE + 2) // 2
