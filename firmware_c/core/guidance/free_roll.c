/* Uses the free roll about a boresight to keep star trackers from the Sun and the Earth. */
#include "guidance/guidance.h"
#include "math/quaternions.h"

/* The cost of an attitude: nothing while every cone has ample clearance. */
static double attitude_cost(const gs_keep_out *keep_out, gs_quat q, gs_vec3 sun_inertial,
                            gs_vec3 position)
{
    const gs_vec3 sun = unrotate(q, sun_inertial), nadir = unrotate(q, scale(-1.0, position));
    if (gs_sun_clearance(keep_out, keep_out->strict, sun) < keep_out->margin) {
        return FORBIDDEN;
    }
    const double radius = norm(position);
    double cost = 0.0;
    for (int index = 0; index < keep_out->count; index++) {
        const gs_cone *cone = &keep_out->cone[index];
        double clearance = PI;
        if (cone->sun > 0.0) {
            clearance = angle_between(cone->axis, sun) - cone->sun;
        }
        if (cone->earth >= 0.0 && radius > EARTH_RADIUS) {
            const double limb = asin(EARTH_RADIUS / radius);
            clearance = smaller(clearance, angle_between(cone->axis, nadir) - limb - cone->earth);
        }
        const double nearness = clamp(1.0 - clearance / AMPLE_CLEARANCE, 0.0, 1.0);
        cost += clearance > 0.0 ? nearness : ENTERED_COST;
    }
    return cost;
}

gs_vec3 gs_best_roll(const gs_keep_out *keep_out, gs_quat q, gs_vec3 boresight, gs_vec3 sun,
                     gs_vec3 position, bool check_path)
{
    double best = 0.0, least = attitude_cost(keep_out, q, sun, position);
    for (int trial = 0; trial < 2 * ROLL_STEPS; trial++) {
        const int steps = trial / 2 + 1;
        const double size = steps * PI / ROLL_STEPS;
        if (!(ROLL_COST * size < least)) {
            break;
        }
        const double angle = trial % 2 ? -size : size;
        const gs_vec3 roll = scale(angle, boresight);
        const double cost =
            ROLL_COST * size + attitude_cost(keep_out, turned(q, roll), sun, position);
        if (cost < least &&
            (!check_path || gs_is_clear_turn(keep_out, keep_out->strict, keep_out->margin,
                                             unrotate(q, sun), roll))) {
            best = angle;
            least = cost;
        }
    }
    return scale(best, boresight);
}

void gs_add_roll(const gs_slew_state *roll, int64_t profile, double now, gs_reference *reference)
{
    const gs_vec3 made = gs_slew_progress(profile, roll, (now - roll->start) / roll->duration);
    const double share = made.x, slope = made.y, curvature = made.z;
    const gs_quat rolled = from_rotation_vector(scale(share, roll->rotation));
    const gs_vec3 carried = unrotate(rolled, reference->rate);
    const gs_vec3 spin = scale(slope / roll->duration, roll->rotation);
    reference->q = turned(reference->q, scale(share, roll->rotation));
    reference->rate = add(carried, spin);
    reference->acceleration =
        add_scaled(add(unrotate(rolled, reference->acceleration), cross(carried, spin)),
                   curvature / (roll->duration * roll->duration), roll->rotation);
}
