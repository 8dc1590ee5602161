/* Finds a body that speeds up under the loop's own drive, whether or not its gyro sees that.
 *
 * Over each short window, the gyro's change is compared with what the actuators gave the body. A
 * miswired loop makes a change of the right size in the wrong direction. So, for a moment, does a
 * hand that the loop resists; but a push comes before the loop's answer, so its ratio starts high
 * and falls.
 */
#include "guards/guards.h"
#include "math/quaternions.h"

/* `read` is the gyro's change over one window, and `change` that less the body's own motion.
 * A miswired vehicle's own motion is modelled wrongly, so it may only explain a change away. */
double gs_rate_gained_against_drive(gs_runaway_state *state, gs_vec3 rate, gs_vec3 read,
                                    gs_vec3 change, gs_vec3 expected, double uncertainty,
                                    double span)
{
    const gs_vec3 lesser = norm(read) < norm(change) ? read : change;
    const double size = norm(lesser), drive = norm(expected);
    const double growth = norm(rate) - norm(subtract(rate, lesser));
    state->excused_for = larger(0.0, state->excused_for - span);
    if (growth <= 0.0) {
        state->gained = larger(0.0, state->gained + growth);
        state->peak = 0.0;
        state->growing_for = 0.0;
        return state->gained;
    }
    const bool is_contrary = dot(change, expected) < CONTRARY_COSINE * norm(change) * drive;
    if (is_contrary && size > uncertainty) {
        state->growing_for += span;
    }
    state->peak = larger(state->peak, size / (drive + uncertainty));
    const bool has_fallen = state->peak > PUSH_RATIO && size < PUSH_FALL * state->peak * drive;
    if ((has_fallen || state->peak > SURE_PUSH_RATIO) && state->growing_for < LONGEST_PUSH_S) {
        state->excused_for = LONGEST_PUSH_S - state->growing_for;
        state->peak = 0.0;
        state->gained = 0.0;
    }
    if (state->excused_for == 0.0 && LEAST_BODY_RESPONSE * drive < size &&
        size < MOST_BODY_RESPONSE * drive && is_contrary) {
        state->gained += smaller(growth, MOST_WINDOW_GAIN);
    }
    return state->gained;
}

static double unseen_part(double change, double expected, double most)
{
    if (fabs(change) >= LEAST_BODY_RESPONSE * fabs(expected)) {
        return 0.0;
    }
    return larger(-most, smaller(expected - change, most));
}

/* Whether this sensor shows that the unseen turn did not happen: something holds the body. */
bool gs_stood_still(const gs_cross_check_params *check, gs_cross_check_state *anchor,
                    const gs_unseen_state *unseen, const gs_sample *sample, double now)
{
    const double *value = sample->value;
    const gs_vec3 vector = subtract((gs_vec3){value[0], value[1], value[2]}, check->offset);
    gs_quat reading = from_parts(0.0, vector);
    if (check->is_tracker) {
        reading = normalized((gs_quat){value[0], value[1], value[2], value[3]});
    }
    if (!anchor->anchored) {
        anchor->anchored = 1;
        anchor->anchor = reading;
        return false;
    }
    const gs_vec3 angle = add_scaled(unseen->angle, sample->time - now, unseen->rate);
    double seen, expected;
    if (check->is_tracker) {
        seen = rotation_angle(relative(anchor->anchor, reading));
        expected = norm(angle);
    } else {
        seen = angle_between(vector_part(anchor->anchor), vector);
        expected = norm(cross(angle, rotate(check->mounting, unit(vector))));
    }
    const bool is_timely = dot(angle, unseen->angle) > 0.0;
    return is_timely && expected > CROSS_CHECK_ANGLE &&
           seen - unseen->path < CROSS_CHECK_SHARE * expected;
}

void gs_forget_unseen_turn(gs_unseen_state *unseen)
{
    unseen->angle = ZERO;
    unseen->path = 0.0;
    for (int index = 0; index < GS_MAX_SENSORS; index++) {
        unseen->cross_check[index].anchored = 0;
    }
}

/* Sum, axis by axis, the drive that the gyro has not answered over one window. */
bool gs_turns_unseen(gs_unseen_state *unseen, gs_vec3 rate, gs_vec3 change, gs_vec3 expected,
                     double limit, double span)
{
    const double most = MOST_UNSEEN_SHARE * limit;
    const gs_vec3 missed = {unseen_part(change.x, expected.x, most),
                            unseen_part(change.y, expected.y, most),
                            unseen_part(change.z, expected.z, most)};
    const gs_vec3 kept = scale(UNSEEN_MEMORY_S / (UNSEEN_MEMORY_S + span), unseen->rate);
    unseen->angle = add_scaled(unseen->angle, span, add_scaled(kept, 0.5, missed));
    unseen->rate = add(kept, missed);
    unseen->path += norm(rate) * span;
    if (norm(unseen->rate) < UNSEEN_RATE_FLOOR) {
        gs_forget_unseen_turn(unseen);
    }
    return norm(unseen->rate) > limit && norm(unseen->angle) > UNSEEN_TRIP_ANGLE;
}
