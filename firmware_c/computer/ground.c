/* The twin of fsw/ground/endpoint.py. */
#include "ground.h"

#include <string.h>

#include "board.h"

enum { OVERHEAD_BYTES = GS_FRAMING_BYTES + GS_HEADER_BYTES, WORD_BYTES = 8 };

/* Writes a field of a packet into its frame, at the place that tables.h gives. */
#define PUT(frame, field, value)                                                                   \
    gs_put_big((frame) + GS_DATA_AT + GS_##field##_AT, GS_##field##_BYTES, (uint64_t)(value))

static uint64_t word_at(const void *place)
{
    uint64_t word;
    memcpy(&word, place, sizeof word);
    return word;
}

static void send_packet(uint8_t *frame, uint16_t apid, uint16_t *sent, size_t data_bytes)
{
    gs_put_header(frame + GS_MARKER_BYTES, apid, (*sent)++, data_bytes);
    gs_board_write(GS_GROUND_PORT, frame, gs_frame_packet(frame, GS_HEADER_BYTES + data_bytes));
}

void gs_ground_acknowledge(gs_ground *ground, uint16_t sequence, int64_t refusal)
{
    uint8_t frame[OVERHEAD_BYTES + GS_ACKNOWLEDGEMENT_DATA_BYTES] = {0};
    PUT(frame, ACK_SEQUENCE, sequence);
    PUT(frame, ACK_REFUSAL, refusal);
    PUT(frame, ACK_SESSION, ground->gatekeeper.session);
    PUT(frame, ACK_COUNTER, ground->gatekeeper.counter);
    send_packet(frame, GS_APID_ACKNOWLEDGEMENT, &ground->acknowledgements,
                GS_ACKNOWLEDGEMENT_DATA_BYTES);
}

const gs_name *gs_event_subject(const gs_event *event)
{
    for (int index = 0; index < GS_NAMES; index++) {
        if (gs_names[index].subject == event->subject && gs_names[index].index == event->index) {
            return &gs_names[index];
        }
    }
    return NULL;
}

void gs_ground_send_event(gs_ground *ground, double time, const gs_event *event)
{
    const gs_name *subject = gs_event_subject(event);
    uint8_t frame[OVERHEAD_BYTES + GS_EVENT_DATA_BYTES] = {0};
    PUT(frame, EVENT_TIME_S, word_at(&time));
    PUT(frame, EVENT, event->code);
    PUT(frame, EVENT_SUBJECT, subject != NULL ? subject->id : 0);
    PUT(frame, EVENT_CAUSE, event->cause);
    send_packet(frame, GS_APID_EVENT, &ground->events, GS_EVENT_DATA_BYTES);
}

void gs_ground_send_status(gs_ground *ground, const gs_inputs *inputs, const gs_outputs *outputs,
                           const gs_state *state)
{
    const void *const records[] = {
        [GS_IN_INPUTS] = inputs, [GS_IN_OUTPUTS] = outputs, [GS_IN_STATE] = state};
    uint8_t *place = ground->status + GS_DATA_AT;
    gs_put_big(place, GS_STATUS_ID_BYTES, GS_STATUS_ID);
    place += GS_STATUS_ID_BYTES;
    for (int index = 0; index < GS_STATUS_COLUMNS; index++, place += WORD_BYTES) {
        const gs_column *column = &gs_status_columns[index];
        gs_put_big(place, WORD_BYTES,
                   word_at((const uint8_t *)records[column->source] + column->place));
    }
    send_packet(ground->status, GS_APID_STATUS, &ground->statuses, GS_STATUS_DATA_BYTES);
}

bool gs_ground_next_command(gs_ground *ground, gs_waiting_command *next)
{
    if (ground->waiting == 0) {
        return false;
    }
    *next = ground->queue[ground->first];
    ground->first = (ground->first + 1) % GS_MOST_WAITING_COMMANDS;
    ground->waiting--;
    return true;
}

void gs_ground_refuse_commands(gs_ground *ground, int64_t cause)
{
    ground->refusal = cause;
    gs_waiting_command next;
    while (cause != GS_CAUSE_NONE && gs_ground_next_command(ground, &next)) {
        gs_ground_acknowledge(ground, next.sequence, cause);
    }
}

bool gs_ground_take_byte(gs_ground *ground, uint8_t byte, uint16_t *stop_sequence)
{
    uint8_t packet[GS_MAX_COMMAND_BYTES];
    const size_t length = gs_deframe(&ground->deframer, byte, packet);
    /* Answering telemetry that came back to this port would never end. */
    if (length == 0 || !gs_is_telecommand(packet)) {
        return false;
    }
    gs_waiting_command taken = {.sequence = gs_packet_sequence(packet)};
    int64_t refusal = gs_parse_command(&ground->gatekeeper, packet, length, &taken.command);
    if (refusal == GS_CAUSE_NONE && taken.command.kind == GS_COMMAND_KIND_STOP) {
        /* It waits behind no other command. */
        *stop_sequence = taken.sequence;
        return true;
    }
    if (refusal == GS_CAUSE_NONE) {
        refusal = ground->waiting < GS_MOST_WAITING_COMMANDS ? ground->refusal : GS_CAUSE_BUSY;
    }
    if (refusal == GS_CAUSE_NONE) {
        ground->queue[(ground->first + ground->waiting++) % GS_MOST_WAITING_COMMANDS] = taken;
    } else {
        gs_ground_acknowledge(ground, taken.sequence, refusal);
    }
    return false;
}
