"""`nadir`: +z to the Earth's centre, +y against the orbit normal, so +x is near the velocity.

With h = r × v and n its direction, that frame turns at

    w = (0, -|h| / r², -r (a . n) / |h|)

The z rate is the orbit plane's slow turn under J2. Its derivative, 1e-9 rad/s², is left out.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, field
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.quaternions import from_axes, multiply, unrotate
from fsw.flight.math.vectors import cross, dot, norm, scale
from fsw.flight.navigation.propagator import OrbitState


class NadirParams(Record):
    offset: Quat = field("", "attitude within the orbit frame")


@kernel
def nadir(params: NadirParams, orbit: OrbitState, reference: Reference) -> None:
    momentum = cross(orbit.position, orbit.velocity)
    r, h = norm(orbit.position), norm(momentum)
    if not h > 0.0:
        reference.q = params.offset
        return
    per_r, per_h = 1.0 / r, 1.0 / h
    z, y = scale(-per_r, orbit.position), scale(-per_h, momentum)
    x = cross(y, z)
    pitch_rate = -h * per_r * per_r
    yaw_rate = r * per_h * dot(orbit.acceleration, y)
    pitch_acceleration = per_r * (
        2.0 * pitch_rate * dot(orbit.velocity, z) - dot(orbit.acceleration, x)
    )
    reference.q = multiply(from_axes(x, y, z), params.offset)
    reference.rate = unrotate(params.offset, (0.0, pitch_rate, yaw_rate))
    reference.acceleration = unrotate(params.offset, (0.0, pitch_acceleration, 0.0))
