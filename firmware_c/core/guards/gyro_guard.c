/* Compares a gyro's readings with the momentum that the actuators have given the body. */
#include "guards/guards.h"
#include "math/matrices.h"

gs_vec3 gs_body_rate_of(const gs_gyro_guard_params *gyro, const gs_sample *sample)
{
    const gs_vec3 reading = {sample->value[0], sample->value[1], sample->value[2]};
    return apply(gyro->to_body, subtract(reading, gyro->offset));
}

/* Whether some axis has repeated itself exactly while the body should have turned about it. */
bool gs_has_frozen_axis(const gs_gyro_guard_params *gyro, gs_gyro_guard_state *state,
                        const gs_sample *sample, gs_vec3 expected, double span)
{
    const gs_vec3 in_sensor = apply(gyro->to_sensor, expected);
    const double change[3] = {in_sensor.x, in_sensor.y, in_sensor.z};
    bool frozen = false;
    for (int axis = 0; axis < 3; axis++) {
        const double reading = sample->value[axis];
        if (reading == state->reading[axis] && fabs(reading) < gyro->clips_at && gyro->is_noisy) {
            state->repeats[axis] += smaller(1.0, MOST_REPEATS_PER_S * span);
            state->missed[axis] += change[axis];
        } else {
            state->repeats[axis] = 0.0;
            state->missed[axis] = 0.0;
        }
        state->reading[axis] = reading;
        if (state->repeats[axis] >= REPEATS_WHEN_FROZEN &&
            fabs(state->missed[axis]) > FROZEN_RATE_CHANGE) {
            frozen = true;
        }
    }
    return frozen;
}

/* Whether the reading keeps following the drive at one ratio, far above 1.
 * `tumbling` is the change that the body would make by itself. */
bool gs_reads_too_much(const gs_gyro_guard_params *gyro, gs_gyro_guard_state *state, gs_vec3 change,
                       gs_vec3 expected, gs_vec3 tumbling, double span)
{
    const gs_vec3 shown =
        add(scale(1.0 - gyro->mean_share, expected), scale(gyro->mean_share, state->expected));
    const double size = norm(change), drive = norm(shown);
    const double ratio = drive > 0.0 ? size / drive : 0.0;
    if (norm(subtract(change, tumbling)) >
        WRONG_UNIT_CHANGE + TUMBLING_UNCERTAINTY * norm(tumbling)) {
        const bool follows = ratio > WRONG_UNIT_RATIO &&
                             fabs(ratio - state->ratio) < WRONG_UNIT_SPREAD * ratio &&
                             dot(change, shown) > WRONG_UNIT_COSINE * size * drive;
        state->wrong_unit = larger(0.0, state->wrong_unit + (follows ? span : -span));
    }
    state->ratio = ratio;
    state->expected = expected;
    return state->wrong_unit > WRONG_UNIT_S;
}

/* `read` is the gyro's change over one window. Its direction does not matter here. */
bool gs_gains_implausibly(gs_gyro_guard_state *state, gs_vec3 read, gs_vec3 expected)
{
    const double growth = norm(state->rate) - norm(subtract(state->rate, read));
    if (growth < 0.0 || norm(read) > WRONG_UNIT_RATIO * norm(expected)) {
        const double most = MOST_IMPLAUSIBLE_SHARE * IMPLAUSIBLE_RATE_GAIN;
        state->undriven = larger(0.0, state->undriven + smaller(growth, most));
    }
    return state->undriven > IMPLAUSIBLE_RATE_GAIN;
}
