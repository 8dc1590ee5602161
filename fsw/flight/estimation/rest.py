"""Finds the times at which the body lies still, when a gyro reads nothing but its bias.

A slow, smooth turn looks the same to the gyro, so straight lines fitted to the directions of
gravity and of the field must be flat too.
"""

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.math.vectors import add_scaled, cross, dot, norm, scale, subtract

# The first window of a rest is this long. Later ones are twice as long, so noise cannot hide a turn.
REST_WINDOW_S = 3.0
# Gravity or the field turning faster than this, in rad/s, shows that the body is not at rest.
SLOWEST_TURN = 2.5e-3
# One gyro sample of this many times the rest rate ends the window.
REST_ENDING_RATIO = 3.0
# The gyro is steady if its variance is below this share of the squared rest rate.
STEADY_SCATTER_SHARE = 0.25


class Rest(Record):
    """Integrals over the window so far, in which t runs from its middle."""

    span: float = field("s", "length of the window so far")
    moment: float = field("s^2", "integral of t, the time from the window's middle")
    rate: Vec3 = field("rad", "integral of the measured rate")
    rate_squared: float = field("rad^2/s", "integral of the squared rate")
    force: Vec3 = field("s^2", "integral of t times the direction of the specific force")
    magnetic: Vec3 = field("s^2", "integral of t times the direction of the field")
    was_steady: int = field("", "1 if the gyro was steady in the window before")


@kernel
def fitted_slope(rest: Rest, trend: Vec3, direction: Vec3) -> Vec3:
    """The least-squares slope of a direction over the window."""
    return scale(
        12.0 / (rest.span * rest.span * rest.span), add_scaled(trend, -rest.moment, direction)
    )


@kernel
def watch_rest(
    rest: Rest, rate: Vec3, force: Vec3, magnetic: Vec3, bias: Vec3, dt: float, limit: float
) -> tuple[Vec3, float]:
    """After a still window, its mean rate and squared scatter; otherwise a scatter of -1."""
    if norm(subtract(rate, bias)) > REST_ENDING_RATIO * limit:
        clear(rest)
        return rate, -1.0
    length = 2.0 * REST_WINDOW_S if rest.was_steady else REST_WINDOW_S
    weight = dt * (rest.span + 0.5 * (dt - length))
    rest.span += dt
    rest.moment += weight
    rest.rate = add_scaled(rest.rate, dt, rate)
    rest.rate_squared += dt * dot(rate, rate)
    rest.force = add_scaled(rest.force, weight, force)
    rest.magnetic = add_scaled(rest.magnetic, weight, magnetic)
    if rest.span < length:
        return rate, -1.0
    mean = scale(1.0 / rest.span, rest.rate)
    scatter = abs(rest.rate_squared / rest.span - dot(mean, mean))
    steady = norm(subtract(mean, bias)) < limit and scatter < STEADY_SCATTER_SHARE * limit * limit
    east = cross(magnetic, force)
    tilting = norm(fitted_slope(rest, rest.force, force)) > SLOWEST_TURN
    eastward = dot(fitted_slope(rest, rest.magnetic, magnetic), east)
    veering = abs(eastward) > SLOWEST_TURN * dot(east, east)
    clear(rest)
    rest.was_steady = steady
    return mean, scatter if steady and not (tilting or veering) else -1.0
