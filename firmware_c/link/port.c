#include "link.h"

enum { ANSWER_BIT = 0x80, NAME_START = 5 };

void gs_link_answer(gs_link_port *port, uint32_t now_us)
{
    uint8_t wire[GS_LINK_MAX_WIRE];
    port->frame.time_us = now_us;
    port->send(wire, gs_link_encode(&port->frame, wire));
}

void gs_link_refuse(gs_link_port *port, uint8_t reason, uint32_t now_us)
{
    port->frame.type = GS_LINK_REFUSAL;
    port->frame.payload[0] = reason;
    port->frame.length = 1;
    gs_link_answer(port, now_us);
}

static void identify(gs_link_port *port, uint8_t index, uint32_t now_us)
{
    const gs_link_channel *channel = &port->channel[index];
    gs_link_frame *frame = &port->frame;
    frame->type = GS_LINK_IDENTITY;
    frame->channel = index;
    frame->payload[0] = GS_LINK_VERSION;
    frame->payload[1] = port->channels;
    frame->payload[2] = channel->kind;
    gs_link_put(frame->payload + 3, 2, channel->watchdog_ms);
    frame->length = NAME_START;
    for (int letter = 0; letter < GS_LINK_MAX_NAME_BYTES && channel->name[letter]; letter++) {
        frame->payload[frame->length++] = (uint8_t)channel->name[letter];
    }
    gs_link_answer(port, now_us);
}

uint8_t gs_link_receive(gs_link_port *port, uint8_t byte, uint32_t now_us)
{
    gs_link_frame *frame = &port->frame;
    /* Answering an answer would never end on a port that echoes. */
    if (!gs_link_parse(&port->parser, byte, frame) || frame->type & ANSWER_BIT) {
        return 0;
    }
    if (frame->type == GS_LINK_HELLO) {
        port->greeted = frame->length > 0 && frame->payload[0] == GS_LINK_VERSION;
        for (uint8_t index = 0; index < port->channels; index++) {
            identify(port, index, now_us);
        }
        return GS_LINK_HELLO;
    }
    if (!port->greeted) {
        gs_link_refuse(port, GS_LINK_NOT_GREETED, now_us);
        return 0;
    }
    if (frame->channel >= port->channels) {
        gs_link_refuse(port, GS_LINK_NO_SUCH_CHANNEL, now_us);
        return 0;
    }
    return frame->type;
}
