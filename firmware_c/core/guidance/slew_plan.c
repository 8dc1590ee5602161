/* The angle of a slew against time, and the least time that the actuators allow. */
#include "guidance/guidance.h"
#include "math/matrices.h"

void gs_plan_slew(const gs_slew_limits *limits, int64_t profile, bool any_axis, double momentum,
                  gs_slew_state *state)
{
    const double angle = norm(state->rotation);
    state->duration = SHORTEST_SLEW;
    state->speeding = 0.5;
    state->braking = 0.5;
    if (!(angle > 0.0)) {
        return;
    }
    const gs_vec3 axis = scale(1.0 / angle, state->rotation);
    const gs_vec3 per_rate = apply(limits->inertia, axis);
    const double inertia = norm(per_rate), gyroscopic = norm(cross(axis, per_rate));
    /* The seconds that it takes to gain, and to lose, each rad/s. */
    const double weakening = any_axis ? limits->torque / limits->least_torque : 1.0;
    double gaining = weakening * inertia / limits->torque;
    double losing = weakening * inertia / limits->braking_torque;

    const double free_share = larger(1.0 - momentum / limits->least_momentum, LEAST_MOMENTUM_SHARE);
    const double capacity = any_axis ? limits->least_momentum : limits->momentum;
    double rate = smaller(limits->rate, limits->momentum_share * free_share * capacity / inertia);
    rate = smaller(rate, sqrt(2.0 * angle / (gaining + losing)));
    /* At the rate w, the gyroscopic torque is at most w (momentum + w gyroscopic). */
    const double budget = GYROSCOPIC_SHARE * limits->least_torque;
    if (rate * (momentum + rate * gyroscopic) > budget) {
        rate = 2.0 * budget / (momentum + sqrt(momentum * momentum + 4.0 * gyroscopic * budget));
    }
    const double left = 1.0 - rate * (momentum + rate * gyroscopic) / limits->least_torque;
    gaining /= left;
    losing /= left;

    double duration;
    if (profile == GS_SLEW_PROFILE_MINIMUM_TIME) {
        rate = smaller(rate, sqrt(2.0 * angle / (gaining + losing)));
        duration = angle / rate + 0.5 * rate * (gaining + losing);
        state->speeding = rate * gaining / duration;
        state->braking = rate * losing / duration;
    } else if (profile == GS_SLEW_PROFILE_MINIMUM_ENERGY) {
        const double by_torque = sqrt(CUBIC_PEAK_ACCELERATION * angle * larger(gaining, losing));
        duration = larger(by_torque, CUBIC_PEAK_RATE * angle / rate);
    } else if (profile == GS_SLEW_PROFILE_SMOOTH) {
        const double by_torque = sqrt(SMOOTH_PEAK_ACCELERATION * angle * larger(gaining, losing));
        duration = larger(by_torque, SMOOTH_PEAK_RATE * angle / rate);
    } else {
        const double by_torque = sqrt(QUINTIC_PEAK_ACCELERATION * angle * larger(gaining, losing));
        duration = larger(by_torque, QUINTIC_PEAK_RATE * angle / rate);
    }
    state->duration = larger(SHORTEST_SLEW, duration);
}

gs_vec3 gs_slew_progress(int64_t profile, const gs_slew_state *state, double x)
{
    if (x < 0.0) {
        return ZERO;
    }
    if (x >= 1.0) {
        return (gs_vec3){1.0, 0.0, 0.0};
    }
    const double left = 1.0 - x;
    if (profile == GS_SLEW_PROFILE_MINIMUM_TIME) {
        const double peak = 1.0 / (1.0 - 0.5 * (state->speeding + state->braking));
        if (x < state->speeding) {
            const double push = peak / state->speeding;
            return (gs_vec3){0.5 * push * x * x, push * x, push};
        }
        if (left <= state->braking) {
            const double push = peak / state->braking;
            return (gs_vec3){1.0 - 0.5 * push * left * left, push * left, -push};
        }
        return (gs_vec3){peak * (x - 0.5 * state->speeding), peak, 0.0};
    }
    if (profile == GS_SLEW_PROFILE_MINIMUM_ENERGY) {
        return (gs_vec3){x * x * (3.0 - 2.0 * x), 6.0 * x * left, 6.0 * (left - x)};
    }
    if (profile == GS_SLEW_PROFILE_SMOOTH) {
        const double both = x * left;
        const double share = x * x * x * x * (35.0 + x * (x * (70.0 - 20.0 * x) - 84.0));
        return (gs_vec3){share, 140.0 * both * both * both, 420.0 * both * both * (left - x)};
    }
    const double share = x * x * x * (10.0 + x * (6.0 * x - 15.0));
    return (gs_vec3){share, 30.0 * x * x * left * left, 60.0 * x * left * (left - x)};
}
