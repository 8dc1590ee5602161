"""One step back in time of the cost to go, for an attitude that only coils control.

With a the angle from the reference and w the rate relative to it, the cost to go is

    V = (a' Paa a + 2 a' Paw w + w' Pww w) / 2 + sa' a + sw' w

A step is a drift da = w dt / 2, a kick in which all torques act, and another drift. All vectors
are in reference axes.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.environment.earth import EARTH_MU
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import (
    add_diagonal,
    apply,
    apply_transposed,
    cofactors,
    determinant,
    matrix_add,
    matrix_scale,
    product,
    skew,
    symmetrized,
    transpose,
)
from fsw.flight.math.vectors import add, add_scaled, cross, dot, subtract
from fsw.flight.vehicle import VehicleModel


class CostToGo(Record):
    angle: Mat3 = field("s/rad^2", "Paa, the weight on the angle")
    mixed: Mat3 = field("s^2/rad^2", "Paw, the weight on the angle times the rate")
    rate: Mat3 = field("s^3/rad^2", "Pww, the weight on the rate")
    angle_slope: Vec3 = field("s/rad", "sa, from the torques that act at the reference")
    rate_slope: Vec3 = field("s^2/rad", "sw, from the torques that act at the reference")


@kernel
def sweep_drift(cost: CostToGo, dt: float) -> None:
    midway = matrix_add(cost.mixed, 0.5 * dt, cost.angle)
    cost.rate = matrix_add(cost.rate, 2.0 * dt, symmetrized(midway))
    cost.mixed = matrix_add(cost.mixed, dt, cost.angle)
    cost.rate_slope = add_scaled(cost.rate_slope, dt, cost.angle_slope)


@kernel
def sweep_torques(
    cost: CostToGo,
    vehicle: VehicleModel,
    reference: Reference,
    position: Vec3,
    stored: Vec3,
    torque: Vec3,
    stiffness: Mat3,
    dt: float,
) -> None:
    """Step back over gravity gradient, gyroscopic torques and `torque + stiffness a`."""
    inertia, inverse, turning = vehicle.inertia, vehicle.control_inverse, skew(reference.rate)
    squared = dot(position, position)
    strength = 3.0 * EARTH_MU / (squared * squared * math.sqrt(squared))
    weighted, momentum = apply(inertia, position), add(apply(inertia, reference.rate), stored)
    gyroscopic = matrix_add(skew(momentum), -1.0, product(turning, inertia))
    gradient = matrix_add(product(skew(position), inertia), -1.0, skew(weighted))
    spring = matrix_add(product(gyroscopic, turning), strength, product(gradient, skew(position)))
    spring = matrix_add(spring, 1.0, stiffness)
    # Over the kick, w becomes by_angle a + by_rate w + dt forced.
    by_angle = matrix_add(product(inverse, spring), -1.0, skew(reference.acceleration))
    by_angle = matrix_scale(dt, by_angle)
    twist = matrix_scale(dt, matrix_add(product(inverse, gyroscopic), -1.0, turning))
    by_rate = matrix_add(add_diagonal(twist, 1.0), 0.5, product(twist, twist))
    acting = add_scaled(cross(momentum, reference.rate), strength, cross(position, weighted))
    forced = subtract(apply(inverse, add(acting, torque)), reference.acceleration)

    rate_slope = add_scaled(cost.rate_slope, dt, apply(cost.rate, forced))
    angle_slope = add_scaled(cost.angle_slope, dt, apply(cost.mixed, forced))
    cost.angle_slope = add(angle_slope, apply_transposed(by_angle, rate_slope))
    cost.rate_slope = apply_transposed(by_rate, rate_slope)
    mixed = matrix_add(cost.mixed, 1.0, product(transpose(by_angle), cost.rate))
    both = product(matrix_add(cost.mixed, 1.0, mixed), by_angle)
    cost.angle = matrix_add(cost.angle, 1.0, symmetrized(both))
    cost.mixed = product(mixed, by_rate)
    cost.rate = product(transpose(by_rate), product(cost.rate, by_rate))


@kernel
def sweep_coils(cost: CostToGo, inverse: Mat3, magnetic: Vec3, dipole: float, dt: float) -> None:
    """Step back over the best dipole m, which costs (m / dipole)² for each second."""
    reach = matrix_scale(-dt * dipole, product(inverse, skew(magnetic)))
    total = add_diagonal(product(transpose(reach), product(cost.rate, reach)), dt)
    easing = product(reach, product(cofactors(total), transpose(reach)))
    easing = matrix_scale(1.0 / determinant(total), easing)
    of_angle, of_rate = product(cost.mixed, easing), product(cost.rate, easing)
    cost.angle_slope = subtract(cost.angle_slope, apply(of_angle, cost.rate_slope))
    cost.rate_slope = subtract(cost.rate_slope, apply(of_rate, cost.rate_slope))
    cost.angle = symmetrized(matrix_add(cost.angle, -1.0, product(of_angle, transpose(cost.mixed))))
    cost.mixed = matrix_add(cost.mixed, -1.0, product(of_angle, cost.rate))
    cost.rate = symmetrized(matrix_add(cost.rate, -1.0, product(of_rate, cost.rate)))
