/* Shares a vector among bounded effectors on fixed axes, never changing its direction.
 *
 * It follows the pseudo-inverse until an effector reaches a bound, pins that one and goes on with
 * the rest. Once the rest cannot push the right way, it frees any pinned effector that could help;
 * if there is none, nothing could give more.
 */
#include "actuation/actuation.h"
#include "math/matrices.h"

/* X for which a_i . X y is the least-norm solution over the unpinned effectors.
 * X inverts G = sum a a' on its range, by the Cayley-Hamilton theorem for its rank. */
gs_mat3 gs_free_inverse(const gs_effectors *effectors)
{
    gs_mat3 gram = ZERO_MATRIX;
    for (int index = 0; index < effectors->count; index++) {
        const gs_effector *effector = &effectors->effector[index];
        if (!effector->pinned) {
            gram = mirrored(matrix_add(gram, 1.0, outer(effector->axis, effector->axis)));
        }
    }
    const gs_mat3 adjugate = mirrored(cofactors(gram));
    const double length = trace(gram), area = trace(adjugate), volume = determinant(gram);
    if (area > RANK_TOLERANCE * length) {
        if (volume > RANK_TOLERANCE * area) {
            return matrix_scale(1.0 / volume, adjugate);
        }
        return matrix_scale(1.0 / area, matrix_add(diagonal(length), -1.0, gram));
    }
    return length > 0.0 ? diagonal(1.0 / length) : ZERO_MATRIX;
}

gs_mat3 gs_free_all(gs_effectors *effectors)
{
    for (int index = 0; index < effectors->count; index++) {
        effectors->effector[index].pinned = 0;
    }
    return gs_free_inverse(effectors);
}

gs_vec3 gs_aim(gs_effectors *effectors, gs_mat3 inverse, gs_vec3 wanted)
{
    const gs_vec3 multiplier = apply(inverse, wanted);
    gs_vec3 made = ZERO;
    for (int index = 0; index < effectors->count; index++) {
        gs_effector *effector = &effectors->effector[index];
        effector->slope = effector->pinned ? 0.0 : dot(effector->axis, multiplier);
        made = add_scaled(made, effector->slope, effector->axis);
    }
    return made;
}

double gs_advance_to_bound(gs_effectors *effectors, double distance)
{
    int blocker = -1;
    for (int index = 0; index < effectors->count; index++) {
        const gs_effector *effector = &effectors->effector[index];
        const double to_bound =
            (effector->slope > 0.0 ? effector->high : effector->low) - effector->value;
        if (fabs(effector->slope) * distance > fabs(to_bound)) {
            distance = fabs(to_bound / effector->slope);
            blocker = index;
        }
    }
    for (int index = 0; index < effectors->count; index++) {
        gs_effector *effector = &effectors->effector[index];
        effector->value += distance * effector->slope;
        if (index == blocker) {
            effector->pinned = effector->slope > 0.0 ? 1 : -1;
        }
    }
    return distance;
}

/* Unpin an effector that would supply some of `missing` by leaving its bound. */
static bool unpin_useful_effector(gs_effectors *effectors, gs_vec3 missing)
{
    for (int index = 0; index < effectors->count; index++) {
        gs_effector *effector = &effectors->effector[index];
        const double along = (double)effector->pinned * dot(effector->axis, missing);
        if (along < 0.0 && along * along > NEGLIGIBLE_SQUARED * dot(missing, missing)) {
            effector->pinned = 0;
            return true;
        }
    }
    return false;
}

double gs_distribute_by(gs_effectors *effectors, gs_mat3 inverse, gs_vec3 wanted)
{
    for (int index = 0; index < effectors->count; index++) {
        effectors->effector[index].value = 0.0;
    }
    const gs_vec3 reachable = gs_aim(effectors, inverse, wanted);
    gs_vec3 missing = ZERO;
    double left = 1.0;
    for (int move = 0; move < MOST_MOVES; move++) {
        if (dot(missing, missing) <= NEGLIGIBLE_SQUARED * dot(reachable, reachable)) {
            left -= gs_advance_to_bound(effectors, left);
            if (left <= 0.0) {
                return 1.0;
            }
        } else if (!unpin_useful_effector(effectors, missing)) {
            break;
        }
        missing = subtract(reachable, gs_aim(effectors, gs_free_inverse(effectors), reachable));
    }
    return 1.0 - left;
}

double gs_distribute(gs_effectors *effectors, gs_vec3 wanted)
{
    return gs_distribute_by(effectors, gs_free_all(effectors), wanted);
}

void gs_add_null_motion(gs_effectors *effectors, gs_mat3 inverse)
{
    gs_vec3 side_effect = ZERO;
    for (int index = 0; index < effectors->count; index++) {
        gs_effector *effector = &effectors->effector[index];
        effector->pinned = 0;
        side_effect = add_scaled(side_effect, effector->slope, effector->axis);
    }
    const gs_vec3 multiplier = apply(inverse, side_effect);
    for (int index = 0; index < effectors->count; index++) {
        gs_effector *effector = &effectors->effector[index];
        effector->slope -= dot(effector->axis, multiplier);
    }
    (void)gs_advance_to_bound(effectors, 1.0);
}
