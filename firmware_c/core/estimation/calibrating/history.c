/* How the estimate has lately turned, so that each sample can be used at its own time. */
#include "estimation/calibrating/calibrating.h"
#include "math/vectors.h"

void gs_record_turn(gs_turn_history *history, int64_t length, double spacing, gs_vec3 rate,
                    gs_vec3 rotor_error, double dt)
{
    if (history->count == 0 || history->mark[history->newest].age >= spacing) {
        history->newest = history->count ? (history->newest + 1) % length : 0;
        history->count = history->count < length ? history->count + 1 : length;
        history->mark[history->newest] = (gs_turn_mark){0.0, ZERO, ZERO};
    }
    for (int index = 0; index < history->count; index++) {
        gs_turn_mark *mark = &history->mark[index];
        mark->age += dt;
        mark->turn = add_scaled(mark->turn, dt, rate);
        mark->rotor_error = add_scaled(mark->rotor_error, dt, rotor_error);
    }
}

void gs_revise_turns(gs_turn_history *history, gs_vec3 rate, double memory, gs_vec3 rotor_error,
                     double window)
{
    for (int index = 0; index < history->count; index++) {
        gs_turn_mark *mark = &history->mark[index];
        mark->turn = add_scaled(mark->turn, smaller(mark->age, memory), rate);
        mark->rotor_error = add_scaled(mark->rotor_error, smaller(mark->age, window), rotor_error);
    }
}

gs_vec3 gs_turn_during(const gs_turn_history *history, double age, gs_vec3 rate,
                       bool with_rotor_error)
{
    const int count = (int)history->count, newest = (int)history->newest;
    double later_age = 0.0;
    gs_vec3 later_turn = ZERO;
    for (int back = 0; back < count; back++) {
        const gs_turn_mark *mark = &history->mark[(newest + count - back) % count];
        const gs_vec3 turn = with_rotor_error ? add(mark->turn, mark->rotor_error) : mark->turn;
        if (mark->age >= age) {
            const double share = (age - later_age) / (mark->age - later_age);
            return add_scaled(later_turn, share, subtract(turn, later_turn));
        }
        later_age = mark->age;
        later_turn = turn;
    }
    return add_scaled(later_turn, age - later_age, rate);
}
