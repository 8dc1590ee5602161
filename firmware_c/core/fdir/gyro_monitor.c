/* Notices a gyro whose rate changes by more than the torques explain. */
#include "fdir/fdir.h"
#include "math/matrices.h"
#include "sensing/sensing.h"

static gs_vec3 each_abs(gs_vec3 vector)
{
    return (gs_vec3){fabs(vector.x), fabs(vector.y), fabs(vector.z)};
}

static gs_vec3 each_max(gs_vec3 first, gs_vec3 second)
{
    return (gs_vec3){larger(first.x, second.x), larger(first.y, second.y),
                     larger(first.z, second.z)};
}

/* How far a modelled change of rate may move each axis. */
static gs_vec3 reach(gs_vec3 change)
{
    return add(each_abs(change), uniform_vector(CROSS_AXIS_SHARE * norm(change)));
}

double gs_unexplained_jump(gs_gyro_watch *watch, const gs_vehicle_model *vehicle,
                           const gs_allocation *allocation, const gs_sensor_suite *sensors,
                           const gs_measurements *measurements, double loop_lag, double dt)
{
    const gs_vec3 momentum = add(apply(vehicle->inertia, watch->rate), allocation->stored_momentum);
    const gs_vec3 torque = add(allocation->torque, cross(momentum, watch->rate));
    const gs_vec3 exchanged = subtract(allocation->stored_momentum, watch->stored_momentum);
    const gs_mat3 inverse = vehicle->control_inverse;
    const gs_vec3 pushed =
        add_scaled(reach(apply(inverse, exchanged)), dt, reach(apply(inverse, torque)));
    watch->explained = add(watch->explained, pushed);
    watch->stored_momentum = allocation->stored_momentum;
    const int slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_GYRO);
    double excess = 0.0;
    if (slot >= 0 && measurements->sensor[slot].fresh) {
        const gs_vec3 rate = measurements->sensor[slot].vector;
        const double noise = JUMP_SIGMAS * sensors->sensor[slot].noise.x + JUMP_FLOOR;
        const gs_vec3 explained =
            scale(TORQUE_MARGIN, add(watch->explained, watch->explained_before));
        if (watch->slot == slot + 1) {
            const gs_vec3 beyond =
                each_max(subtract(each_abs(subtract(rate, watch->rate)), explained), ZERO);
            excess = larger(0.0, norm(beyond) - noise);
        }
        watch->slot = slot + 1;
        watch->rate = rate;
        /* A torque shows in the gyro only after the lags. */
        const double kept = loop_lag / (loop_lag + sensors->sensor[slot].period);
        watch->explained_before = each_max(watch->explained, scale(kept, watch->explained_before));
        watch->explained = ZERO;
    } else if (slot < 0) {
        watch->slot = 0;
    }
    return excess;
}
