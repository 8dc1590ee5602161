/* What the MEKF adds in a laboratory: gravity for tilt, the field for heading, rests for the bias.
 * The compass holds the heading and its variance, except while a tracker or a Sun sensor is seeing.
 */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

/* Remove the heading's variance and return it. Left in, it would grow and leak into the tilt. */
static double take_heading_variance(gs_kalman *kalman, gs_vec3 up)
{
    const double variance = dot(up, apply(kalman->attitude_covariance, up));
    const gs_mat3 level = projector_across(up);
    kalman->attitude_covariance =
        symmetrized(product(product(level, kalman->attitude_covariance), level));
    kalman->cross_covariance = product(level, kalman->cross_covariance);
    kalman->unobserved = 0.0;
    return variance;
}

void gs_return_heading(gs_lab_filters *lab, gs_kalman *kalman, double span)
{
    gs_compass *compass = &lab->compass;
    const gs_vec3 up = unrotate(kalman->q, UP);
    kalman->attitude_covariance =
        matrix_add(kalman->attitude_covariance, compass->variance, outer(up, up));
    compass->variance = compass->covariance = compass->drift = 0.0;
    lab->sighted_for = span;
}

void gs_carry_lab(gs_lab_filters *lab, gs_kalman *kalman, gs_vec3 turn, double dt,
                  double su_squared)
{
    const double angle = norm(turn);
    const gs_vec3 up = unrotate(kalman->q, UP);
    gs_carry_gravity(&lab->gravity, turn, dt);
    double noise = angle * (TURN_NOISE + FAST_TURN_NOISE * angle / dt);
    kalman->attitude_covariance = add_diagonal(kalman->attitude_covariance, noise);
    lab->sighted_for = larger(lab->sighted_for - dt, 0.0);
    if (lab->sighted_for == 0.0) {
        noise = take_heading_variance(kalman, up) + HEADING_NOISE * dt + HEADING_TURN_NOISE * angle;
        const double bias_variance = dot(up, apply(kalman->bias_covariance, up));
        kalman->q = multiply(from_rotation_vector(scale(-dt * lab->compass.drift, UP)), kalman->q);
        gs_carry_compass(&lab->compass, dt, noise, norm(cross(up, turn)) / dt, bias_variance,
                         su_squared);
    }
}

/* Take the mean rate of a still window as a measurement of the gyro bias, if it passes the gate. */
static void fuse_rest(gs_lab_filters *lab, gs_kalman *kalman, gs_vec3 mean, double variance,
                      double gate)
{
    gs_compass *compass = &lab->compass;
    const gs_vec3 error = subtract(mean, kalman->bias), up = unrotate(kalman->q, UP);
    const double surprise = dot(up, error) - compass->drift;
    if (dot(error, error) > gate * gate * (trace(kalman->bias_covariance) + variance)) {
        return;
    }
    if (surprise * surprise > gate * gate * (compass->drift_variance + variance)) {
        return;
    }
    const gs_mat3 axes = diagonal(1.0);
    gs_vec3 rotation = ZERO, change = ZERO;
    for (int index = 0; index < 3; index++) {
        const gs_vec3 axis = axes.row[index];
        gs_correct(kalman, ZERO, axis, dot(axis, error), variance, &rotation, &change);
    }
    gs_apply_correction(&lab->gravity, kalman, rotation, change);
    if (lab->sighted_for == 0.0) {
        const double kept = variance / (variance + compass->drift_variance);
        compass->drift += (1.0 - kept) * surprise - dot(up, change);
        compass->drift_variance *= kept;
        compass->covariance *= kept;
    }
}

/* Smooth a new accelerometer sample, and correct the tilt by it. */
void gs_use_gravity(gs_lab_filters *lab, gs_kalman *kalman, const gs_gyro_history *history,
                    const gs_sensor_suite *sensors, gs_measurements *measurements, double gate)
{
    const int slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_ACCELEROMETER);
    if (slot >= 0 && measurements->sensor[slot].fresh) {
        gs_measurement *measurement = &measurements->sensor[slot];
        const double period = sensors->sensor[slot].period;
        const gs_vec3 force =
            gs_carried_vector(history, measurement->vector, measurement->time, kalman->bias);
        gs_smooth_gravity(&lab->gravity, scale(1.0 / sensors->gravity, force), period);
        if (lab->sighted_for == 0.0 || lab->gravity.age >= SETTLING_S + period) {
            gs_fuse_gravity(&lab->gravity, kalman, measurement->sigma, period, gate,
                            &measurement->report);
        }
    }
}

/* Correct the heading by a new magnetometer sample, unless another sensor holds the heading. */
void gs_use_field(gs_lab_filters *lab, gs_kalman *kalman, const gs_gyro_history *history,
                  const gs_sensor_suite *sensors, gs_measurements *measurements, double gate)
{
    const int slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_MAGNETOMETER);
    if (slot >= 0 && measurements->sensor[slot].fresh && lab->sighted_for == 0.0) {
        gs_measurement *measurement = &measurements->sensor[slot];
        const gs_vec3 magnetic =
            gs_carried_vector(history, measurement->vector, measurement->time, kalman->bias);
        const gs_vec3 seen = rotate(kalman->q, magnetic);
        const gs_vec3 north =
            unit((gs_vec3){measurement->inertial.x, measurement->inertial.y, 0.0});
        const double turn = gs_fuse_field(
            &lab->compass, (gs_vec3){cross(seen, north).z, dot(seen, north), seen.z},
            measurement->sigma, sensors->sensor[slot].period,
            0.5 * fabs(trace(kalman->attitude_covariance)),
            norm(subtract(history->rate, kalman->bias)) > TURNING_RATE, gate, &measurement->report);
        kalman->q = multiply(from_rotation_vector(scale(turn, UP)), kalman->q);
    }
}

/* Watch for a still window, and learn the gyro bias from it. */
void gs_use_rest(gs_lab_filters *lab, gs_kalman *kalman, const gs_gyro_history *history,
                 const gs_sensor_suite *sensors, const gs_measurements *measurements, double gate,
                 double dt, double limit, double sv_squared)
{
    const int accelerometer = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_ACCELEROMETER);
    const int magnetometer = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_MAGNETOMETER);
    if (accelerometer >= 0 && history->gyro >= 0 && 0.0 < dt && dt < LONGEST_REST_STEP_S) {
        const gs_vec3 force = unit(measurements->sensor[accelerometer].vector);
        const gs_vec3 magnetic =
            magnetometer >= 0 ? unit(measurements->sensor[magnetometer].vector) : ZERO;
        gs_vec3 mean = ZERO;
        const double scatter = gs_watch_rest(&lab->rest, history->rate, force, magnetic,
                                             kalman->bias, dt, limit, &mean);
        if (scatter >= 0.0) {
            const double variance = sv_squared / REST_WINDOW_S + REST_SCATTER_SHARE * scatter;
            fuse_rest(lab, kalman, mean, variance, gate);
        }
    }
}
