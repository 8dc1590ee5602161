/* The algebra of the multiplicative extended Kalman filter.
 *
 * The error state is a rotation vector a in body axes and the bias error b:
 *
 *     da/dt = -[w^] a - b - noise(sv)        db/dt = noise(su)
 *
 * Its covariance is held as blocks [[A, B], [B', C]], and updated one scalar at a time.
 */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* constant I + linear [t] + square [t]^2, by way of [t]^2 = t t' - |t|^2 I. */
static inline gs_mat3 turn_polynomial(gs_vec3 turn, double constant, double linear, double square)
{
    const gs_vec3 odd = scale(linear, turn);
    const gs_mat3 even =
        add_diagonal(outer(scale(square, turn), turn), constant - square * dot(turn, turn));
    const double xy = even.row[0].y, xz = even.row[0].z, yz = even.row[1].z;
    return (gs_mat3){{{even.row[0].x, xy - odd.z, xz + odd.y},
                      {xy + odd.z, even.row[1].y, yz - odd.x},
                      {xz - odd.y, yz + odd.x, even.row[2].z}}};
}

/* Advance through the rotation `turn`, with the closed-form transition [[F, G], [0, I]]. */
void gs_propagate(gs_kalman *kalman, gs_vec3 turn, double dt, double sv_squared, double su_squared)
{
    kalman->q = turned(kalman->q, turn);
    const double squared = dot(turn, turn);
    double second, third;
    if (squared < SMALL_ANGLE_SQUARED) {
        second = 0.5 + squared * (squared * (1.0 / 720.0) - 1.0 / 24.0);
        third = 1.0 / 6.0 + squared * (squared * (1.0 / 5040.0) - 1.0 / 120.0);
    } else {
        const double angle = sqrt(squared);
        second = (1.0 - cos(angle)) / squared;
        third = (angle - sin(angle)) / (squared * angle);
    }
    const gs_mat3 f = turn_polynomial(turn, 1.0, third * squared - 1.0, second);
    const gs_mat3 g = turn_polynomial(turn, -dt, dt * second, -dt * third);

    const gs_mat3 a = kalman->attitude_covariance, b = kalman->cross_covariance,
                  c = kalman->bias_covariance;
    const gs_mat3 upper_left = matrix_add(product(f, a), 1.0, product(g, transpose(b)));
    const gs_mat3 upper_right = matrix_add(product(f, b), 1.0, product(g, c));
    const gs_mat3 spread =
        matrix_add(product(upper_left, transpose(f)), 1.0, product(upper_right, transpose(g)));
    const double angle_noise = dt * (sv_squared + su_squared * dt * dt * (1.0 / 3.0));
    kalman->attitude_covariance = add_diagonal(mirrored(spread), angle_noise);
    kalman->cross_covariance = add_diagonal(upper_right, -0.5 * su_squared * dt * dt);
    kalman->bias_covariance = add_diagonal(c, su_squared * dt);
    kalman->unobserved += sv_squared * dt;
}

/* Gyro noise that is in both the state and a late sample, and so cancels in the residual. */
static double shared_noise(const gs_kalman *kalman, const gs_observations *observations)
{
    return observations->lag > 0.0 ? clamp(observations->carry_variance, 0.0, kalman->unobserved)
                                   : 0.0;
}

/* The covariance of a + lag b, which is the attitude error of `lag` seconds ago. */
static inline gs_mat3 earlier_attitude_covariance(const gs_kalman *kalman, double lag)
{
    const gs_mat3 b = kalman->cross_covariance;
    const gs_mat3 change =
        matrix_add(matrix_add(b, lag, kalman->bias_covariance), 1.0, transpose(b));
    return mirrored(matrix_add(kalman->attitude_covariance, lag, change));
}

/* Take the covariance back by `lag`, and the gyro noise of that time out of it. */
static inline void shift_covariance(gs_kalman *kalman, double lag, double gyro_noise)
{
    kalman->attitude_covariance =
        add_diagonal(earlier_attitude_covariance(kalman, lag), -gyro_noise);
    kalman->cross_covariance = matrix_add(kalman->cross_covariance, lag, kalman->bias_covariance);
}

/* h P h' + R for each of the three rows, with h = (axis, lag axis). */
gs_vec3 gs_innovation_variances(const gs_kalman *kalman, const gs_observations *observations)
{
    const gs_mat3 a = earlier_attitude_covariance(kalman, observations->lag);
    const gs_observation *row = observations->row;
    const double carried = observations->carry_variance - 2.0 * shared_noise(kalman, observations);
    return (gs_vec3){dot(row[0].axis, apply(a, row[0].axis)) + (row[0].variance + carried),
                     dot(row[1].axis, apply(a, row[1].axis)) + (row[1].variance + carried),
                     dot(row[2].axis, apply(a, row[2].axis)) + (row[2].variance + carried)};
}

/* Fuse a sample as at its own time: take the covariance back there, update it, and return. */
void gs_update(gs_kalman *kalman, const gs_observations *observations)
{
    const double shared = shared_noise(kalman, observations), lag = observations->lag;
    shift_covariance(kalman, lag, shared);
    gs_mat3 a = kalman->attitude_covariance, b = kalman->cross_covariance,
            c = kalman->bias_covariance;
    double older = kalman->unobserved - shared;
    gs_vec3 rotation = ZERO, bias_change = ZERO;
    for (int index = 0; index < observations->count; index++) {
        const gs_observation *row = &observations->row[index];
        const gs_vec3 with_attitude = apply_transposed(a, row->axis);
        const gs_vec3 with_bias = apply_transposed(b, row->axis);
        const double noise = row->variance + (observations->carry_variance - shared);
        const double weight = 1.0 / (dot(row->axis, with_attitude) + noise);
        const gs_vec3 attitude_gain = scale(weight, with_attitude),
                      bias_gain = scale(weight, with_bias);
        const double residual = row->residual - dot(row->axis, rotation);
        rotation = add_scaled(rotation, residual, attitude_gain);
        bias_change = add_scaled(bias_change, residual, bias_gain);
        a = mirrored(matrix_add(a, -1.0, outer(attitude_gain, with_attitude)));
        b = matrix_add(b, -1.0, outer(attitude_gain, with_bias));
        c = mirrored(matrix_add(c, -1.0, outer(bias_gain, with_bias)));
        /* No direction of P shrinks by more than this, so what is taken out next time is there. */
        older *= noise * weight;
    }
    kalman->q = turned(kalman->q, add_scaled(rotation, -lag, bias_change));
    kalman->bias = add(kalman->bias, bias_change);
    kalman->attitude_covariance = a;
    kalman->cross_covariance = b;
    kalman->bias_covariance = c;
    shift_covariance(kalman, -lag, -shared);
    kalman->unobserved = shared + older;
}

void gs_correct(gs_kalman *kalman, gs_vec3 on_attitude, gs_vec3 on_bias, double residual,
                double variance, gs_vec3 *rotation, gs_vec3 *bias_change)
{
    const gs_mat3 a = kalman->attitude_covariance, b = kalman->cross_covariance,
                  c = kalman->bias_covariance;
    const gs_vec3 with_attitude = add(apply(a, on_attitude), apply(b, on_bias));
    const gs_vec3 with_bias = add(apply_transposed(b, on_attitude), apply(c, on_bias));
    const double weight =
        1.0 / (dot(on_attitude, with_attitude) + dot(on_bias, with_bias) + variance);
    const double gain =
        weight * (residual - dot(on_attitude, *rotation) - dot(on_bias, *bias_change));
    kalman->attitude_covariance = matrix_add(a, -weight, outer(with_attitude, with_attitude));
    kalman->cross_covariance = matrix_add(b, -weight, outer(with_attitude, with_bias));
    kalman->bias_covariance = matrix_add(c, -weight, outer(with_bias, with_bias));
    *rotation = add_scaled(*rotation, gain, with_attitude);
    *bias_change = add_scaled(*bias_change, gain, with_bias);
}
