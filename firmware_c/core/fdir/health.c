/* A device's health: degraded but still in use, dropped, tried again, and in the end forgiven. */
#include "events.h"
#include "fdir/fdir.h"
#include "math/vectors.h"

void gs_score(gs_health *health, bool bad, double share)
{
    health->fault_count = bad ? smaller(1.0, health->fault_count + share)
                              : larger(0.0, health->fault_count - GOOD_SAMPLE_CREDIT * share);
}

/* Report, once, a device that performs worse than described. It stays in service. */
void gs_degrade(gs_health *health, int64_t cause, int64_t subject, int64_t index, double now,
                gs_event_list *events)
{
    if (health->availability == GS_AVAILABILITY_IN_SERVICE) {
        if (!health->degraded) {
            gs_raise_caused_event(events, GS_EVENT_CODE_DEVICE_DEGRADED, subject, index, cause);
        }
        health->degraded = 1;
        health->troubled_at = now;
    }
}

/* Take a device out of service with an event, unless it is out already. */
void gs_drop(gs_health *health, int64_t cause, int64_t subject, int64_t index, double now,
             gs_event_list *events)
{
    health->fault_count = 1.0;
    if (health->availability == GS_AVAILABILITY_IN_SERVICE) {
        health->availability = GS_AVAILABILITY_DROPPED;
        health->cause = cause;
        health->failures++;
        health->dropped_at = now;
        gs_raise_caused_event(events, GS_EVENT_CODE_DEVICE_DROPPED, subject, index, cause);
    }
}

/* Whether a dropped device has cleared its fault count, and has waited long enough.
 * The end of some faults shows in the samples alone. A needed device need not wait after those. */
bool gs_is_retry_due(const gs_health *health, double retry_after, bool needed, double now)
{
    if (health->availability != GS_AVAILABILITY_DROPPED || health->fault_count > 0.0) {
        return false;
    }
    const int64_t cause = health->cause;
    if (needed &&
        (cause == GS_CAUSE_STALE || cause == GS_CAUSE_FROZEN || cause == GS_CAUSE_MALFORMED)) {
        return true;
    }
    const int doublings = (int)clamp((double)(health->failures - 1), 0.0, MOST_DOUBLINGS);
    return now - health->dropped_at >= retry_after * (1 << doublings);
}

/* Put a device back in service with a full fault count, so one bad sample drops it again. */
void gs_restore(gs_health *health, int64_t subject, int64_t index, double now,
                gs_event_list *events)
{
    health->availability = GS_AVAILABILITY_IN_SERVICE;
    health->fault_count = 1.0;
    health->troubled_at = now;
    gs_raise_caused_event(events, GS_EVENT_CODE_DEVICE_RESTORED, subject, index, GS_CAUSE_RETRY);
}

/* Clear the record of a device that has served without trouble for long enough. */
void gs_forgive(gs_health *health, double after, int64_t subject, int64_t index, double now,
                gs_event_list *events)
{
    if (health->availability == GS_AVAILABILITY_IN_SERVICE && now - health->troubled_at > after) {
        if (health->degraded) {
            gs_raise_caused_event(events, GS_EVENT_CODE_DEVICE_RECOVERED, subject, index,
                                  GS_CAUSE_ELAPSED);
        }
        health->degraded = 0;
        health->failures = 0;
    }
}
