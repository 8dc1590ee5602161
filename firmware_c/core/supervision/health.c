/* Whether a device is in service: dropping it when it misbehaves, and trying it again later. */
#include "events.h"
#include "math/vectors.h"
#include "supervision/supervision.h"

#define MOST_DOUBLINGS 8
/* A good second takes back this much of a bad one, so that faults which come and go add up. */
#define FORGIVENESS 0.25

void gs_score(gs_health *health, bool bad, double share)
{
    health->strikes = bad ? smaller(1.0, health->strikes + share)
                          : larger(0.0, health->strikes - FORGIVENESS * share);
}

void gs_drop(gs_health *health, int64_t cause, int64_t subject, int64_t index, double now,
             gs_event_list *events)
{
    health->strikes = 1.0;
    if (health->service == GS_SERVICE_IN_SERVICE) {
        health->service = GS_SERVICE_DROPPED;
        health->failures++;
        health->dropped_at = now;
        gs_raise_caused_event(events, GS_EVENT_CODE_DEVICE_DROPPED, subject, index, cause);
    }
}

/* It must also have looked well for a while. */
bool gs_is_retry_due(const gs_health *health, double retry_after, double now)
{
    const int doublings = (int)clamp((double)(health->failures - 1), 0.0, MOST_DOUBLINGS);
    return health->service == GS_SERVICE_DROPPED && health->strikes == 0.0 &&
           now - health->dropped_at >= retry_after * (1 << doublings);
}

/* It returns on probation: one bad sample drops it again. */
void gs_restore(gs_health *health, int64_t subject, int64_t index, gs_event_list *events)
{
    health->service = GS_SERVICE_IN_SERVICE;
    health->strikes = 1.0;
    gs_raise_caused_event(events, GS_EVENT_CODE_DEVICE_RESTORED, subject, index, GS_CAUSE_RETRY);
}
