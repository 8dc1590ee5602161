"""Air drag on the onboard orbit, from one exponential layer of air that turns with the Earth."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.environment.earth import EARTH_RATE, Earth, altitude
from fsw.flight.math.vectors import add_scaled, cross, dot, norm, scale
from fsw.flight.navigation.propagator import OrbitState

# The density stops rising this many scale heights below the layer's altitude.
DEEPEST_AIR = 5.0


class DragParams(Record):
    density: float = field("kg/m^3", "mean air density at the layer's altitude; zero with no drag")
    altitude: float = field("m", "altitude of the layer, above the ellipsoid")
    scale_height: float = field("m", "height over which the density falls by a factor of e")
    faces: Vec3 = field("m^2/kg", "drag coefficient times area over mass, across each body axis")


@kernel
def air_flow(earth: Earth, orbit: OrbitState) -> Vec3:
    """The velocity through the air."""
    return add_scaled(orbit.velocity, -EARTH_RATE, cross(earth.axes[2], orbit.position))


@kernel
def air_density(params: DragParams, earth: Earth, orbit: OrbitState) -> float:
    depth = (params.altitude - altitude(earth, orbit.position)) / params.scale_height
    return params.density * math.exp(min(depth, DEEPEST_AIR))


@kernel
def projected_area(faces: Vec3, flow: Vec3) -> float:
    """The area that a box shows to a flow, times the length of `flow`."""
    return dot(faces, (abs(flow[0]), abs(flow[1]), abs(flow[2])))


@kernel
def drag_acceleration(params: DragParams, earth: Earth, orbit: OrbitState, shown: Vec3) -> Vec3:
    """The acceleration by drag, in GCRS. `shown` is the share of each face that meets the flow."""
    density, flow = air_density(params, earth, orbit), air_flow(earth, orbit)
    return scale(-0.5 * density * projected_area(params.faces, shown) * norm(flow), flow)
