"""`phase_plane`: on-off control, axis by axis, with acceleration U.

    s = angle + rate |rate| / (2 U)

is where the axis would stop if it braked now. It fires against s outside the dead band, and goes on
until s is back inside by the hysteresis. With a coast rate it never speeds up beyond that.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.control.tracking import relative_rate
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.quaternions import canonical, relative, to_rotation_vector
from fsw.flight.math.vectors import sign


class PhasePlaneParams(Record):
    torque: Floats = field("N m", "torque when firing, on each axis", shape=3)
    acceleration: Floats = field("rad/s^2", "acceleration U, on each axis", shape=3)
    dead_band: float = field("rad", "|s| at which firing starts")
    release: float = field("rad", "|s| at which firing ends")
    coast_rate: float = field("rad/s", "rate beyond which an axis is not sped up")
    lead: float = field("s", "time from the estimate to the middle of the command's effect")


class PhasePlaneState(Record):
    firing: Floats = field("", "direction of firing on each axis: -1, 0 or 1", shape=3)


@kernel
def phase_plane(
    params: PhasePlaneParams, state: PhasePlaneState, estimate: Estimate, reference: Reference
) -> Vec3:
    """Full torque or none on each axis, by where that axis would stop if it braked now."""
    error = canonical(relative(reference.q, estimate.q))
    angles = to_rotation_vector(error)
    rates = relative_rate(error, estimate, reference)
    torque, firing = params.torque, state.firing
    for axis in range(3):
        if torque[axis] > 0.0:
            rate = rates[axis]
            braking = rate * abs(rate) / (2.0 * params.acceleration[axis])
            s = angles[axis] + params.lead * rate + braking
            threshold = params.release if firing[axis] * s < 0.0 else params.dead_band
            fires = abs(s) > threshold and -sign(s) * rate < params.coast_rate
            firing[axis] = -sign(s) if fires else 0.0
    return firing[0] * torque[0], firing[1] * torque[1], firing[2] * torque[2]
