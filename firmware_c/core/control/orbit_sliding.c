/* Orbit keeping by a sliding mode on P: the local frame's attitude times the root of the speed.
 *
 *     dP/dt = P (Gamma a)        Gamma a = (a_x, a_y r_x / r_z, -a_z, a_y) / (2 v)
 *     force = m (pinv(Gamma) P^-1 (dP_ref/dt - k sat((P - P_ref) / width)) - gravity)
 */
#include "control/control.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"

gs_quat gs_orbit_frame(const gs_orbit_state *orbit)
{
    const gs_vec3 along = unit(orbit->velocity);
    const gs_vec3 normal = unit(cross(orbit->position, orbit->velocity));
    return from_axes(along, normal, cross(along, normal));
}

gs_quat gs_orbit_quaternion_rate(gs_quat frame, const gs_orbit_state *orbit)
{
    const gs_vec3 r = unrotate(frame, orbit->position), a = unrotate(frame, orbit->acceleration);
    const gs_quat turning = {a.x, a.y * r.x / r.z, -a.z, a.y};
    return quat_scale(0.5 / sqrt(norm(orbit->velocity)), multiply(frame, turning));
}

gs_vec3 gs_orbit_sliding(const gs_orbit_sliding_params *params, const gs_orbit_state *orbit,
                         const gs_orbit_state *reference, double speed_margin)
{
    const gs_quat wanted_frame = gs_orbit_frame(reference);
    const gs_quat frame = aligned(gs_orbit_frame(orbit), wanted_frame);
    const double root = sqrt(norm(orbit->velocity));
    const gs_quat error =
        quat_add(quat_scale(root, frame), -sqrt(norm(reference->velocity)), wanted_frame);
    const gs_quat s = quat_scale(1.0 / (params->width + 0.5 * speed_margin / root), error);
    const gs_quat switching = {clamp(s.w, -1.0, 1.0), clamp(s.x, -1.0, 1.0), clamp(s.y, -1.0, 1.0),
                               clamp(s.z, -1.0, 1.0)};
    const gs_quat rate =
        quat_add(gs_orbit_quaternion_rate(wanted_frame, reference), -params->gain, switching);
    const gs_quat turning = quat_scale(2.0 * root, relative(frame, rate));
    const gs_vec3 r = unrotate(frame, orbit->position);
    const double slope = r.x / r.z;
    const gs_vec3 local = {turning.w, (slope * turning.x + turning.z) / (1.0 + slope * slope),
                           -turning.y};
    return scale(params->mass, subtract(rotate(frame, local), orbit->acceleration));
}

void gs_keep_orbit(const gs_orbit_sliding_params *params, gs_orbit_sliding_state *state,
                   const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                   const gs_estimate *estimate, double now, gs_demand *demand,
                   gs_orbit_error *error)
{
    if (!GS_USES_ORBIT_KEEPING || params->mass == 0.0) {
        return;
    }
    const gs_orbit_state *orbit = &navigation->orbit;
    if (!state->started) {
        gs_set_orbit(&navigator->earth, &state->reference, navigator->position,
                     navigator->velocity);
        state->started = 1;
    }
    if (!gs_has_orbit(navigation)) {
        return;
    }
    if (fabs(now - state->time) > LONGEST_SPAN) {
        /* After a reset or a jump in time, the orbit to keep is the one that the vehicle is on. */
        state->reference = *orbit;
        state->time = now;
    }
    gs_propagate_orbit(&navigator->earth, &state->reference, now - state->time);
    state->time = now;
    error->distance = norm(subtract(orbit->position, state->reference.position));
    error->speed = norm(subtract(orbit->velocity, state->reference.velocity));
    if (demand->active && estimate->valid && !demand->drives_coils) {
        const double speed_margin = LAYER_SIGMAS * gs_velocity_sigma(&navigation->filter);
        const gs_vec3 force =
            unrotate(estimate->q, gs_orbit_sliding(params, orbit, &state->reference, speed_margin));
        if (is_finite(force)) {
            demand->force = force;
        }
    }
}
