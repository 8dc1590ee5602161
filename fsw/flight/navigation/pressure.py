"""The force of air and sunlight on the vehicle's box, which acts at its centre of pressure."""

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.environment.sun import sun_position, sunlit_fraction
from fsw.flight.math.quaternions import unrotate
from fsw.flight.math.vectors import ZERO, add_scaled, scale, unit
from fsw.flight.navigation.drag import air_density, air_flow, projected_area
from fsw.flight.navigation.onboard_orbit import NavigatorParams
from fsw.flight.navigation.propagator import OrbitState


class PressureParams(Record):
    faces: Vec3 = field("m^2", "area of the box across each body axis")
    drag_coefficient: float = field("", "drag coefficient, or zero with no drag")
    light: float = field("Pa", "pressure of sunlight times its coefficient; zero with none")


@kernel
def pressure_force(
    params: PressureParams, navigator: NavigatorParams, orbit: OrbitState, time: float, q: Quat
) -> Vec3:
    """The force of air and sunlight, in body axes."""
    force = ZERO
    if params.drag_coefficient > 0.0:
        flow = unrotate(q, air_flow(navigator.earth, orbit))
        density = air_density(navigator.drag, navigator.earth, orbit)
        force = scale(
            -0.5 * params.drag_coefficient * density * projected_area(params.faces, flow), flow
        )
    if params.light > 0.0:
        sun = sun_position(navigator.earth, time)
        toward, light = unrotate(q, unit(sun)), params.light * sunlit_fraction(orbit.position, sun)
        force = add_scaled(force, -light * projected_area(params.faces, toward), toward)
    return force
