/* Changes one gain of the law in use, unless the flight rate and the lags could not carry it. */
#include "math/matrices.h"
#include "supervision/supervision.h"

static double row_sum(gs_vec3 row)
{
    return fabs(row.x) + fabs(row.y) + fabs(row.z);
}

/* An upper bound on the size of every eigenvalue: the largest absolute row sum. */
static double eigenvalue_bound(gs_mat3 m)
{
    return larger(row_sum(m.row[0]), larger(row_sum(m.row[1]), row_sum(m.row[2])));
}

/* Whether the gains are within half of those at which the sampled loop would diverge. */
static bool is_stable_with(const gs_params *params, gs_mat3 attitude, gs_mat3 rate,
                           gs_mat3 integral)
{
    const double damping = eigenvalue_bound(product(params->vehicle.control_inverse, rate));
    const double stiffness = eigenvalue_bound(product(params->vehicle.control_inverse, integral));
    const double bandwidth = damping + 0.5 * eigenvalue_bound(attitude);
    const double loop_lag = params->supervisor.loop_lag;
    return bandwidth * loop_lag <= 1.0 && stiffness * loop_lag <= STABLE_GAIN_SHARE * damping;
}

static int64_t set_contraction_gain(gs_contraction_params *gains, const gs_params *params,
                                    int64_t name, gs_mat3 gain)
{
    const gs_mat3 attitude = name == GS_GAIN_NAME_ATTITUDE ? gain : gains->attitude_gain;
    const gs_mat3 rate = name == GS_GAIN_NAME_RATE ? gain : gains->rate_gain;
    const gs_mat3 integral = name == GS_GAIN_NAME_INTEGRAL ? gain : gains->integral_gain;
    if (!is_stable_with(params, attitude, rate, integral)) {
        return GS_CAUSE_OUT_OF_RANGE;
    }
    gains->attitude_gain = attitude;
    gains->rate_gain = rate;
    gains->integral_gain = integral;
    return GS_CAUSE_NONE;
}

/* A sliding surface must stay slower than the law that reaches it. */
int64_t gs_set_gain(gs_law_params *law, const gs_params *params, int64_t name, gs_vec3 value)
{
    const gs_mat3 gain = {{{value.x, 0.0, 0.0}, {0.0, value.y, 0.0}, {0.0, 0.0, value.z}}};
    const double least = name == GS_GAIN_NAME_INTEGRAL ? 0.0 : SMALLEST_GAIN;
    const bool is_gain =
        name == GS_GAIN_NAME_ATTITUDE || name == GS_GAIN_NAME_RATE || name == GS_GAIN_NAME_INTEGRAL;
    const bool is_enough = value.x >= least && value.y >= least && value.z >= least;
    if (!(is_gain && is_enough && row_sum(value) < LARGEST_ARGUMENT)) {
        return GS_CAUSE_OUT_OF_RANGE;
    }
    if (GS_IS(law->kind, LAW_KIND_CONTRACTION)) {
        return set_contraction_gain(&law->of.contraction, params, name, gain);
    }
    if (GS_IS(law->kind, LAW_KIND_QUATERNION_SLIDING) && name == GS_GAIN_NAME_ATTITUDE) {
        const double most = STABLE_GAIN_SHARE / params->supervisor.loop_lag;
        if (eigenvalue_bound(gain) > smaller(law->of.quaternion_sliding.corner, most)) {
            return GS_CAUSE_OUT_OF_RANGE;
        }
        law->of.quaternion_sliding.attitude_gain = gain;
    } else if (GS_IS(law->kind, LAW_KIND_SPHERE_SLIDING) && name == GS_GAIN_NAME_ATTITUDE) {
        const bool alike = value.x == value.y && value.x == value.z;
        if (!alike || value.x * law->of.sphere_sliding.reach_time > SLOWER_THAN_REACHING) {
            return GS_CAUSE_OUT_OF_RANGE;
        }
        law->of.sphere_sliding.attitude_gain = value.x;
    } else if (GS_IS(law->kind, LAW_KIND_QUATERNION_FEEDBACK) && name == GS_GAIN_NAME_RATE) {
        /* A sampled spring adds energy, which the weakest damping must still remove. */
        gs_feedback_gains *gains = &law->of.quaternion_feedback.gains;
        const double pumping = eigenvalue_bound(gains->stiffness) * params->supervisor.loop_lag;
        const double weakest = smaller(value.x, smaller(value.y, value.z));
        if (weakest < pumping || !is_stable_with(params, ZERO_MATRIX, gain, ZERO_MATRIX)) {
            return GS_CAUSE_OUT_OF_RANGE;
        }
        gains->damping = gain;
    } else {
        return GS_CAUSE_NOT_APPLICABLE;
    }
    return GS_CAUSE_NONE;
}
