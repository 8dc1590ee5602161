/* QUEST (Shuster and Oh, 1981): Davenport's eigenvalue by Newton's method, then a closed form.
 *
 *     (x^2 - A) (x^2 - C) - D (x - t) - z' S^2 z = 0
 *     A = t^2 - tr adj S        C = t^2 + z'z        D = det S + z' S z
 */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* The largest root of the characteristic polynomial, by Newton's method from 1. */
static double largest_eigenvalue(gs_mat3 profile)
{
    const double t = trace(profile);
    const gs_mat3 s = matrix_add(profile, 1.0, transpose(profile));
    const gs_vec3 z = gs_profile_vector(profile), sz = apply(s, z);
    const double a = t * t - trace(cofactors(s));
    const double c = t * t + dot(z, z);
    const double d = determinant(s) + dot(z, sz);
    double x = 1.0;
    for (int step = 0; step < NEWTON_STEPS; step++) {
        const double value = (x * x - a) * (x * x - c) - d * (x - t) - dot(sz, sz);
        const double slope = 2.0 * x * (2.0 * x * x - a - c) - d;
        /* From above the root both stay positive, so anything else is rounding. */
        if (!(slope > 0.0 && value > LEAST_NEWTON_STEP * slope)) {
            break;
        }
        x -= value / slope;
    }
    return x;
}

/* The eigenvector times its own scalar part, so it vanishes at a half turn. */
static gs_quat unscaled_solution(gs_mat3 profile, double eigenvalue)
{
    const double t = trace(profile);
    const gs_mat3 s = matrix_add(profile, 1.0, transpose(profile));
    const gs_vec3 z = gs_profile_vector(profile), sz = apply(s, z);
    const double alpha = eigenvalue * eigenvalue - t * t + trace(cofactors(s));
    const gs_vec3 vector = add(add_scaled(scale(alpha, z), eigenvalue - t, sz), apply(s, sz));
    return from_parts((eigenvalue + t) * alpha - determinant(s), vector);
}

/* Solve in the inertial frame and in its three half turns, and keep the best conditioned. */
bool gs_quest(const gs_pairs *pairs, gs_fix *fix)
{
    if (!gs_is_solvable(pairs)) {
        return false;
    }
    const gs_mat3 profile = gs_attitude_profile(pairs);
    const double eigenvalue = largest_eigenvalue(profile);
    gs_quat best = IDENTITY;
    double largest = 0.0;
    for (int k = 0; k < 4; k++) {
        const gs_quat frame = {k == 0, k == 1, k == 2, k == 3};
        const gs_quat solution = unscaled_solution(product(profile, to_matrix(frame)), eigenvalue);
        if (fabs(solution.w) > largest) {
            best = multiply(frame, solution);
            largest = fabs(solution.w);
        }
    }
    if (largest == 0.0) {
        return false;
    }
    fix->q = canonical(normalized(best));
    fix->covariance = gs_optimal_covariance(pairs);
    return true;
}
