/* Whether an actuator's sample can be believed. */
#ifndef GS_FEEDBACK_H
#define GS_FEEDBACK_H

#include <stdbool.h>

#include "sensing/sensing.h"

/* Beyond this, in any SI unit, a reading is garbage from any actuator. */
#define LARGEST_READING 1e9

static inline bool is_timely(int64_t valid, double time, double now, double timeout)
{
    return valid && now - timeout <= time && time <= now + TIME_TOLERANCE;
}

#endif
