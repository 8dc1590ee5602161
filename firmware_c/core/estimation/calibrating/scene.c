/* What the onboard models say of the vehicle's surroundings, as far as the filter needs it. */
#include "environment/environment.h"
#include "estimation/calibrating/calibrating.h"
#include "math/vectors.h"

void gs_note_field(gs_scene *scene, gs_vec3 magnetic, double time)
{
    const double span = time - scene->field_time, squared = dot(scene->magnetic, scene->magnetic);
    if (span > 0.0 || squared == 0.0) {
        const bool follows = 0.0 < span && span < 2.0 * OLDEST_FIELD_S && squared > 0.0;
        scene->magnetic_rate =
            follows ? scale(1.0 / span, subtract(magnetic, scene->magnetic)) : ZERO;
        scene->magnetic = magnetic;
        scene->field_time = time;
    }
}

gs_vec3 gs_field_at(const gs_scene *scene, double time)
{
    return add_scaled(scene->magnetic, time - scene->field_time, scene->magnetic_rate);
}

void gs_follow_scene(gs_scene *scene, const gs_navigator_params *navigator,
                     const gs_navigator_state *navigation, double now)
{
    const gs_vec3 position = navigation->orbit.position;
    const double radius = norm(position), inverse = radius > EARTH_RADIUS ? 1.0 / radius : 0.0;
    scene->up = scale(inverse, position);
    scene->earth_sine = EARTH_RADIUS * inverse;
    scene->gradient = 3.0 * EARTH_MU * inverse * inverse * inverse;
    scene->orbit_rate = scale(inverse, cross(scene->up, navigation->orbit.velocity));
    if (fabs(now - scene->field_time) > OLDEST_FIELD_S) {
        gs_vec3 magnetic = ZERO;
        if (inverse > 0.0) {
            const double time = now + navigation->clock;
            magnetic = gs_field_inertial(&navigator->magnetic, &navigator->earth, time, position);
        }
        scene->field_time = smaller(scene->field_time, now - OLDEST_FIELD_S);
        gs_note_field(scene, magnetic, now);
    }
}

bool gs_is_sunlit(const gs_scene *scene, gs_vec3 sun)
{
    const double limb = sqrt(1.0 - scene->earth_sine * scene->earth_sine);
    return dot(sun, scene->up) > SUNRISE_MARGIN - limb;
}

double gs_earth_light(const gs_scene *scene, gs_vec3 normal)
{
    const double sine = scene->earth_sine, facing = -dot(normal, scene->up);
    if (facing <= -sine || sine == 0.0) {
        return 0.0;
    }
    double view = sine * sine * facing;
    if (facing < sine) {
        const double cosine = sqrt(1.0 - sine * sine);
        const double edge_on = (atan2(sine, cosine) - sine * cosine) / PI;
        view = 0.5 * view + edge_on + (0.5 * sine - edge_on / (sine * sine)) * facing * facing;
    }
    return MEAN_ALBEDO * larger(0.0, view);
}
