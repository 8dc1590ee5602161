/* The attitude that the MEKF starts from, with its covariance. */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

int gs_fix_from_tracker(gs_fix *fix, const gs_gyro_noise *gyro, gs_vec3 bias,
                        const gs_gyro_history *history, const gs_sensor_suite *sensors,
                        const gs_measurements *measurements)
{
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_measurement *measurement = &measurements->sensor[slot];
        if (measurement->fresh && GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_STAR_TRACKER)) {
            const double lag = history->time - measurement->time;
            const double carried =
                gs_carry_variance(history, gyro->sv_squared, lag) + lag * lag * gyro->bias_variance;
            fix->q = turned(measurement->q, gs_turn_since(history, measurement->time, bias));
            fix->covariance = add_diagonal(gs_tracker_covariance(&sensors->sensor[slot]), carried);
            return slot;
        }
    }
    return -1;
}

bool gs_fix_from_directions(gs_fix *fix, double gate, const gs_pairs *pairs)
{
    if (!gs_quest(pairs, fix)) {
        return false;
    }
    for (int index = 0; index < pairs->count; index++) {
        const gs_pair *pair = &pairs->pair[index];
        if (angle_between(rotate(fix->q, pair->body), pair->inertial) >
            gate * sqrt(pair->variance)) {
            return false;
        }
    }
    return true;
}

bool gs_fix_from_gravity(gs_fix *fix, gs_quat last, const gs_sensor_suite *sensors,
                         const gs_measurements *measurements)
{
    const int slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_ACCELEROMETER);
    fix->q = normalized(last);
    fix->covariance = ZERO_MATRIX;
    return slot >= 0 && measurements->sensor[slot].fresh;
}
