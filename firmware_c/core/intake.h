/* The flight step's first stage. */
#ifndef GS_INTAKE_H
#define GS_INTAKE_H

#include "records.h"

void gs_take_in(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                gs_event_list *events);

#endif
