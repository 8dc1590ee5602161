/* CMG steering laws (Wie, 2005), for a wanted momentum rate y, with A and y divided by H.
 *
 *     dd/dt = W A' (A W A' + V)^-1 y        l = l0 exp(-mu det(A A'))
 *     V = l [[1, e3, e2], [e3, 1, e1], [e2, e1, 1]]        W = diag(W_i), with l off the diagonal
 */
#include "actuation/actuation.h"
#include "math/matrices.h"

gs_mat3 gs_gram_matrix(const gs_effectors *gimbals)
{
    gs_mat3 gram = ZERO_MATRIX;
    for (int index = 0; index < gimbals->count; index++) {
        const gs_vec3 axis = gimbals->effector[index].axis;
        gram = matrix_add(gram, 1.0, outer(axis, axis));
    }
    return gram;
}

/* Set the slopes to W A' (A W A' + V)^-1 y. */
static void aim_with_damping(const gs_steering_params *params, gs_effectors *gimbals,
                             gs_vec3 wanted, double now)
{
    const double fading = exp(-params->decay * fabs(determinant(gs_gram_matrix(gimbals))));
    const double damping = larger(params->damping * fading, LEAST_DAMPING);
    const double mixing = params->kind == GS_STEERING_KIND_SINGULARITY_ESCAPE ? damping : 0.0;
    const double e1 = params->dither * sin(params->dither_rate * now);
    const double e2 = params->dither * cos(params->dither_rate * now);
    const gs_mat3 dithered = {{{1.0, -e1, e2}, {-e1, 1.0, e1}, {e2, e1, 1.0}}};
    gs_mat3 matrix = matrix_add(ZERO_MATRIX, damping, dithered);
    gs_vec3 total = ZERO;
    for (int index = 0; index < gimbals->count; index++) {
        const gs_vec3 axis = gimbals->effector[index].axis;
        matrix = matrix_add(matrix, params->weight[index] - mixing, outer(axis, axis));
        total = add(total, axis);
    }
    matrix = matrix_add(matrix, mixing, outer(total, total));
    gs_vec3 multiplier = scale(1.0 / determinant(matrix), apply(cofactors(matrix), wanted));
    if (!is_finite(multiplier)) {
        multiplier = ZERO;
    }
    for (int index = 0; index < gimbals->count; index++) {
        gs_effector *gimbal = &gimbals->effector[index];
        const double weighted = (params->weight[index] - mixing) * dot(gimbal->axis, multiplier);
        const bool moves = dot(gimbal->axis, gimbal->axis) > 0.0;
        gimbal->slope = moves ? weighted + mixing * dot(total, multiplier) : 0.0;
    }
}

void gs_steer(const gs_steering_params *params, gs_effectors *gimbals, gs_vec3 wanted, double now)
{
    bool blocked = true;
    for (int pass = 0; blocked && pass <= gimbals->count; pass++) {
        if (params->kind == GS_STEERING_KIND_PSEUDO_INVERSE) {
            (void)gs_aim(gimbals, gs_free_inverse(gimbals), wanted);
        } else {
            aim_with_damping(params, gimbals, wanted, now);
        }
        blocked = false;
        for (int index = 0; index < gimbals->count; index++) {
            gs_effector *gimbal = &gimbals->effector[index];
            if (gimbal->slope != 0.0 && (gimbal->slope > 0.0 ? gimbal->high : gimbal->low) == 0.0) {
                gimbal->axis = ZERO;
                blocked = true;
            }
        }
    }
    (void)gs_advance_to_bound(gimbals, 1.0);
}
