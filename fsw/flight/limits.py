"""Sizes of the flight records' tables. Each also appears in the C header, prefixed `GS_`.

Firmware for one scenario shrinks each `Limit` to the largest value of the fields that count it.
Some fields hold a bit for each sensor or mode, so neither limit may exceed 63.
"""

from fsw.base.records import Limit

MAX_SENSORS = Limit(32)
MAX_GYROS = 4
MAX_WHEELS = Limit(12)
MAX_TORQUE_ACTUATORS = Limit(2)
MAX_MAGNETORQUERS = Limit(8)
MAX_CMGS = Limit(8)
MAX_THRUSTERS = Limit(16)
MAX_FORCE_ACTUATORS = Limit(1)
MAX_RIGS = Limit(8)
MAX_ACTUATORS = Limit(
    MAX_WHEELS
    + MAX_TORQUE_ACTUATORS
    + MAX_MAGNETORQUERS
    + MAX_CMGS
    + MAX_THRUSTERS
    + MAX_FORCE_ACTUATORS
    + MAX_RIGS
)
# Every kind of actuator shares one working table, in which a CMG takes two places.
MAX_EFFECTORS = int(max(MAX_WHEELS, MAX_MAGNETORQUERS, 2 * MAX_CMGS, MAX_THRUSTERS, MAX_RIGS))
MAX_MODES = Limit(32)
MAX_TRANSITIONS = Limit(64)
MAX_TIMELINE = Limit(512)
MAX_ADDED = Limit(256)
MAX_POOLED_ESTIMATORS = Limit(16)
MAX_POOLED_GUIDANCES = Limit(32)
MAX_POOLED_LAWS = Limit(16)
MAX_EVENTS = 9
MAX_CONES = Limit(8)
RING_POINTS = 6
MAX_WAYPOINTS = Limit(2 + RING_POINTS * MAX_CONES)
MAX_TURNS = 6
MAX_LEGS = Limit(MAX_TURNS + 2)
MAX_PAIRS = 8
GYRO_HISTORY = 16
FIELD_DEGREE = 13
FIELD_TERMS = (FIELD_DEGREE + 1) * (FIELD_DEGREE + 2) // 2

# The calibrating filter has three states in each part, and keeps half of their covariance.
FILTER_PARTS = 15
MAX_COVARIANCES = Limit(3 * FILTER_PARTS * (3 * FILTER_PARTS + 1) // 2)
MAX_OBSERVERS = Limit(10)
MAX_CALIBRATIONS = Limit(32)
MAX_TORQUE_FILTERS = Limit(4)
