/* The Earth's magnetic field from spherical harmonics, with no singularity at the poles.
 * With (s, t, u) the unit position, the potential is a polynomial in them:
 *
 *     V = a sum (a/r)^(n+1) P_nm(u) (g Re (s + i t)^m + h Im (s + i t)^m)
 */
#include "environment/environment.h"
#include "math/matrices.h"

static gs_vec3 field_to_degree(const gs_field_model *model, gs_vec3 position, int degree)
{
    const double inverse_radius = 1.0 / norm(position);
    const gs_vec3 up = scale(inverse_radius, position);
    const double s = up.x, t = up.y, u = up.z;
    const double ratio = FIELD_RADIUS * inverse_radius;
    gs_vec3 slope = ZERO;
    double outward = 0.0;
    double real = 1.0, imaginary = 0.0, real_below = 0.0, imaginary_below = 0.0;
    const double ratio_squared = ratio * ratio, rise = ratio * u;
    double first_power = ratio_squared;
    int first = 0;
    for (int m = 0; m <= degree; m++) {
        double legendre = first_power, legendre_below = 0.0, derivative = 0.0,
               derivative_below = 0.0;
        double g_sum = 0.0, h_sum = 0.0, g_radial = 0.0, h_radial = 0.0, g_polar = 0.0,
               h_polar = 0.0;
        const double of_order = ratio_squared * (0.25 - m * m);
        double exponent = m + 1.0;
        for (int n = m; n <= degree; n++) {
            const gs_field_term *term = &model->term[first + n];
            const double g = term->g * legendre, h = term->h * legendre;
            g_sum += g;
            h_sum += h;
            g_radial += exponent * g;
            h_radial += exponent * h;
            g_polar += term->g * derivative;
            h_polar += term->h * derivative;
            const double k = 0.25 * ratio_squared + of_order * model->recurrence[n];
            const double next_derivative =
                rise * derivative + (ratio * legendre - k * derivative_below);
            const double next_legendre = rise * legendre - k * legendre_below;
            derivative_below = derivative;
            derivative = next_derivative;
            legendre_below = legendre;
            legendre = next_legendre;
            exponent += 1.0;
        }
        first += GS_FIELD_DEGREE - m;
        slope.x += m * (g_sum * real_below + h_sum * imaginary_below);
        slope.y += m * (h_sum * real_below - g_sum * imaginary_below);
        slope.z += g_polar * real + h_polar * imaginary;
        outward += g_radial * real + h_radial * imaginary;
        real_below = real;
        imaginary_below = imaginary;
        real = s * real_below - t * imaginary_below;
        imaginary = s * imaginary_below + t * real_below;
        first_power *= ratio;
    }
    return subtract(scale(outward + dot(slope, up), up), slope);
}

gs_vec3 gs_field_earth_fixed(const gs_field_model *model, gs_vec3 position)
{
    return field_to_degree(model, position, GS_FIELD_DEGREE);
}

gs_vec3 gs_coarse_field(const gs_field_model *model, const gs_earth *earth, double time,
                        gs_vec3 position)
{
    const gs_mat3 axes = gs_earth_axes(earth, time);
    return apply_transposed(axes,
                            field_to_degree(model, apply(axes, position), COARSE_FIELD_DEGREE));
}

gs_vec3 gs_field_inertial(const gs_field_model *model, const gs_earth *earth, double time,
                          gs_vec3 position)
{
    const gs_mat3 axes = gs_earth_axes(earth, time);
    return apply_transposed(axes, gs_field_earth_fixed(model, apply(axes, position)));
}
