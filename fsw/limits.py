"""Sizes of the flight records' tables. Each also appears in the C header, prefixed `GS_`."""

MAX_SENSORS = 20
MAX_GYROS = 4
MAX_WHEELS = 8
MAX_TORQUE_ACTUATORS = 2
MAX_MAGNETORQUERS = 4
MAX_EVENTS = 8
MAX_PAIRS = 8
GYRO_HISTORY = 32
FIELD_DEGREE = 13
FIELD_TERMS = (FIELD_DEGREE + 1) * (FIELD_DEGREE + 2) // 2
