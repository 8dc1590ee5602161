/* Modes, and the table of transitions between them. */
#include "modes.h"
#include "constants.h"

bool gs_is_able(const gs_modes_params *params, const gs_modes_state *state, int64_t mode)
{
    return (params->mode[mode].needs & state->abilities) == params->mode[mode].needs;
}

static bool is_barred(const gs_modes_params *params, const gs_modes_state *state, int64_t mode)
{
    return state->held && params->mode[mode].role == GS_ROLE_POINTING;
}

bool gs_is_progress(int64_t cause)
{
    return cause == GS_CAUSE_ELAPSED || cause == GS_CAUSE_ERROR_BELOW ||
           cause == GS_CAUSE_RATE_BELOW;
}

bool gs_has_next_mode(const gs_modes_params *params, const gs_modes_state *state)
{
    for (int index = 0; index < params->rows; index++) {
        const gs_transition_row *row = &params->row[index];
        const bool leads_on = (row->leave >> state->mode & 1) && gs_is_progress(row->condition);
        if (leads_on && !is_barred(params, state, row->enter)) {
            return true;
        }
    }
    return false;
}

void gs_restart_transition_timers(gs_modes_state *state, double now)
{
    for (int row = 0; row < GS_MAX_TRANSITIONS; row++) {
        state->unmet_at[row] = now;
    }
}

/* An unknown rate or error is negative, and meets neither of its conditions. */
static bool is_met(const gs_transition_row *row, double rate, double error, bool able)
{
    switch (row->condition) {
    case GS_CAUSE_RATE_ABOVE:
        return rate > row->threshold;
    case GS_CAUSE_RATE_BELOW:
        return 0.0 <= rate && rate < row->threshold;
    case GS_CAUSE_ERROR_ABOVE:
        return error > row->threshold;
    case GS_CAUSE_ERROR_BELOW:
        return 0.0 <= error && error < row->threshold;
    default:
        return row->condition == GS_CAUSE_ELAPSED || !able;
    }
}

int gs_due_transition(const gs_modes_params *params, gs_modes_state *state, double rate, double now)
{
    const bool able = gs_is_able(params, state, state->mode);
    int due = -1;
    for (int index = 0; index < params->rows; index++) {
        const gs_transition_row *row = &params->row[index];
        /* A small error on the way to the target does not show that the vehicle is there. */
        const double error =
            state->en_route && row->condition == GS_CAUSE_ERROR_BELOW ? -1.0 : state->error;
        if (!((row->leave >> state->mode & 1) && is_met(row, rate, error, able))) {
            state->unmet_at[index] = now;
        } else if (due < 0 && now - state->unmet_at[index] >= row->persistence - TIME_TOLERANCE) {
            const bool barred = is_barred(params, state, row->enter);
            if (gs_is_able(params, state, row->enter) && !barred) {
                due = index;
            }
        }
    }
    return due;
}
