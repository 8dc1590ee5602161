/* What TRIAD, Davenport's method and QUEST share. */
#include "estimation/estimation.h"
#include "math/matrices.h"

double gs_sine_squared(gs_vec3 a, gs_vec3 b)
{
    const gs_vec3 normal = cross(a, b);
    return dot(normal, normal);
}

bool gs_are_apart(const gs_pair *first, const gs_pair *second)
{
    return gs_sine_squared(first->body, second->body) > LEAST_SINE_SQUARED &&
           gs_sine_squared(first->inertial, second->inertial) > LEAST_SINE_SQUARED;
}

bool gs_is_solvable(const gs_pairs *pairs)
{
    bool apart = false;
    for (int index = 0; index < pairs->count; index++) {
        const gs_pair *pair = &pairs->pair[index];
        const double lengths = dot(pair->body, pair->body) * dot(pair->inertial, pair->inertial);
        if (!(0.5 < lengths && lengths < 2.0 && LEAST_PAIR_VARIANCE < pair->variance &&
              pair->variance < MOST_PAIR_VARIANCE)) {
            return false;
        }
        apart = apart || gs_are_apart(&pairs->pair[0], pair);
    }
    return apart;
}

/* B = sum a_i b_i r_i', with weights a_i that go as 1 / variance and sum to 1. */
gs_mat3 gs_attitude_profile(const gs_pairs *pairs)
{
    gs_mat3 profile = ZERO_MATRIX;
    double total = 0.0;
    for (int index = 0; index < pairs->count; index++) {
        const gs_pair *pair = &pairs->pair[index];
        profile = matrix_add(profile, 1.0 / pair->variance, outer(pair->body, pair->inertial));
        total += 1.0 / pair->variance;
    }
    return matrix_scale(1.0 / total, profile);
}

/* z = sum a_i b_i x r_i */
gs_vec3 gs_profile_vector(gs_mat3 profile)
{
    const gs_vec3 *row = profile.row;
    return (gs_vec3){row[1].z - row[2].y, row[2].x - row[0].z, row[0].y - row[1].x};
}

/* (sum (I - b_i b_i') / variance_i)^-1 */
gs_mat3 gs_optimal_covariance(const gs_pairs *pairs)
{
    gs_mat3 information = ZERO_MATRIX;
    for (int index = 0; index < pairs->count; index++) {
        const gs_pair *pair = &pairs->pair[index];
        information = matrix_add(information, 1.0 / pair->variance, projector_across(pair->body));
    }
    return symmetric_inverse(information);
}
