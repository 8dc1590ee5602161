/* Follows the working gyro and remembers how the body has turned, so late samples can be used. */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

double gs_follow_gyro(gs_gyro_history *history, double spacing, const gs_sensor_suite *sensors,
                      const gs_measurements *measurements, double now)
{
    history->gyro = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_GYRO);
    double time = now;
    gs_vec3 rate = history->rate;
    if (history->gyro >= 0) {
        time = measurements->sensor[history->gyro].time;
        rate = measurements->sensor[history->gyro].vector;
    }
    if (history->count == 0) {
        history->time = time;
        history->rate = rate;
    } else if (time <= history->time) {
        return 0.0;
    }
    const double dt = time - history->time;
    history->time = time;
    history->previous_rate = history->rate;
    history->rate = rate;
    history->angle = add_scaled(history->angle, dt, rate);
    if (history->count == 0 ||
        time - history->mark[(history->count - 1) % GS_GYRO_HISTORY].time >= spacing) {
        history->mark[history->count % GS_GYRO_HISTORY] = (gs_gyro_mark){time, history->angle};
        history->count++;
    }
    return dt;
}

gs_vec3 gs_turn_since(const gs_gyro_history *history, double time, gs_vec3 bias)
{
    gs_gyro_mark later = {history->time, history->angle};
    gs_vec3 rate = history->rate;
    if (time < history->time) {
        for (int age = 0; age < history->count && age < GS_GYRO_HISTORY; age++) {
            const gs_gyro_mark *mark = &history->mark[(history->count - 1 - age) % GS_GYRO_HISTORY];
            if (mark->time <= time) {
                rate = scale(1.0 / (later.time - mark->time), subtract(later.angle, mark->angle));
                break;
            }
            later = *mark;
        }
    }
    const gs_vec3 measured =
        add_scaled(subtract(history->angle, later.angle), later.time - time, rate);
    return add_scaled(measured, time - history->time, bias);
}

gs_vec3 gs_carried_vector(const gs_gyro_history *history, gs_vec3 vector, double time, gs_vec3 bias)
{
    return unrotate(from_rotation_vector(gs_turn_since(history, time, bias)), vector);
}

double gs_carry_variance(const gs_gyro_history *history, double sv_squared, double lag)
{
    const gs_vec3 change = subtract(history->rate, history->previous_rate);
    const double guess = lag < 0.0 ? lag * lag * dot(change, change) : 0.0;
    return sv_squared * fabs(lag) + guess;
}

/* The change between two samples holds their noise as well, so only half of its square counts. */
gs_mat3 gs_extrapolation_variance(const gs_gyro_history *history, double sv_squared, double lag,
                                  double period)
{
    const double reach = lag * (lag + period) / (2.0 * period);
    const gs_vec3 turn = scale(reach, subtract(history->rate, history->previous_rate));
    return add_diagonal(outer(scale(0.5, turn), turn), sv_squared * lag * lag / period);
}
