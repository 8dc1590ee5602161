/* The host's end of the link protocol, for one board that carries every device. */
#ifndef GS_BUS_H
#define GS_BUS_H

#include "wiring.h"

enum { GS_CHANNELS = 256 };

typedef struct {
    uint8_t channel;
    bool is_named, is_awaited, has_sample;
    bool has_lapsed;   /* its last reading said that its watchdog had acted */
    uint16_t sequence; /* of the last request */
    int64_t asked_us;
    uint32_t measured_us; /* the last sample's time, by the device board's clock */
} gs_binding;

/* Starts as all zero. Every `now_us` below is flight time. */
typedef struct {
    gs_link_parser parser;
    gs_link_frame frame;
    uint16_t sequence;
    bool is_bound, is_wide;
    struct {
        bool is_heard, is_taken, has_short_watchdog;
        uint8_t kind;
    } channel[GS_CHANNELS];
    gs_binding device[GS_DEVICES + 1];
    const gs_name *unmatched; /* a device for which the board has no channel, or NULL */
    int64_t unmatched_cause;
    int64_t greet_at_us, heard_at_us; /* by this computer's clock */
    uint32_t identity_us;             /* the device board's clock at its last Identity */
    bool has_offset;
    uint32_t offset_us;       /* the device board's clock less flight time */
    bool has_missed_commands; /* an actuator has turned itself off; the caller clears this */
    bool has_refused;         /* a device has refused its last request; the caller clears this */
} gs_bus;

/* Takes the answers that have come, and stores their samples in `inputs`. While the devices are
 * not bound to channels, it also repeats Hello, which turns every actuator off. */
void gs_bus_receive(gs_bus *bus, int64_t now_us, gs_inputs *inputs);
void gs_bus_poll(gs_bus *bus, int64_t now_us);
/* Sends the commands in `outputs`, or turns every actuator off if that is NULL. */
void gs_bus_command(gs_bus *bus, int64_t now_us, const gs_outputs *outputs);
bool gs_bus_awaits_answer(const gs_bus *bus);
/* A sample that came after the deadline must not seem to come from the step's future. */
void gs_limit_sample_times(gs_inputs *inputs);
/* The first actuator whose command is not finite, or NULL. */
const gs_name *gs_unusable_command(const gs_outputs *outputs);

#endif
