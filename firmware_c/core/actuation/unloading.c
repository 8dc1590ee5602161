/* Momentum unloading: an outside torque of -k h_excess, which the rotors absorb by slowing down. */
#include "actuation/actuation.h"
#include "math/vectors.h"

gs_vec3 gs_unloading_torque(const gs_unloading_params *params, gs_unloading_state *state,
                            gs_vec3 stored)
{
    const gs_vec3 excess = subtract(stored, params->bias);
    const double size = norm(excess);
    state->running = size > (state->running ? params->stop : params->start);
    return state->running ? scale(-smaller(params->gain, params->max_torque / size), excess) : ZERO;
}
