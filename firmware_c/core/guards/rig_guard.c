/* Compares a laboratory rig's encoder with its commands.
 *
 * A rig may carry any load, so it is judged only while it is away from its reference.
 */
#include "guards/guards.h"
#include "math/vectors.h"

/* `error` is the rig's distance from its reference. */
int64_t gs_guard_rig(const gs_rig_guard_params *rig, gs_rig_guard_state *state,
                     const gs_rig_sample *sample, double torque, double error)
{
    const double span = sample->time - state->time;
    if (!(sample->valid && fabs(sample->angle) < LARGEST_READING)) {
        return GS_CAUSE_NONE;
    }
    if (state->windows == 0 || !(0.0 <= span && span <= LONGEST_SAMPLE_GAP_S)) {
        *state = (gs_rig_guard_state){.windows = 1, .time = sample->time, .angle = sample->angle};
        return GS_CAUSE_NONE;
    }
    if (span < RIG_WINDOW_S) {
        return GS_CAUSE_NONE;
    }
    const double speed = (sample->angle - state->angle) / span, asked = rig->gain * torque;
    const bool is_judged = state->windows == 2 && fabs(error) > rig->max_error;
    const double growth = fabs(speed) - fabs(state->speed);
    const bool is_reversed = is_judged && asked * speed < 0.0 && growth > 0.0;
    const bool is_still = is_judged && asked != 0.0 && speed == 0.0;
    state->gained = is_reversed ? state->gained + growth : 0.0;
    state->unanswered = is_still ? state->unanswered + asked * span : 0.0;
    state->unseen = is_still ? state->unseen + state->unanswered * span : 0.0;
    state->faulty_for = is_reversed || is_still ? state->faulty_for + span : 0.0;
    state->windows = 2;
    state->time = sample->time;
    state->angle = sample->angle;
    state->speed = speed;
    if (state->faulty_for < larger(RIG_PERSISTENCE_S, RIG_PERSISTENCE_WINDOWS * span)) {
        return GS_CAUSE_NONE;
    }
    if (state->gained > RIG_SPEED_MARGIN) {
        return GS_CAUSE_REVERSED;
    }
    return fabs(state->unseen) > RIG_STUCK_ANGLE ? GS_CAUSE_IGNORES_COMMANDS : GS_CAUSE_NONE;
}
