/* The flight end of the ground link: commands in, and answers, events and status out. */
#ifndef GS_GROUND_H
#define GS_GROUND_H

#include "packets.h"

typedef struct {
    gs_telecommand command;
    uint16_t sequence;
} gs_waiting_command;

/* Starts as all zero, but for the gatekeeper's key and session. */
typedef struct {
    gs_gatekeeper gatekeeper;
    gs_deframer deframer;
    int64_t refusal; /* the answer to every command but a stop, while no step can take one */
    gs_waiting_command queue[GS_MOST_WAITING_COMMANDS];
    int first, waiting;
    uint16_t statuses, events, acknowledgements; /* packets sent */
    uint8_t status[GS_STATUS_FRAME_BYTES];
} gs_ground;

/* True if the byte completes a stop, which the caller must execute and then acknowledge. */
bool gs_ground_take_byte(gs_ground *ground, uint8_t byte, uint16_t *stop_sequence);
/* Takes the oldest command from the queue, if there is one. */
bool gs_ground_next_command(gs_ground *ground, gs_waiting_command *next);
/* Refuses the commands that wait, and all later ones. GS_CAUSE_NONE lets them in again. */
void gs_ground_refuse_commands(gs_ground *ground, int64_t cause);
void gs_ground_acknowledge(gs_ground *ground, uint16_t sequence, int64_t refusal);
void gs_ground_send_event(gs_ground *ground, double time, const gs_event *event);
void gs_ground_send_status(gs_ground *ground, const gs_inputs *inputs, const gs_outputs *outputs,
                           const gs_state *state);
/* The mode or device that an event is about, or NULL. */
const gs_name *gs_event_subject(const gs_event *event);

#endif
