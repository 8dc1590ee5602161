/* A user's own law, which a host has loaded and calls back by its address. */
#include "control/control.h"

/* A microcontroller never jumps to an address that came with its parameters. */
#if defined(__unix__) || defined(__APPLE__)
#define ON_HOST 1
#else
#define ON_HOST 0
#endif

typedef void (*host_law)(const gs_estimate *, const gs_reference *, const gs_allocation *,
                         gs_demand *);

void gs_python_law(const gs_python_law_params *params, const gs_estimate *estimate,
                   const gs_reference *reference, const gs_allocation *allocation,
                   gs_demand *demand)
{
    demand->active = 0;
    if (ON_HOST && params->address != 0) {
        ((host_law)(uintptr_t)params->address)(estimate, reference, allocation, demand);
    }
}
