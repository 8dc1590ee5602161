/* Keeps B-dot in phase with a fast tumble, by offering dB/dt only while it is recent. */
#include <string.h>

#include "actuation/actuation.h"
#include "math/vectors.h"

/* Three close samples set the rate. Others can only raise it, since they may alias. */
static void measure_tumble(const gs_tumble_params *params, gs_tumble_state *state,
                           const gs_measurement *measurement, double clean_from)
{
    const double span = measurement->time - state->time;
    const gs_vec3 change = subtract(measurement->vector, state->magnetic);
    const bool close = span < CLOSE_BASELINES * params->baseline || clean_from <= state->time;
    double turn = angle_between(state->magnetic, measurement->vector);
    if (close && state->close) {
        /* The field moves on a cone. Successive changes show the whole turn, however narrow. */
        if (smaller(norm(change), norm(state->change)) > CLEAR_CHANGE * norm(measurement->vector)) {
            turn = larger(turn, angle_between(state->change, change));
        }
        state->rate = turn / span;
        state->cycles_left = CYCLES_BETWEEN_CHECKS;
    } else {
        state->rate = larger(state->rate, turn / span);
        if (!close && state->cycles_left > 0) {
            state->cycles_left -= 1;
        }
    }
    state->span = span;
    state->change = change;
    state->close = close;
}

/* Set the rate of the field that B-dot may act on at this step. */
void gs_follow_tumble(const gs_tumble_params *params, gs_tumble_state *state,
                      const gs_measurement *measurement, double clean_from, double now,
                      gs_allocation *allocation)
{
    allocation->damping_rate = ZERO;
    if (dot(allocation->magnetic, allocation->magnetic) == 0.0 ||
        now < state->time - params->cycle_lag) {
        memset(state, 0, sizeof *state);
        return;
    }
    const bool started = dot(state->magnetic, state->magnetic) > 0.0;
    const bool is_due = measurement->time - state->time > LEAST_BASELINE_SHARE * params->baseline;
    if (measurement->fresh && (!started || is_due)) {
        if (started) {
            measure_tumble(params, state, measurement, clean_from);
        }
        state->time = measurement->time;
        state->magnetic = measurement->vector;
    }
    if (state->cycles_left > 0) {
        const double age = now + params->lead - state->time + 0.5 * state->span;
        if (state->rate * params->cycle_lag < OLDEST_PHASE) {
            allocation->damping_rate = allocation->magnetic_rate;
        } else if (state->rate * age < OLDEST_PHASE) {
            allocation->damping_rate = scale(1.0 / state->span, state->change);
        }
    }
}
