/* The flight step: C11 and libm, with no heap, no recursion and no globals. */
#ifndef GYROSTAT_H
#define GYROSTAT_H

#include "records.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One cycle. The caller owns all four records, and starts `state` as all zero. */
void gs_step(const gs_params *params, gs_state *state, const gs_inputs *inputs,
             gs_outputs *outputs);

/* The GS_LAYOUT that this library was built with. Parameters made for another must be refused. */
int64_t gs_layout(void);

#ifdef __cplusplus
}
#endif

#endif
