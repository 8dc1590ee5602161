"""The Earth's magnetic field from spherical harmonics, with no singularity at the poles.

With (s, t, u) the unit position in Earth-fixed axes, the potential is

    V = a sum (a/r)^(n+1) P_nm(u) (g Re (s + i t)^m + h Im (s + i t)^m)

where P_nm is the m-th derivative of the Legendre polynomial, scaled to lead with 1. This is a
polynomial in s, t and u, so its gradient needs no division by the cosine of the latitude. It obeys

    P_(n+1)m = u P_nm - k P_(n-1)m        k = (n² - m²) / (4 n² - 1) = 1/4 + (1/4 - m²) / (4 n² - 1)

The recurrence here carries each term's power of a/r along with its polynomial.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.environment.earth import Earth, earth_axes
from fsw.flight.limits import FIELD_DEGREE, FIELD_TERMS
from fsw.flight.math.matrices import apply, apply_transposed
from fsw.flight.math.vectors import ZERO, add_scaled, dot, norm, scale

FIELD_RADIUS = 6371200.0
# Up to this degree the field is right to about 2% in low orbit, for a quarter of the work.
COARSE_FIELD_DEGREE = 6


class FieldTerm(Record):
    g: float = field("T", "cosine coefficient, scaled for P_nm")
    h: float = field("T", "sine coefficient, scaled for P_nm")


class FieldModel(Record):
    term: Sequence[FieldTerm] = field("", "by order m, then by degree n from m", shape=FIELD_TERMS)
    recurrence: Floats = field("", "1 / (4 n^2 - 1), by degree", shape=FIELD_DEGREE + 1)


@kernel
def field_to_degree(model: FieldModel, position: Vec3, degree: int) -> Vec3:
    inverse_radius = 1.0 / norm(position)
    up = scale(inverse_radius, position)
    s, t, u = up
    ratio = FIELD_RADIUS * inverse_radius
    slope, outward = ZERO, 0.0
    real, imaginary, real_below, imaginary_below = 1.0, 0.0, 0.0, 0.0
    ratio_squared, rise = ratio * ratio, ratio * u
    first_power = ratio_squared
    first = 0
    for m in range(degree + 1):
        legendre, legendre_below, derivative, derivative_below = first_power, 0.0, 0.0, 0.0
        g_sum, h_sum, g_radial, h_radial, g_polar, h_polar = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        of_order, exponent = ratio_squared * (0.25 - m * m), m + 1.0
        for n in range(m, degree + 1):
            term = model.term[first + n]
            g, h = term.g * legendre, term.h * legendre
            g_sum += g
            h_sum += h
            g_radial += exponent * g
            h_radial += exponent * h
            g_polar += term.g * derivative
            h_polar += term.h * derivative
            k = 0.25 * ratio_squared + of_order * model.recurrence[n]
            next_derivative = rise * derivative + (ratio * legendre - k * derivative_below)
            next_legendre = rise * legendre - k * legendre_below
            derivative_below, derivative = derivative, next_derivative
            legendre_below, legendre = legendre, next_legendre
            exponent += 1.0
        first += FIELD_DEGREE - m
        slope = (
            slope[0] + m * (g_sum * real_below + h_sum * imaginary_below),
            slope[1] + m * (h_sum * real_below - g_sum * imaginary_below),
            slope[2] + (g_polar * real + h_polar * imaginary),
        )
        outward += g_radial * real + h_radial * imaginary
        real_below, imaginary_below = real, imaginary
        real = s * real_below - t * imaginary_below
        imaginary = s * imaginary_below + t * real_below
        first_power *= ratio
    return add_scaled(scale(outward + dot(slope, up), up), -1.0, slope)


@kernel
def field_earth_fixed(model: FieldModel, position: Vec3) -> Vec3:
    return field_to_degree(model, position, FIELD_DEGREE)


@kernel
def coarse_field(model: FieldModel, earth: Earth, time: float, position: Vec3) -> Vec3:
    axes = earth_axes(earth, time)
    return apply_transposed(
        axes, field_to_degree(model, apply(axes, position), COARSE_FIELD_DEGREE)
    )


@kernel
def field_inertial(model: FieldModel, earth: Earth, time: float, position: Vec3) -> Vec3:
    axes = earth_axes(earth, time)
    return apply_transposed(axes, field_earth_fixed(model, apply(axes, position)))
