/* On-off control, axis by axis, against s = angle + rate |rate| / (2 U): where braking would end.
 */
#include "control/control.h"
#include "math/quaternions.h"

/* Full torque or none on each axis, by where that axis would stop if it braked now. */
gs_vec3 gs_phase_plane(const gs_phase_plane_params *params, gs_phase_plane_state *state,
                       const gs_estimate *estimate, const gs_reference *reference)
{
    const gs_quat error = canonical(relative(reference->q, estimate->q));
    const gs_vec3 turn = to_rotation_vector(error);
    const gs_vec3 turning = gs_relative_rate(error, estimate, reference);
    const double angles[] = {turn.x, turn.y, turn.z}, rates[] = {turning.x, turning.y, turning.z};
    const double *torque = params->torque;
    double *firing = state->firing;
    for (int axis = 0; axis < 3; axis++) {
        if (torque[axis] > 0.0) {
            const double rate = rates[axis];
            const double braking = rate * fabs(rate) / (2.0 * params->acceleration[axis]);
            const double s = angles[axis] + params->lead * rate + braking;
            const double threshold = firing[axis] * s < 0.0 ? params->release : params->dead_band;
            const bool fires = fabs(s) > threshold && -sign(s) * rate < params->coast_rate;
            firing[axis] = fires ? -sign(s) : 0.0;
        }
    }
    return (gs_vec3){firing[0] * torque[0], firing[1] * torque[1], firing[2] * torque[2]};
}
