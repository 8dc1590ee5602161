"""The Earth's size, orientation and gravity. Positions are in GCRS."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.math.vectors import add_scaled, dot, norm, scale, unit

NORTH: Vec3 = (0.0, 1.0, 0.0)
UP: Vec3 = (0.0, 0.0, 1.0)

# The Earth's constants are in SI units.
EARTH_MU = 3.986004418e14
EARTH_RADIUS = 6378137.0
EARTH_FLATTENING = 1 / 298.257223563
EARTH_J2 = 1.08262668e-3
EARTH_RATE = 7.292115146706979e-5
# Below this altitude, in m, a vehicle has re-entered.
LOWEST_ALTITUDE = 100e3


class Earth(Record):
    """Precession and nutation are held at their values for time zero."""

    days: float = field("d", "time zero in TT, counted from J2000")
    axes: Mat3 = field("", "the Earth-fixed axes at time zero, as rows")
    j2: float = field("", "oblateness, or zero for a point mass")


@kernel
def earth_axes(earth: Earth, time: float) -> Mat3:
    """The matrix that takes GCRS vectors to Earth-fixed axes."""
    cosine, sine = math.cos(EARTH_RATE * time), math.sin(EARTH_RATE * time)
    x, y, pole = earth.axes
    return add_scaled(scale(cosine, x), sine, y), add_scaled(scale(cosine, y), -sine, x), pole


@kernel
def gravity(earth: Earth, position: Vec3) -> Vec3:
    """Acceleration from the point mass and J2, about the true pole."""
    inverse_square = 1.0 / dot(position, position)
    central = -EARTH_MU * inverse_square * inverse_square * norm(position)
    oblate = 1.5 * EARTH_RADIUS * EARTH_RADIUS * earth.j2 * inverse_square
    north = dot(position, earth.axes[2])
    radial = 1.0 + oblate * (1.0 - 5.0 * north * north * inverse_square)
    return scale(central, add_scaled(scale(radial, position), 2.0 * oblate * north, earth.axes[2]))


@kernel
def altitude(earth: Earth, position: Vec3) -> float:
    """Above the ellipsoid, to first order in its flattening."""
    sine_latitude = dot(unit(position), earth.axes[2])
    return norm(position) - EARTH_RADIUS * (1.0 - EARTH_FLATTENING * sine_latitude * sine_latitude)
