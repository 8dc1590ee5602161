/* Hold a fixed attitude. */
#include "guidance/guidance.h"

void gs_inertial(const gs_inertial_params *params, gs_reference *reference)
{
    reference->q = params->q;
}
