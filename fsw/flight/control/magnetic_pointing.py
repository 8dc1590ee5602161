"""`magnetic_pointing`: three axes on coils alone. With b the field and d the residual dipole,

    m = R' (Ka a + Kw M⁻¹ R M w + m0) - d           with the planned gains
    m = b × (-M kd w) / |b|² - d                    until there is a plan

where R turns body axes into reference axes, a = 2 e_v is the angle from the reference and w the rate
relative to it. The gains were planned for the field in reference axes. A momentum and a dipole in
those axes obey the planned equations however the body is turned, so one law serves from any attitude.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.coils import dipole_for
from fsw.flight.actuation.demand import Demand
from fsw.flight.control.magnetic_plan import GainPlan, GainPlanParams, Knot, ring_index
from fsw.flight.control.tracking import relative_rate
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import canonical, relative, rotate, unrotate, vector_part
from fsw.flight.math.vectors import add, add_scaled, scale, subtract
from fsw.flight.vehicle import VehicleModel

# The estimated torque counts towards the planned one within 45 degrees of the reference, since drag
# depends on the attitude. This is the cosine of half that angle.
NEAR_HALF_COSINE = 0.92


class MagneticPointingParams(Record):
    plan: GainPlanParams = field("", "the weights and the pace of the plan")
    damping: float = field("1/s", "rate damping kd, until there is a plan")
    least_memory: float = field("s", "time over which the estimated torque is averaged at first")
    most_memory: float = field("s", "time over which the estimated torque is averaged in the end")


class MagneticPointingState(Record):
    time: float = field("s", "the present time, on the calendar clock")
    magnetic: Vec3 = field("T", "the present field in body axes, or zero")
    near_for: float = field("s", "time spent near the reference")
    plan: GainPlan = field("", "gains for the minutes ahead")


@kernel
def knot_demand(knot: Knot, angle: Vec3, rate: Vec3) -> Vec3:
    return add(add(apply(knot.angle, angle), apply(knot.rate, rate)), knot.offset)


@kernel
def magnetic_pointing(
    params: MagneticPointingParams,
    state: MagneticPointingState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    demand: Demand,
) -> None:
    error, plan = canonical(relative(reference.q, estimate.q)), state.plan
    momentum = apply(vehicle.control_inertia, relative_rate(error, estimate, reference))
    if error[0] > NEAR_HALF_COSINE:
        # The plan takes the torque to last for orbits, so it must not follow the estimate's noise.
        state.near_for += vehicle.period
        share = vehicle.period / min(params.least_memory + state.near_for, params.most_memory)
        plan.torque = add_scaled(plan.torque, share, subtract(estimate.torque, plan.torque))
    place = state.time / params.plan.spacing
    number = math.floor(place)
    if plan.first <= number < plan.last:
        angle = scale(2.0, vector_part(error))
        rate = apply(vehicle.control_inverse, rotate(error, momentum))
        before = knot_demand(plan.knot[ring_index(number)], angle, rate)
        after = knot_demand(plan.knot[ring_index(number + 1)], angle, rate)
        dipole = unrotate(error, add_scaled(before, place - number, subtract(after, before)))
    else:
        dipole = dipole_for(scale(-params.damping, momentum), state.magnetic)
    demand.drives_coils = 1
    demand.dipole = subtract(dipole, estimate.dipole)
