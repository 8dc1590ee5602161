/* Compares a wheel's tachometer with its commands.
 *
 * Friction only ever slows a rotor, and a tachometer that works does not repeat itself under
 * torque. Neither fact needs a good model, so the tests are far looser than fault protection's.
 */
#include "guards/guards.h"
#include "math/vectors.h"

/* A speed command asks at least that its gap be closed within the response time. */
void gs_note_wheel_command(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                           const gs_wheel_command *command, double now)
{
    double asked = 0.0;
    if (command->drive == GS_WHEEL_DRIVE_TORQUE) {
        asked = wheel->gain * command->torque;
    } else if (command->drive == GS_WHEEL_DRIVE_SPEED) {
        asked = (command->speed - state->speed) / wheel->response;
    }
    if (asked * state->asked <= 0.0) {
        state->asked_since = now;
        state->shortfall = 0.0;
    }
    state->driven = command->drive != GS_WHEEL_DRIVE_OFF;
    state->asked = clamp(asked, -wheel->max_acceleration, wheel->max_acceleration);
}

/* A wheel that starts too fast may be braked; it must only not gain. */
static bool passes_speed_limit(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                               double margin)
{
    const double speed = fabs(state->speed);
    if (speed <= wheel->max_speed) {
        state->lowest_excess = 0.0;
    } else if (state->lowest_excess == 0.0 || speed < state->lowest_excess) {
        state->lowest_excess = speed;
    }
    return state->lowest_excess > 0.0 && speed > state->lowest_excess + margin;
}

/* A reading that has moved before gets far longer, since rotors do stick at zero speed. */
static bool is_stuck(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state, double span)
{
    if (state->change != 0.0) {
        state->has_moved = 1;
        state->unanswered = 0.0;
        return false;
    }
    const double excess =
        fabs(state->asked) - wheel->stiction - wheel->viscous * fabs(state->speed);
    state->unanswered += sign(state->asked) * larger(0.0, excess) * span;
    const double least = state->has_moved ? wheel->stuck_speed : wheel->margin;
    return fabs(state->unanswered) > least + fabs(state->asked) * wheel->response;
}

/* Sum what the wheel fails to gain while its torque keeps one sign. */
static bool falls_short(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                        double span, double margin)
{
    if (state->time - state->asked_since < wheel->response + UNDECLARED_LAG_S) {
        return false;
    }
    const double way = sign(state->asked);
    double drag = wheel->creep;
    if (way * state->speed > -0.5 * wheel->margin) {
        drag = wheel->friction + wheel->viscous * fabs(state->speed);
    }
    const double due = (LEAST_WHEEL_RESPONSE * fabs(state->asked) - drag) * span;
    state->shortfall = larger(0.0, state->shortfall + due - way * state->change);
    return state->shortfall > margin;
}

/* Take in a new sample, and say what it shows to be wrong. */
static int64_t judge_wheel_sample(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                                  const gs_wheel_sample *sample, double body_rate)
{
    const double span = sample->time - state->time, change = sample->speed - state->speed;
    state->time = sample->time;
    if (!(fabs(sample->speed) < FASTEST_WHEEL)) {
        return GS_CAUSE_MALFORMED;
    }
    /* The tachometer reads relative to the body, so a push shows in it. */
    const double margin = wheel->margin + JITTER_MARGIN * state->jitter + 2.0 * body_rate;
    if (!(state->seen && state->driven) || span > LONGEST_SAMPLE_GAP_S) {
        state->seen = 1;
        state->speed = sample->speed;
        state->shortfall = 0.0;
        state->unanswered = 0.0;
        return GS_CAUSE_NONE;
    }
    const double largest =
        IMPOSSIBLE_ACCELERATION * wheel->max_acceleration * (span + UNDECLARED_LAG_S);
    if (fabs(change) > largest + margin) {
        return GS_CAUSE_JUMPED;
    }
    state->jitter += JITTER_WEIGHT * (fabs(change - state->change) - state->jitter);
    state->speed = sample->speed;
    state->change = change;
    if (passes_speed_limit(wheel, state, margin)) {
        return GS_CAUSE_OVERSPEED;
    }
    const double along = sign(state->asked) * state->speed;
    if (along > FADING_SPEED_SHARE * wheel->max_speed) {
        state->shortfall = 0.0;
        return GS_CAUSE_NONE;
    }
    const bool stuck = is_stuck(wheel, state, span);
    const bool is_short = falls_short(wheel, state, span, margin);
    if (is_short && along < -margin && state->asked * change < 0.0) {
        return GS_CAUSE_REVERSED;
    }
    return stuck || is_short ? GS_CAUSE_IGNORES_COMMANDS : GS_CAUSE_NONE;
}

/* What has been wrong with a driven wheel for `persistence`, or 0. */
int64_t gs_guard_wheel(const gs_wheel_guard_params *wheel, gs_wheel_guard_state *state,
                       const gs_wheel_sample *sample, double body_rate, double persistence,
                       double now)
{
    const bool is_new = sample->valid && (sample->time > state->time || !state->seen);
    if (is_new) {
        state->cause = judge_wheel_sample(wheel, state, sample, body_rate);
    }
    if (!state->driven) {
        state->cause = GS_CAUSE_NONE;
    }
    if (state->cause == GS_CAUSE_NONE) {
        state->healthy_at = now;
    }
    /* One bad sample before a silence is no evidence, so only a new one can trip. */
    return is_new && now - state->healthy_at > persistence ? state->cause : GS_CAUSE_NONE;
}
