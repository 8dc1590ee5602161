"""Changes one gain of the law in use, unless the flight rate and the lags could not carry the result."""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Vec3
from fsw.flight.control.contraction import ContractionParams
from fsw.flight.control.laws import LawKind, LawParams
from fsw.flight.events import Cause
from fsw.flight.math.matrices import ZERO_MATRIX, product
from fsw.flight.program import Params
from fsw.flight.telecommand import LARGEST_ARGUMENT, GainName

# A commanded gain, unless it is the integral one, is at least this.
SMALLEST_GAIN = 1e-30
# A gain in flight may be this share of the one at which the lags make the loop diverge.
STABLE_GAIN_SHARE = 0.5
# The gain of sphere sliding, times its reaching time, is at most this.
SLOWER_THAN_REACHING = 0.25


@kernel
def row_sum(row: Vec3) -> float:
    return abs(row[0]) + abs(row[1]) + abs(row[2])


@kernel
def eigenvalue_bound(m: Mat3) -> float:
    """An upper bound on the size of every eigenvalue: the largest absolute row sum."""
    return max(row_sum(m[0]), max(row_sum(m[1]), row_sum(m[2])))


@kernel
def is_stable_with(params: Params, attitude: Mat3, rate: Mat3, integral: Mat3) -> bool:
    """Whether the gains are within half of those at which the sampled loop would diverge."""
    damping = eigenvalue_bound(product(params.vehicle.control_inverse, rate))
    stiffness = eigenvalue_bound(product(params.vehicle.control_inverse, integral))
    bandwidth = damping + 0.5 * eigenvalue_bound(attitude)
    loop_lag = params.supervisor.loop_lag
    return bandwidth * loop_lag <= 1.0 and stiffness * loop_lag <= STABLE_GAIN_SHARE * damping


@kernel
def set_contraction_gain(
    gains: ContractionParams, params: Params, name: GainName, gain: Mat3
) -> Cause:
    attitude = gain if name == GainName.ATTITUDE else gains.attitude_gain
    rate = gain if name == GainName.RATE else gains.rate_gain
    integral = gain if name == GainName.INTEGRAL else gains.integral_gain
    if not is_stable_with(params, attitude, rate, integral):
        return Cause.OUT_OF_RANGE
    gains.attitude_gain = attitude
    gains.rate_gain = rate
    gains.integral_gain = integral
    return Cause.NONE


@kernel
def set_gain(law: LawParams, params: Params, name: GainName, value: Vec3) -> Cause:
    """Set a gain, or return why not. A sliding surface must stay slower than its reaching law."""
    gain = ((value[0], 0.0, 0.0), (0.0, value[1], 0.0), (0.0, 0.0, value[2]))
    least = 0.0 if name == GainName.INTEGRAL else SMALLEST_GAIN
    is_gain = name == GainName.ATTITUDE or name == GainName.RATE or name == GainName.INTEGRAL
    is_enough = value[0] >= least and value[1] >= least and value[2] >= least
    if not (is_gain and is_enough and row_sum(value) < LARGEST_ARGUMENT):
        return Cause.OUT_OF_RANGE
    if law.kind == LawKind.CONTRACTION:
        return set_contraction_gain(law.of.contraction, params, name, gain)
    if law.kind == LawKind.QUATERNION_SLIDING and name == GainName.ATTITUDE:
        most = STABLE_GAIN_SHARE / params.supervisor.loop_lag
        if eigenvalue_bound(gain) > min(law.of.quaternion_sliding.corner, most):
            return Cause.OUT_OF_RANGE
        law.of.quaternion_sliding.attitude_gain = gain
    elif law.kind == LawKind.SPHERE_SLIDING and name == GainName.ATTITUDE:
        alike = value[0] == value[1] and value[0] == value[2]
        if not alike or value[0] * law.of.sphere_sliding.reach_time > SLOWER_THAN_REACHING:
            return Cause.OUT_OF_RANGE
        law.of.sphere_sliding.attitude_gain = value[0]
    elif law.kind == LawKind.QUATERNION_FEEDBACK and name == GainName.RATE:
        # A sampled spring adds energy, which the weakest damping must still remove.
        gains = law.of.quaternion_feedback.gains
        pumping = eigenvalue_bound(gains.stiffness) * params.supervisor.loop_lag
        weakest = min(value[0], min(value[1], value[2]))
        if weakest < pumping or not is_stable_with(params, ZERO_MATRIX, gain, ZERO_MATRIX):
            return Cause.OUT_OF_RANGE
        gains.damping = gain
    else:
        return Cause.NOT_APPLICABLE
    return Cause.NONE
