/* Whether an actuator responds and may be driven. Every kind of actuator shares this. */
#ifndef GS_STATUS_H
#define GS_STATUS_H

#include <stdbool.h>

#include "constants.h"

/* Whether a sample is valid, recent and possible. With no such sample, the actuator times out. */
static inline bool accept_sample(gs_actuator_status *status, int64_t valid, double time,
                                 bool possible, double now, double timeout)
{
    if (valid && possible && now - timeout <= time && time <= now + TIME_TOLERANCE) {
        status->responding = 1;
        status->time = time;
        return true;
    }
    if (now - status->time > timeout) {
        status->responding = 0;
    }
    return false;
}

static inline bool in_service(const gs_actuator_status *status)
{
    return status->responding && !status->dropped;
}

#endif
