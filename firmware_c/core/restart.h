/* What flight code must remember across a restart, and how it goes on from that. */
#ifndef GS_RESTART_H
#define GS_RESTART_H

#include "records.h"

/* Fill `saved`, except for its format and checksums. Before the first step its mode is -1. */
void gs_note_state(const gs_params *params, const gs_state *state, double now,
                   gs_saved_state *saved);
/* Make a zeroed state go on from `saved`. The last two arguments are zeroed working space. */
void gs_resume_state(const gs_params *params, gs_state *state, const gs_saved_state *saved,
                     double now, const gs_estimate *no_estimate, gs_event_list *events);

#endif
