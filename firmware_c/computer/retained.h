/* What the flight computer keeps over a reset, in memory that start-up does not clear. */
#ifndef GS_RETAINED_H
#define GS_RETAINED_H

#include "wiring.h"

typedef struct {
    uint32_t crc;        /* of all that follows */
    uint32_t build;      /* tells one scenario's parameters from another's */
    uint32_t generation; /* the copy with the higher one is the newer */
    uint32_t crashes;    /* in a row, with no long flight between them */
    uint64_t session;
    gs_event halt;     /* why the flight was halted, or all zero */
    int64_t has_flown; /* if not, the rest is zero */
    int64_t time_us;   /* flight time at the save */
    int64_t has_device_time;
    uint64_t device_us; /* the device board's clock at that time */
    gs_saved_state state;
} gs_memory;

/* There are two copies, so a reset in the middle of a save leaves the one before. */
typedef struct {
    char format[32];
    gs_memory copy[2];
} gs_retained;

/* Reads the newest whole copy for this scenario. If there is none, blanks `memory` and is false. */
bool gs_recall(const gs_retained *retained, gs_memory *memory);
void gs_retain(gs_retained *retained, gs_memory *memory);

#endif
