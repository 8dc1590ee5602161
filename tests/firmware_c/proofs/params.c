/* The two halves of gs_check_params, for parameters of which every bit is arbitrary. */
#include "gyrostat.h"

gs_params any_params(void);

void prove_ranges(void)
{
    const gs_params params = any_params();
    if (gs_params_in_range(&params)) {
        /* CBMC bounds a table within a nested record only by the whole of the parameters. These are
         * the counts with which the check itself walks such a table. */
        __CPROVER_assert(params.sensors.count <= GS_MAX_SENSORS, "bound of the sensors");
        __CPROVER_assert(params.supervisor.modes.pooled_estimators <= GS_MAX_POOLED_ESTIMATORS,
                         "bound of the modes' estimators");
    }
}

/* The checksum reads plain words, and CBMC follows that far faster in an array than in records. */
void prove_checksum(void)
{
    uint64_t words[sizeof(gs_params) / sizeof(uint64_t)];
    gs_params_checksum((const gs_params *)words);
}
