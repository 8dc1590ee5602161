/* Things that happen at an instant. */
#ifndef GS_EVENTS_H
#define GS_EVENTS_H

#include "records.h"

static inline void gs_raise_caused_event(gs_event_list *events, int64_t code, int64_t subject,
                                         int64_t index, int64_t cause)
{
    if (events->count < GS_MAX_EVENTS) {
        events->entry[events->count++] = (gs_event){code, subject, index, cause};
    }
}

static inline void gs_raise_event(gs_event_list *events, int64_t code, int64_t subject,
                                  int64_t index)
{
    gs_raise_caused_event(events, code, subject, index, GS_CAUSE_NONE);
}

#endif
