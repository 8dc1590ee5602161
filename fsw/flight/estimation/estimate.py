"""What every estimator delivers."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.math.quaternions import IDENTITY
from fsw.flight.math.vectors import ZERO

# The attitude is invalid once the norm of its three sigmas exceeds this, in rad: 20 degrees.
LARGEST_VALID_SIGMA = 0.35
# With nothing to measure it, the rate is taken to be off by this much, in rad/s: 1 deg/s.
UNMEASURED_RATE = 0.0175


class Estimate(Record):
    valid: int = field("", "1 when the attitude is known; until then it reads as the identity")
    rate_valid: int = field("", "1 when the rate is known")
    q: Quat = field("", "estimated attitude")
    rate: Vec3 = field("rad/s", "estimated body rate")
    sigma: Vec3 = field("rad", "one sigma of the attitude, about body axes")
    bias: Vec3 = field("rad/s", "estimated gyro bias, in body axes")
    momentum: Vec3 = field("N m s", "estimated total momentum h, in body axes")
    # The calibrations are zero, and have no columns, unless they are learnt.
    gyro_scale: Vec3 = field(
        "", "estimated scale error along each axis of the gyro", feature="gyro_scale"
    )
    magnetometer_offset: Vec3 = field(
        "T", "estimated offset, in the magnetometer's axes", feature="magnetometer_offset"
    )
    magnetometer_scale: Vec3 = field(
        "",
        "estimated scale error along each axis of the magnetometer",
        feature="magnetometer_scale",
    )
    tracker_alignment: Vec3 = field(
        "rad",
        "estimated turn of the second star tracker from its mounting, about body axes",
        feature="tracker_alignment",
    )
    plus_cell_gain: Vec3 = field(
        "", "estimated gain error of the photodiodes facing +x, +y and +z", feature="plus_cell_gain"
    )
    minus_cell_gain: Vec3 = field(
        "",
        "estimated gain error of the photodiodes facing -x, -y and -z",
        feature="minus_cell_gain",
    )
    dipole: Vec3 = field("A m^2", "estimated residual dipole, in body axes", feature="dipole")
    center_of_pressure: Vec3 = field(
        "m", "estimated centre of pressure, from the centre of mass", feature="center_of_pressure"
    )
    torque: Vec3 = field("N m", "estimated steady torque, in body axes", feature="torque")
    field: Vec3 = field("T", "estimated field in body axes, or zero if unknown", logged=False)


@kernel
def withdraw_attitude(estimate: Estimate) -> None:
    estimate.valid = 0
    estimate.q = IDENTITY
    estimate.sigma = ZERO
    estimate.field = ZERO


@kernel
def sigmas(covariance: Mat3) -> Vec3:
    return (
        math.sqrt(abs(covariance[0][0])),
        math.sqrt(abs(covariance[1][1])),
        math.sqrt(abs(covariance[2][2])),
    )
