/* Tilt from an accelerometer that is also being shaken and carried about.
 *
 * The specific force is smoothed in a frame that the gyro holds still. The smoothed vector y shows
 * the attitude error a as it was a little while ago, which with a bias error b is
 *
 *     y x up^ / |y| = a + S b        dS/dt = I - [w^] S, and each sample enters with S = 0
 */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"

void gs_carry_gravity(gs_gravity_filter *gravity, gs_vec3 turn, double dt)
{
    const gs_mat3 back = to_matrix(conjugate(from_rotation_vector(turn)));
    gravity->trend = apply(back, gravity->trend);
    for (int index = 0; index < 2; index++) {
        gs_gravity_stage *stage = &gravity->stage[index];
        stage->force = apply(back, stage->force);
        stage->sensitivity = add_diagonal(product(back, stage->sensitivity), dt);
    }
}

void gs_apply_correction(gs_gravity_filter *gravity, gs_kalman *kalman, gs_vec3 rotation,
                         gs_vec3 change)
{
    kalman->q = turned(kalman->q, rotation);
    kalman->bias = add(kalman->bias, change);
    for (int index = 0; index < 2; index++) {
        gs_gravity_stage *stage = &gravity->stage[index];
        stage->force = add(stage->force, cross(apply(stage->sensitivity, change), stage->force));
    }
}

/* Pass a sample through both low-pass stages, each of which starts as a running mean. */
void gs_smooth_gravity(gs_gravity_filter *gravity, gs_vec3 force, double period)
{
    gravity->age += period;
    const double share = period / smaller(gravity->age, SMOOTHING_S + period);
    gs_mat3 sensitivity = ZERO_MATRIX;
    for (int index = 0; index < 2; index++) {
        gs_gravity_stage *stage = &gravity->stage[index];
        force = add_scaled(scale(1.0 - share, stage->force), share, force);
        sensitivity = matrix_add(matrix_scale(1.0 - share, stage->sensitivity), share, sensitivity);
        stage->force = force;
        stage->sensitivity = sensitivity;
    }
    gravity->trend = add_scaled(scale(1.0 - share, gravity->trend), share, force);
    const gs_vec3 gap = cross(gravity->trend, force);
    const double faded = gravity->unrest * UNREST_MEMORY_S / (UNREST_MEMORY_S + period);
    gravity->unrest = larger(smaller(dot(gap, gap), 1.0), faded);
}

/* Correct tilt and gyro bias from the smoothed specific force. */
void gs_fuse_gravity(gs_gravity_filter *gravity, gs_kalman *kalman, double sigma, double period,
                     double gate, gs_sensor_report *report)
{
    const gs_gravity_stage *smoothed = &gravity->stage[1];
    gs_vec3 up = unrotate(kalman->q, UP);
    const gs_vec3 first = perpendicular(up);
    const gs_vec3 second = cross(up, first);
    const gs_mat3 level = projector_across(up);
    const gs_vec3 error = gs_direction_error(unit(smoothed->force), up);
    const double density =
        sigma * sigma * period + TILT_DENSITY_FLOOR + UNREST_WEIGHT_S * gravity->unrest;
    const double noise = density / smaller(gravity->age, SMOOTHING_S) + gravity->unrest;
    const double expected =
        sqrt(0.5 * fabs(trace(product(level, kalman->attitude_covariance))) + noise);
    report->innovation = (gs_vec3){dot(first, error), dot(second, error), 0.0};
    report->innovation_sigma = (gs_vec3){expected, expected, 0.0};
    report->gate_ratio = norm(error) / (gate * expected);
    report->fused++;
    if (gravity->age < SETTLING_S + period) {
        /* Too few samples yet to say how good they are: level by them, and learn nothing else. */
        kalman->q = turned(kalman->q, error);
        up = unrotate(kalman->q, UP);
        kalman->attitude_covariance = matrix_add(diagonal(noise), -noise, outer(up, up));
        kalman->cross_covariance = ZERO_MATRIX;
        return;
    }
    if (report->gate_ratio > 1.0) {
        /* Gravity has not moved, so the gyro has missed a turn. That is no evidence of a bias. */
        kalman->attitude_covariance = add_diagonal(kalman->attitude_covariance, dot(error, error));
    }
    gs_vec3 rotation = ZERO, change = ZERO;
    for (int index = 0; index < 2; index++) {
        const gs_vec3 axis = index ? second : first;
        const gs_vec3 on_bias = apply_transposed(smoothed->sensitivity, axis);
        gs_correct(kalman, axis, on_bias, dot(axis, error), density / period, &rotation, &change);
    }
    gs_apply_correction(gravity, kalman, rotation, change);
}
