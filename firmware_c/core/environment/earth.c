/* The Earth's orientation and gravity. */
#include "environment/environment.h"
#include "math/matrices.h"

gs_mat3 gs_earth_axes(const gs_earth *earth, double time)
{
    const double cosine = cos(EARTH_RATE * time), sine = sin(EARTH_RATE * time);
    const gs_vec3 x = earth->axes.row[0], y = earth->axes.row[1], pole = earth->axes.row[2];
    return from_rows(add_scaled(scale(cosine, x), sine, y), add_scaled(scale(cosine, y), -sine, x),
                     pole);
}

gs_vec3 gs_gravity(const gs_earth *earth, gs_vec3 position)
{
    const gs_vec3 pole = earth->axes.row[2];
    const double inverse_square = 1.0 / dot(position, position);
    const double central = -EARTH_MU * inverse_square * inverse_square * norm(position);
    const double oblate = 1.5 * EARTH_RADIUS * EARTH_RADIUS * earth->j2 * inverse_square;
    const double north = dot(position, pole);
    const double radial = 1.0 + oblate * (1.0 - 5.0 * north * north * inverse_square);
    return scale(central, add_scaled(scale(radial, position), 2.0 * oblate * north, pole));
}

double gs_altitude(const gs_earth *earth, gs_vec3 position)
{
    const double sine_latitude = dot(unit(position), earth->axes.row[2]);
    return norm(position) - EARTH_RADIUS * (1.0 - EARTH_FLATTENING * sine_latitude * sine_latitude);
}
