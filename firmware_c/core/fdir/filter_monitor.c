/* Finds a filter that has diverged: too uncertain, restarting again and again, or unable to. */
#include <string.h>

#include "events.h"
#include "fdir/fdir.h"
#include "math/quaternions.h"

/* Whether the filter has long refused a sensor that is far off, and could not restart. */
static bool is_deadlocked(const gs_mekf_state *mekf, const gs_measurements *measurements,
                          double limit, double now)
{
    if (now - mekf->tracker_time > DEADLOCK_S) {
        for (int slot = 0; slot < GS_MAX_SENSORS; slot++) {
            const bool is_far = norm(measurements->sensor[slot].report.innovation) > limit;
            if (mekf->refused_for[slot] > DEADLOCK_S && is_far) {
                return true;
            }
        }
    }
    return false;
}

/* Distrust a filter that keeps restarting, and clear one that is deadlocked or too uncertain. */
void gs_monitor_filter(gs_filter_watch *watch, gs_mekf_state *mekf,
                       const gs_measurements *measurements, const gs_estimate *estimate,
                       double max_sigma, double dt, double now, gs_event_list *events)
{
    watch->restarts = larger(0.0, watch->restarts - dt / RESTART_MEMORY_S);
    for (int index = 0; index < events->count; index++) {
        const gs_event *event = &events->entry[index];
        if (event->code == GS_EVENT_CODE_ESTIMATOR_RESTARTED) {
            if (rotation_angle(relative(watch->q, estimate->q)) > max_sigma) {
                watch->restarts = smaller(MOST_RESTARTS, watch->restarts + 1.0);
            }
        } else if (event->code == GS_EVENT_CODE_DEVICE_DROPPED &&
                   event->subject == GS_SUBJECT_SENSOR && event->index == mekf->gyro &&
                   event->cause == GS_CAUSE_DISAGREES) {
            /* The attitude came from that gyro, and a spare one must not be blamed for it. */
            memset(mekf, 0, sizeof *mekf);
        }
    }
    watch->q = estimate->q;
    if (watch->restarts > DISTRUST_ABOVE && !watch->distrusted) {
        watch->distrusted = 1;
        gs_raise_caused_event(events, GS_EVENT_CODE_FILTER_DIVERGED, GS_SUBJECT_NONE, 0,
                              GS_CAUSE_DISAGREES);
    } else if (watch->restarts < TRUST_BELOW) {
        watch->distrusted = 0;
    }

    const double sigma = norm(estimate->sigma);
    if (!estimate->valid) {
        watch->converged = 0;
    } else if (is_deadlocked(mekf, measurements, max_sigma, now)) {
        memset(mekf, 0, sizeof *mekf);
        gs_raise_caused_event(events, GS_EVENT_CODE_FILTER_DIVERGED, GS_SUBJECT_NONE, 0,
                              GS_CAUSE_DISAGREES);
    } else if (sigma < CONVERGED_SHARE * max_sigma) {
        watch->converged = 1;
    } else if (watch->converged && !(sigma <= max_sigma)) {
        memset(mekf, 0, sizeof *mekf);
        gs_raise_caused_event(events, GS_EVENT_CODE_FILTER_DIVERGED, GS_SUBJECT_NONE, 0,
                              GS_CAUSE_UNCERTAIN);
    }
}
