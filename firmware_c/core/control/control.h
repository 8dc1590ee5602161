/* Control laws. */
#ifndef GS_CONTROL_H
#define GS_CONTROL_H

#include "records.h"

/* The error by the short way, keeping to the previous way until e_0 falls below -hysteresis. */
gs_quat gs_signed_error(gs_quat reference, gs_quat q, gs_quat previous, double hysteresis);
/* w_r and dw_r, with L e_v limited in length to `max_rate` and its derivative to match. */
void gs_wanted_rate(gs_quat error, gs_mat3 gain, double max_rate, const gs_estimate *estimate,
                    const gs_reference *reference, gs_vec3 *rate, gs_vec3 *acceleration);

void gs_open_loop(const gs_open_loop_params *params, gs_demand *demand);
gs_vec3 gs_contraction(const gs_contraction_params *params, gs_contraction_state *state,
                       const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                       const gs_reference *reference, const gs_allocation *allocation);

void gs_control(const gs_law_params *params, gs_law_state *state, const gs_vehicle_model *vehicle,
                const gs_estimate *estimate, const gs_reference *reference,
                const gs_allocation *allocation, gs_demand *demand);

#endif
