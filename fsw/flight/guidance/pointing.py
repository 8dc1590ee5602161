"""`boresight`, `sun`, `ground_target`, `velocity` and `two_axis`: a body axis on a target.

With a second pair, that axis comes as near as it can to its own target. Orthonormal axes e_i turn at
sum(e_i × de_i) / 2, which gives the rate and, differentiated, the acceleration.

With one pair the reference is the attitude nearest to the estimate that has the axis on its target u,
turning at u × du. Any law then swings the axis along a great circle and damps the roll about it.
A spin is asked for about the axis where it is now, so that it goes on throughout the swing.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.targets import Target, cross_track, target_track, unit_track
from fsw.flight.math.quaternions import from_axes, multiply, rotate, shortest_rotation, unrotate
from fsw.flight.math.vectors import add, add_scaled, cross, norm, scale
from fsw.flight.navigation.onboard_orbit import NavigatorParams
from fsw.flight.navigation.propagator import OrbitState

# Targets within about a degree of one line fix no roll, and would ask for a violent one.
LEAST_SEPARATION = 0.0175


class PointingParams(Record):
    boresight: Vec3 = field("", "the primary body axis")
    offset: Quat = field("", "the body within the triad of its primary and secondary axes")
    primary: Target = field("", "where the boresight points")
    secondary: Target = field("", "what fixes the roll, if anything does")
    spin_rate: float = field("rad/s", "spin about the boresight, when nothing fixes the roll")


@kernel
def pointing(
    params: PointingParams,
    navigator: NavigatorParams,
    orbit: OrbitState,
    estimate: Estimate,
    now: float,
    reference: Reference,
) -> None:
    first = target_track(params.primary, navigator, orbit, now)
    normal = cross_track(first, target_track(params.secondary, navigator, orbit, now))
    rate, acceleration = cross(first[0], first[1]), cross(first[0], first[2])
    if norm(normal[0]) > LEAST_SEPARATION:
        third = unit_track(normal)
        second = cross_track(third, first)
        reference.q = multiply(from_axes(first[0], second[0], third[0]), params.offset)
        rate = scale(0.5, add(rate, add(cross(second[0], second[1]), cross(third[0], third[1]))))
        acceleration = scale(
            0.5, add(acceleration, add(cross(second[0], second[2]), cross(third[0], third[2])))
        )
    else:
        swing = shortest_rotation(params.boresight, unrotate(estimate.q, first[0]))
        reference.q = multiply(estimate.q, swing)
        reference.boresight = params.boresight
        if params.spin_rate != 0.0:
            axis = rotate(estimate.q, params.boresight)
            swinging = cross(rotate(estimate.q, estimate.rate), axis)
            rate = add_scaled(rate, params.spin_rate, axis)
            acceleration = add_scaled(acceleration, params.spin_rate, swinging)
    reference.rate = unrotate(reference.q, rate)
    reference.acceleration = unrotate(reference.q, acceleration)
