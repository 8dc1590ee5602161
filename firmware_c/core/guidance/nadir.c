/* +z to the Earth's centre, +y against the orbit normal n. With h = r x v, that frame turns at
 *
 *     w = (0, -|h| / r^2, -r (a . n) / |h|)
 */
#include "guidance/guidance.h"
#include "math/quaternions.h"

void gs_nadir(const gs_nadir_params *params, const gs_orbit_state *orbit, gs_reference *reference)
{
    const gs_vec3 momentum = cross(orbit->position, orbit->velocity);
    const double r = norm(orbit->position), h = norm(momentum);
    if (!(h > 0.0)) {
        reference->q = params->offset;
        return;
    }
    const double per_r = 1.0 / r, per_h = 1.0 / h;
    const gs_vec3 z = scale(-per_r, orbit->position), y = scale(-per_h, momentum);
    const gs_vec3 x = cross(y, z);
    const double pitch_rate = -h * per_r * per_r;
    const double yaw_rate = r * per_h * dot(orbit->acceleration, y);
    const double pitch_acceleration =
        per_r * (2.0 * pitch_rate * dot(orbit->velocity, z) - dot(orbit->acceleration, x));
    reference->q = multiply(from_axes(x, y, z), params->offset);
    reference->rate = unrotate(params->offset, (gs_vec3){0.0, pitch_rate, yaw_rate});
    reference->acceleration = unrotate(params->offset, (gs_vec3){0.0, pitch_acceleration, 0.0});
}
