/* Finds a wheel that is mounted backwards, even if the others keep the body slow.
 *
 * With such a wheel, the momentum that the vehicle seems to gain from nowhere is twice the wheel's
 * own.
 */
#include "guards/guards.h"
#include "math/matrices.h"

gs_vec3 gs_fading_sum(gs_vec3 total, gs_vec3 added, double span)
{
    return add_scaled(added, MOUNTING_MEMORY_S / (MOUNTING_MEMORY_S + span), total);
}

/* Call it once a window, in which the body turned by `turn`. */
bool gs_is_backwards(const gs_wheel_guard_params *wheel, const gs_wheel_guard_state *watch,
                     gs_mounting_state *state, gs_mat3 inverse_inertia, gs_vec3 turn,
                     gs_vec3 unexplained, double span)
{
    const double change = watch->speed - state->speed, middle = 0.5 * (watch->speed + state->speed);
    const gs_vec3 gained = add_scaled(scale(change, wheel->axis), middle, cross(turn, wheel->axis));
    state->speed = watch->speed;
    state->momentum =
        gs_fading_sum(state->momentum, scale(wheel->inertia, apply(inverse_inertia, gained)), span);
    const bool matches = norm(add_scaled(unexplained, -2.0, state->momentum)) <
                         MOUNTING_MISMATCH * norm(unexplained);
    /* A wheel that does not follow its commands has a fault of its own. */
    state->matched = matches && watch->driven && watch->cause == 0 ? state->matched + change : 0.0;
    return fabs(state->matched) > wheel->backwards_speed;
}
