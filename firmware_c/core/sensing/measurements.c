/* Checks each sensor's samples and turns the good ones into measurements in body axes. */
#include "math/quaternions.h"
#include "sensing/sensing.h"

/* Store a sample in body axes, unless it is impossible. NaN fails every comparison here. */
static bool take_sample(const gs_sensor_params *sensor, const gs_sample *sample,
                        gs_measurement *measurement)
{
    const double *value = sample->value;
    const gs_vec3 vector = {value[0], value[1], value[2]};
    if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER)) {
        const gs_quat q = {value[0], value[1], value[2], value[3]};
        if (!(fabs(quat_dot(q, q) - 1.0) < QUATERNION_TOLERANCE)) {
            return false;
        }
        measurement->q = multiply(normalized(q), conjugate(sensor->mounting));
        return true;
    }
    if (GS_IS(sensor->kind, SENSOR_KIND_PHOTODIODE)) {
        if (!(fabs(value[0]) < BRIGHTEST_LIGHT * sensor->gain)) {
            return false;
        }
        measurement->vector = scale(value[0] / sensor->gain, sensor->normal);
        return true;
    }
    if (GS_IS(sensor->kind, SENSOR_KIND_GNSS)) {
        const gs_vec3 velocity = {value[3], value[4], value[5]};
        if (!(is_longer(vector, EARTH_RADIUS) && is_shorter(vector, FARTHEST_FIX))) {
            return false;
        }
        if (!(is_shorter(velocity, FASTEST_FIX) &&
              is_longer(cross(vector, velocity), norm(vector)))) {
            return false;
        }
        measurement->inertial = vector;
        measurement->vector = velocity;
        return true;
    }
    bool possible;
    if (GS_IS(sensor->kind, SENSOR_KIND_GYRO)) {
        possible = is_shorter(vector, FASTEST_RATE);
    } else if (GS_IS(sensor->kind, SENSOR_KIND_MAGNETOMETER)) {
        possible = is_longer(vector, 0.0) && is_shorter(vector, STRONGEST_FIELD);
    } else if (GS_IS(sensor->kind, SENSOR_KIND_ACCELEROMETER)) {
        possible = is_longer(vector, 0.0) && is_shorter(vector, STRONGEST_FORCE);
    } else {
        possible = is_longer(vector, SHORTEST_DIRECTION) && is_shorter(vector, LONGEST_DIRECTION);
    }
    if (possible) {
        measurement->vector = rotate(sensor->mounting, vector);
    }
    return possible;
}

/* Take in a sensor's sample if it is new, timely and possible, and time out an old one. */
void gs_check_sample(const gs_sensor_params *sensor, const gs_sample *sample,
                     gs_measurement *measurement, double now)
{
    measurement->arrived = 0;
    if (sample->valid) {
        if (!(sample->time <= now + TIME_TOLERANCE)) {
            measurement->report.malformed++;
        } else if (!measurement->seen || sample->time > measurement->seen_time) {
            measurement->seen = 1;
            measurement->seen_time = sample->time;
            if (now - sample->time <= sensor->timeout) {
                if (take_sample(sensor, sample, measurement)) {
                    measurement->time = sample->time;
                    measurement->arrived = 1;
                    measurement->usable = 1;
                } else {
                    measurement->report.malformed++;
                }
            }
        }
    }
    measurement->fresh = measurement->dropped ? 0 : measurement->arrived;
    if (measurement->dropped || now - measurement->time > sensor->timeout) {
        measurement->usable = 0;
    }
}
