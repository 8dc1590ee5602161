/* Control laws that are made for one kind of actuator. */
#ifndef GS_ACTUATOR_LAWS_H
#define GS_ACTUATOR_LAWS_H

#include "records.h"

void gs_bdot(const gs_bdot_params *params, const gs_allocation *allocation, gs_demand *demand);
gs_vec3 gs_phase_plane(const gs_phase_plane_params *params, gs_phase_plane_state *state,
                       const gs_estimate *estimate, const gs_reference *reference);

#endif
