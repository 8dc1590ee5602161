/* Constant torques, with no feedback. */
#include "control/control.h"

void gs_open_loop(const gs_open_loop_params *params, gs_demand *demand)
{
    *demand = params->demand;
}
