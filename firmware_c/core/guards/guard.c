/* The guards' entry point. A host calls it after each flight step, before the commands go out.
 *
 * It reads only the inputs and the outputs, so it guards a user's own flight code as well.
 */
#include <string.h>

#include "events.h"
#include "guards/guards.h"
#include "math/matrices.h"

/* Latch the first trip, and report it even if the step's events are full. */
static void trip(gs_guard_state *state, int64_t subject, int64_t index, int64_t cause,
                 gs_event_list *events)
{
    if (cause != GS_CAUSE_NONE && state->trip.code == 0) {
        state->trip = (gs_event){GS_EVENT_CODE_GUARD_TRIPPED, subject, index, cause};
        if (events->count > GS_MAX_EVENTS - 1) {
            events->count = GS_MAX_EVENTS - 1;
        }
        gs_raise_caused_event(events, GS_EVENT_CODE_GUARD_TRIPPED, subject, index, cause);
    }
}

static void note_dropped_sensors(gs_guard_state *state, const gs_event_list *events)
{
    for (int index = 0; index < events->count && index < GS_MAX_EVENTS; index++) {
        const gs_event *event = &events->entry[index];
        if (event->subject == GS_SUBJECT_SENSOR && 0 <= event->index &&
            event->index < GS_MAX_SENSORS) {
            if (event->code == GS_EVENT_CODE_DEVICE_DROPPED) {
                state->dropped[event->index] = 1;
            } else if (event->code == GS_EVENT_CODE_DEVICE_RESTORED) {
                state->dropped[event->index] = 0;
            }
        }
    }
}

/* The first gyro in service, or else one that FDIR may have dropped for a miswiring, or -1. */
static int chosen_gyro(const gs_guard_params *params, const gs_guard_state *state,
                       const gs_inputs *inputs)
{
    int chosen = -1;
    for (int index = 0; index < params->gyros; index++) {
        const gs_gyro_guard_params *gyro = &params->gyro[index];
        const gs_sample *sample = &inputs->sensor[gyro->slot];
        const double age = inputs->time - sample->time;
        if (sample->valid && -TIME_TOLERANCE <= age && age <= gyro->timeout) {
            if (!state->dropped[gyro->slot]) {
                return index;
            }
            if (chosen < 0) {
                chosen = index;
            }
        }
    }
    return chosen;
}

/* The change of rate over `span` by Euler's equation without torque. */
static gs_vec3 gyroscopic_change(const gs_guard_params *params, gs_vec3 rate, gs_vec3 stored,
                                 double span)
{
    const gs_vec3 momentum = add(apply(params->inertia, rate), stored);
    return scale(span, apply(params->inverse_inertia, cross(momentum, rate)));
}

static void judge_mountings(const gs_guard_params *params, gs_guard_state *state, gs_vec3 turn,
                            gs_vec3 missed, double span)
{
    gs_body_guard_state *body = &state->body;
    body->unexplained = gs_fading_sum(body->unexplained, missed, span);
    for (int index = 0; index < (params->by_commands ? 0 : params->wheels); index++) {
        if (gs_is_backwards(&params->wheel[index], &state->wheel[index], &body->mounting[index],
                            params->inverse_inertia, turn, body->unexplained, span)) {
            body->backwards = index + 1;
        }
        if (body->runaway.excused_for > 0.0) {
            body->mounting[index].matched =
                0.0; /* A push along a wheel's axis can look the same. */
        }
    }
}

/* Compare the gyro's change since the window began with the drive's, and begin the next. */
static int64_t judge_window(const gs_guard_params *params, gs_guard_state *state,
                            const gs_inputs *inputs, gs_vec3 stored, bool in_service)
{
    gs_body_guard_state *body = &state->body;
    const gs_vec3 rate = body->samples.rate, middle = scale(0.5, add(rate, body->start_rate));
    const double span = body->samples.time - body->start;
    const gs_vec3 gyroscopic = gyroscopic_change(params, middle, stored, span);
    const gs_vec3 read = subtract(rate, body->start_rate), change = subtract(read, gyroscopic);
    const gs_vec3 expected = subtract(body->samples.driven, body->start_driven);
    const double noise =
        CHANGE_SIGMAS * params->gyro[body->gyro - 1].noise + params->drive_uncertainty;
    const double uncertainty =
        noise + LEAST_RATE_UNCERTAINTY + GYROSCOPIC_UNCERTAINTY * norm(gyroscopic);
    body->start = body->samples.time;
    body->start_rate = rate;
    body->start_driven = body->samples.driven;
    judge_mountings(params, state, scale(span, middle), subtract(change, expected), span);
    if (gs_gains_implausibly(&body->samples, read, expected)) {
        return GS_CAUSE_READS_TOO_MUCH;
    }
    const double gain = gs_rate_gained_against_drive(&body->runaway, rate, read, change, expected,
                                                     uncertainty, span);
    if (gain > params->max_rate_gain) {
        return GS_CAUSE_RUNAWAY;
    }
    const double limit = UNSEEN_SHARE * params->max_rate_gain;
    bool is_unseen = gs_turns_unseen(&body->unseen, rate, change, expected, limit, span);
    for (int index = 0; index < params->cross_checks; index++) {
        const gs_cross_check_params *check = &params->cross_check[index];
        gs_cross_check_state *anchor = &body->unseen.cross_check[index];
        const gs_sample *sample = &inputs->sensor[check->slot];
        if (sample->valid && gs_stood_still(check, anchor, &body->unseen, sample, inputs->time)) {
            is_unseen = false;
            body->unseen.rate = ZERO;
        }
    }
    if (!in_service || norm(body->unseen.rate) == 0.0) {
        body->unseen.rate = ZERO;
        gs_forget_unseen_turn(&body->unseen);
        return GS_CAUSE_NONE;
    }
    return is_unseen ? GS_CAUSE_READS_TOO_LITTLE : GS_CAUSE_NONE;
}

/* `driven` is the change of rate that the actuators have given the body since power-on. */
static int64_t guard_body(const gs_guard_params *params, gs_guard_state *state,
                          const gs_inputs *inputs, int index, gs_vec3 driven, gs_vec3 stored)
{
    gs_body_guard_state *body = &state->body;
    gs_gyro_guard_state *samples = &body->samples;
    const gs_gyro_guard_params *gyro = &params->gyro[index];
    const gs_sample *sample = &inputs->sensor[gyro->slot];
    const gs_vec3 rate = gs_body_rate_of(gyro, sample);
    const double now = inputs->time, span = sample->time - samples->time;
    const bool is_possible = norm(rate) < FASTEST_RATE, in_service = !state->dropped[gyro->slot];
    if (body->gyro != index + 1 || span > LONGEST_SAMPLE_GAP_S + gyro->window) {
        memset(body, 0, sizeof *body);
        body->gyro = index + 1;
        body->healthy_at = now;
        body->start = samples->time = sample->time;
        body->start_rate = samples->rate = is_possible ? rate : ZERO;
        body->start_driven = samples->driven = driven;
        for (int wheel = 0; wheel < params->wheels; wheel++) {
            body->mounting[wheel].speed = state->wheel[wheel].speed;
        }
        return GS_CAUSE_NONE;
    }
    if (span <= 0.0) {
        return GS_CAUSE_NONE;
    }
    samples->time = sample->time;
    int64_t cause = GS_CAUSE_MALFORMED;
    double persistence = GYRO_PERSISTENCE_S;
    if (is_possible) {
        const gs_vec3 change = subtract(rate, samples->rate);
        const gs_vec3 expected = subtract(driven, samples->driven);
        cause = GS_CAUSE_NONE;
        persistence = 0.0;
        if (gs_has_frozen_axis(gyro, samples, sample, expected, span)) {
            cause = GS_CAUSE_FROZEN;
        }
        const gs_vec3 tumbling =
            gyroscopic_change(params, scale(0.5, add(rate, samples->rate)), stored, span);
        if (gs_reads_too_much(gyro, samples, change, expected, tumbling, span)) {
            /* A wrong unit is not left to FDIR. */
            return GS_CAUSE_READS_TOO_MUCH;
        }
        samples->rate = rate;
        samples->driven = driven;
    }
    if (cause == GS_CAUSE_NONE || !in_service) {
        body->healthy_at = now;
    } else if (now - body->healthy_at >
               (params->has_protection ? FDIR_PERSISTENCE_S : persistence)) {
        return cause;
    }
    if (is_possible && sample->time - body->start >= gyro->window) {
        return judge_window(params, state, inputs, stored, in_service);
    }
    return GS_CAUSE_NONE;
}

bool gs_guard(const gs_guard_params *params, gs_guard_state *state, const gs_inputs *inputs,
              gs_outputs *outputs)
{
    const double now = inputs->time;
    gs_event_list *events = &outputs->events;
    gs_vec3 stored = ZERO;
    state->impulse = add_scaled(state->impulse, now - state->time, state->torque);
    state->time = now;
    state->torque = outputs->allocation.torque;
    bool is_driving = dot(state->torque, state->torque) > 0.0;
    note_dropped_sensors(state, events);
    const double persistence = params->has_protection ? FDIR_PERSISTENCE_S : WHEEL_PERSISTENCE_S;
    const double body_rate = norm(state->body.samples.rate);
    for (int index = 0; index < params->wheels; index++) {
        const gs_wheel_guard_params *wheel = &params->wheel[index];
        gs_wheel_guard_state *watch = &state->wheel[index];
        const int64_t cause = gs_guard_wheel(wheel, watch, &inputs->actuators.wheel[index],
                                             body_rate, persistence, now);
        if (params->guards_wheel[index]) {
            trip(state, GS_SUBJECT_WHEEL, index, cause, events);
        }
        gs_note_wheel_command(wheel, watch, &outputs->commands.wheel[index], now);
        stored = add_scaled(stored, wheel->inertia * watch->speed, wheel->axis);
        is_driving = is_driving || watch->driven;
    }
    for (int index = 0; index < params->rigs; index++) {
        const double torque = outputs->commands.rig[index].torque,
                     error = outputs->rig[index].error;
        const int64_t cause = gs_guard_rig(&params->rig[index], &state->rig[index],
                                           &inputs->actuators.rig[index], torque, error);
        trip(state, GS_SUBJECT_RIG, index, cause, events);
    }
    const int gyro = chosen_gyro(params, state, inputs);
    gs_vec3 impulse = scale(-1.0, stored);
    if (params->by_commands) {
        /* Jets rest between pulses, which must not start the guard afresh. */
        impulse = state->impulse;
        stored = outputs->allocation.stored_momentum;
        is_driving = is_driving || outputs->demand.active;
    }
    if (!is_driving) {
        state->body.gyro = 0;
    } else if (gyro >= 0) {
        const int64_t cause = guard_body(params, state, inputs, gyro,
                                         apply(params->inverse_inertia, impulse), stored);
        if (state->body.backwards) {
            trip(state, GS_SUBJECT_WHEEL, state->body.backwards - 1, GS_CAUSE_RUNAWAY, events);
        }
        trip(state, GS_SUBJECT_SENSOR, params->gyro[gyro].slot, cause, events);
    }
    return state->trip.code == 0;
}
