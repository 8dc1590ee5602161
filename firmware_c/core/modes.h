/* Modes, and the table of transitions between them. */
#ifndef GS_MODES_H
#define GS_MODES_H

#include <stdbool.h>

#include "records.h"

bool gs_is_able(const gs_modes_params *params, const gs_modes_state *state, int64_t mode);
/* Whether a transition on this condition is one that happens when all goes well. */
bool gs_is_progress(int64_t cause);
/* Whether the active mode leads on to another when all goes well. */
bool gs_has_next_mode(const gs_modes_params *params, const gs_modes_state *state);
void gs_restart_transition_timers(gs_modes_state *state, double now);
/* The first row whose condition has held for long enough and whose mode may be entered, or -1. */
int gs_due_transition(const gs_modes_params *params, gs_modes_state *state, double rate,
                      double now);

#endif
