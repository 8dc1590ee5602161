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
    const gs_mat3 once = skew(turn);
    const gs_mat3 twice = matrix_add(outer(turn, turn), -squared, diagonal(1.0));
    const gs_mat3 f =
        matrix_add(matrix_add(diagonal(1.0), third * squared - 1.0, once), second, twice);
    const gs_mat3 g =
        matrix_scale(-dt, matrix_add(matrix_add(diagonal(1.0), -second, once), third, twice));

    const gs_mat3 a = kalman->attitude_covariance, b = kalman->cross_covariance,
                  c = kalman->bias_covariance;
    const gs_mat3 upper_left = matrix_add(product(f, a), 1.0, product(g, transpose(b)));
    const gs_mat3 upper_right = matrix_add(product(f, b), 1.0, product(g, c));
    const gs_mat3 spread =
        matrix_add(product(upper_left, transpose(f)), 1.0, product(upper_right, transpose(g)));
    const double angle_noise = dt * (sv_squared + su_squared * dt * dt * (1.0 / 3.0));
    kalman->attitude_covariance = matrix_add(symmetrized(spread), angle_noise, diagonal(1.0));
    kalman->cross_covariance = matrix_add(upper_right, -0.5 * su_squared * dt * dt, diagonal(1.0));
    kalman->bias_covariance = matrix_add(c, su_squared * dt, diagonal(1.0));
    kalman->unobserved += sv_squared * dt;
}

/* Gyro noise that is in both the state and a late sample, and so cancels in the residual. */
static double shared_noise(const gs_kalman *kalman, const gs_observations *observations)
{
    return observations->lag > 0.0 ? clamp(observations->carry_variance, 0.0, kalman->unobserved)
                                   : 0.0;
}

/* h P h' + R for h = (axis, lag axis): a bias error also skews the carrying forward. */
double gs_innovation_variance(const gs_kalman *kalman, const gs_observations *observations,
                              int index)
{
    const gs_observation *row = &observations->row[index];
    const double lag = observations->lag;
    const gs_mat3 blocks =
        matrix_add(kalman->attitude_covariance, 2.0 * lag, kalman->cross_covariance);
    const double predicted =
        dot(row->axis, apply(matrix_add(blocks, lag * lag, kalman->bias_covariance), row->axis));
    return predicted + row->variance + observations->carry_variance -
           2.0 * shared_noise(kalman, observations);
}

/* Fuse a sample as at its own time: take out the gyro noise since then, update, put it back. */
void gs_update(gs_kalman *kalman, const gs_observations *observations)
{
    const double shared = shared_noise(kalman, observations), lag = observations->lag;
    gs_mat3 a = matrix_add(kalman->attitude_covariance, -shared, diagonal(1.0));
    gs_mat3 b = kalman->cross_covariance, c = kalman->bias_covariance;
    double older = kalman->unobserved - shared;
    gs_vec3 rotation = ZERO, bias_change = ZERO;
    for (int index = 0; index < observations->count; index++) {
        const gs_observation *row = &observations->row[index];
        const gs_vec3 with_attitude = add_scaled(apply(a, row->axis), lag, apply(b, row->axis));
        const gs_vec3 with_bias =
            add_scaled(apply_transposed(b, row->axis), lag, apply(c, row->axis));
        const double noise = row->variance + (observations->carry_variance - shared);
        const double weight =
            1.0 / (dot(row->axis, add_scaled(with_attitude, lag, with_bias)) + noise);
        const double residual =
            row->residual - dot(row->axis, add_scaled(rotation, lag, bias_change));
        rotation = add_scaled(rotation, weight * residual, with_attitude);
        bias_change = add_scaled(bias_change, weight * residual, with_bias);
        a = matrix_add(a, -weight, outer(with_attitude, with_attitude));
        b = matrix_add(b, -weight, outer(with_attitude, with_bias));
        c = matrix_add(c, -weight, outer(with_bias, with_bias));
        /* No direction of P shrinks by more than this, so what is taken out next time is there. */
        older *= noise * weight;
    }
    kalman->q = turned(kalman->q, rotation);
    kalman->bias = add(kalman->bias, bias_change);
    kalman->attitude_covariance = matrix_add(a, shared, diagonal(1.0));
    kalman->cross_covariance = b;
    kalman->bias_covariance = c;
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
