"""Changes one gain of the law in use, unless the flight rate could not carry the result."""

from fsw.control.laws import LawKind, LawParams
from fsw.design import VehicleModel
from fsw.events import Cause
from fsw.kernel import kernel
from fsw.math.matrices import product
from fsw.records import Mat3, Vec3
from fsw.supervision.telecommand import GainName


@kernel
def row_sum(row: Vec3) -> float:
    return abs(row[0]) + abs(row[1]) + abs(row[2])


@kernel
def eigenvalue_bound(m: Mat3) -> float:
    return max(row_sum(m[0]), max(row_sum(m[1]), row_sum(m[2])))


@kernel
def can_carry(vehicle: VehicleModel, attitude: Mat3, rate: Mat3, integral: Mat3) -> bool:
    """Half of what would diverge, since nobody has simulated these gains."""
    damping = eigenvalue_bound(product(vehicle.control_inverse, rate))
    stiffness = eigenvalue_bound(product(vehicle.control_inverse, integral))
    bandwidth = damping + 0.5 * eigenvalue_bound(attitude)
    return bandwidth * vehicle.period <= 1.0 and stiffness * vehicle.period <= 0.5 * damping


@kernel
def set_gain(law: LawParams, vehicle: VehicleModel, name: GainName, value: Vec3) -> Cause:
    """Returns why not, or NONE."""
    if law.kind != LawKind.CONTRACTION:
        return Cause.NOT_APPLICABLE
    gain, own = (
        ((value[0], 0.0, 0.0), (0.0, value[1], 0.0), (0.0, 0.0, value[2])),
        law.of.contraction,
    )
    least = 0.0 if name == GainName.INTEGRAL else 1e-30
    known = name == GainName.ATTITUDE or name == GainName.RATE or name == GainName.INTEGRAL
    attitude = gain if name == GainName.ATTITUDE else own.attitude_gain
    rate = gain if name == GainName.RATE else own.rate_gain
    integral = gain if name == GainName.INTEGRAL else own.integral_gain
    in_range = (
        value[0] >= least and value[1] >= least and value[2] >= least and row_sum(value) < 1e30
    )
    if not (known and in_range and can_carry(vehicle, attitude, rate, integral)):
        return Cause.OUT_OF_RANGE
    own.attitude_gain = attitude
    own.rate_gain = rate
    own.integral_gain = integral
    return Cause.NONE
