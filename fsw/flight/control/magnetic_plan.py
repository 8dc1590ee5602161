"""Plans the gains of `magnetic_pointing` along the orbit ahead, a little at each flight step.

Knots are evenly spaced times. A sweep propagates the orbit forward to the horizon, and then steps
back with the Riccati equation. The gains of the next knots to be flown go into a ring buffer.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.control.riccati import CostToGo, sweep_coils, sweep_drift, sweep_torques
from fsw.flight.environment.magnetic_field import coarse_field
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.guides import GuidanceParams, reference_along
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import (
    add_diagonal,
    apply,
    matrix_scale,
    product,
    skew,
    transpose,
)
from fsw.flight.math.quaternions import unrotate
from fsw.flight.math.vectors import add, cross
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState, has_orbit
from fsw.flight.navigation.pressure import PressureParams, pressure_force
from fsw.flight.navigation.propagator import OrbitState, step_orbit
from fsw.flight.vehicle import VehicleModel

# The ring holds this many knots. A new sweep starts when half of them have been flown.
PLANNED_KNOTS = 16
# A sweep goes forward this many knots at a time, which costs about as much as one knot back.
FORWARD_KNOTS = 8
# The horizon and the pace of a sweep are at most this many knots.
MOST_KNOTS = 4096


class GainPlanParams(Record):
    spacing: float = field("s", "time between knots")
    horizon: int = field(
        "", "knots from the start of a sweep to its far end", within=(0, MOST_KNOTS)
    )
    pace: int = field("", "knots swept back at each flight step", within=(0, MOST_KNOTS))
    angle_weight: float = field("1/rad^2", "cost of a squared angle for each second")
    rate_weight: float = field("s^2/rad^2", "cost of a squared rate for each second")
    dipole: float = field("A m^2", "the dipole that costs 1 for each second")
    pressure: PressureParams = field("", "the surfaces that feel drag and solar pressure")


class Knot(Record):
    """The dipole is angle a + rate w + offset."""

    angle: Mat3 = field("A m^2/rad", "gain on the angle")
    rate: Mat3 = field("A m^2 s/rad", "gain on the rate")
    offset: Vec3 = field("A m^2", "dipole against the torques that act at the reference")


class GainPlan(Record):
    first: int = field("", "number of the first knot in the ring, counted from time zero")
    last: int = field("", "number of the last knot in the ring")
    torque: Vec3 = field("N m", "the steady torque that is planned for, in body axes")
    direction: int = field("", "1 while a sweep runs forward, -1 while it runs back, else 0")
    start: int = field("", "number of the knot at which the sweep started")
    at: int = field("", "number of the knot that the sweep has reached")
    orbit: OrbitState = field("", "the orbit at the sweep's present knot")
    reference: Reference = field("", "the reference at the sweep's present knot")
    cost: CostToGo = field("", "the cost to go from the sweep's present knot")
    knot: Sequence[Knot] = field("", "ring buffer of the planned gains", shape=PLANNED_KNOTS)


@kernel
def ring_index(number: int) -> int:
    """Where a knot lies in the ring. Its size is a power of two, so negative numbers work too."""
    return number & (PLANNED_KNOTS - 1)


@kernel
def sweep_back(
    params: GainPlanParams,
    plan: GainPlan,
    vehicle: VehicleModel,
    guidance: GuidanceParams,
    navigator: NavigatorParams,
    estimate: Estimate,
    stored: Vec3,
) -> None:
    """Step the cost to go back over one knot, and store the gains if that knot is flown soon."""
    cost, reference, position, dt = plan.cost, plan.reference, plan.orbit.position, params.spacing
    time, inverse = plan.at * dt, vehicle.control_inverse
    clear(reference)
    reference_along(guidance, navigator, plan.orbit, estimate, time, reference)
    magnetic = coarse_field(navigator.magnetic, navigator.earth, time, position)
    magnetic = unrotate(reference.q, magnetic)
    cost.angle = add_diagonal(cost.angle, params.angle_weight * dt)
    cost.rate = add_diagonal(cost.rate, params.rate_weight * dt)
    sweep_drift(cost, 0.5 * dt)
    up = unrotate(reference.q, position)
    force = pressure_force(params.pressure, navigator, plan.orbit, time, reference.q)
    torque = add(plan.torque, cross(estimate.center_of_pressure, force))
    stiffness = product(skew(estimate.center_of_pressure), skew(force))
    sweep_torques(cost, vehicle, reference, up, stored, torque, stiffness, dt)
    sweep_coils(cost, inverse, magnetic, params.dipole, dt)
    if plan.at < plan.start + PLANNED_KNOTS:
        knot = plan.knot[ring_index(plan.at)]
        # The best dipole is -dipole² b × M⁻¹ dV/dw.
        gain = matrix_scale(-params.dipole * params.dipole, product(skew(magnetic), inverse))
        knot.angle = product(gain, transpose(cost.mixed))
        knot.rate = product(gain, cost.rate)
        knot.offset = apply(gain, cost.rate_slope)
    sweep_drift(cost, 0.5 * dt)
    step_orbit(navigator.earth, plan.orbit, -dt)
    plan.at -= 1


@kernel
def plan_ahead(
    params: GainPlanParams,
    plan: GainPlan,
    vehicle: VehicleModel,
    guidance: GuidanceParams,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    estimate: Estimate,
    stored: Vec3,
) -> None:
    """Do this flight step's share of the sweep."""
    if not has_orbit(navigation):
        clear(plan)
        return
    present = math.floor(navigation.time / params.spacing)
    if plan.direction and not plan.start <= present < plan.start + PLANNED_KNOTS:
        plan.direction = 0
    if not plan.direction and not plan.first <= present < plan.last - PLANNED_KNOTS // 2:
        copy(plan.orbit, navigation.orbit)
        step_orbit(navigator.earth, plan.orbit, present * params.spacing - navigation.time)
        clear(plan.cost)
        plan.direction = 1
        plan.start = present
        plan.at = present
    for _ in range(params.pace):
        if plan.direction > 0:
            for _ in range(FORWARD_KNOTS):
                step_orbit(navigator.earth, plan.orbit, params.spacing)
            plan.at += FORWARD_KNOTS
            plan.direction = 1 if plan.at < plan.start + params.horizon else -1
        elif plan.direction < 0:
            sweep_back(params, plan, vehicle, guidance, navigator, estimate, stored)
            if plan.at < plan.start:
                plan.direction = 0
                plan.first = plan.start
                plan.last = plan.start + PLANNED_KNOTS - 1
