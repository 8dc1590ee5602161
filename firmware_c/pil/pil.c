/* Records cross the link as lists of (index, word), so nothing here depends on their fields, and no
 * second copy of one is kept. hil/benches/firmware/remote_step.py is the other end. */
#include <string.h>

#include "../core/gyrostat.h"
#include "../link/link.h"
#include "pil.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "words cross the link as they lie in memory, which must be little-endian"
#endif

enum { INDEX = 2, WORD = 8, ENTRY = INDEX + WORD };
/* A Step holds its number and a CRC. A Done holds the layout, a CRC, the ticks and the stack. */
enum { FIELD = 4, STEP_BYTES = 2 * FIELD, DONE_BYTES = WORD + 3 * FIELD };

static struct {
    struct {
        gs_params params;
        gs_inputs inputs;
    } given;
    gs_state state;
    gs_outputs outputs;
    uint32_t steps;
    uint32_t ticks;
    /* The parameters are large and seldom change, so their CRC is kept from step to step. */
    bool knows_params_crc;
    uint32_t params_crc;
} flight;

static const gs_link_channel channel = {GS_LINK_FLIGHT_COMPUTER, 0, "gyrostat flight step"};
static gs_link_port port;

static void send_done(void)
{
    gs_link_frame *frame = &port.frame;
    const int64_t layout = gs_layout();
    frame->type = GS_LINK_DONE;
    memcpy(frame->payload, &layout, WORD);
    uint8_t *fields = frame->payload + WORD;
    gs_link_put(fields, FIELD, gs_link_crc(0, &flight.outputs, sizeof flight.outputs));
    gs_link_put(fields + FIELD, FIELD, flight.ticks);
    gs_link_put(fields + 2 * FIELD, FIELD, gs_board_stack_used());
    frame->length = DONE_BYTES;
    gs_link_answer(&port, 0);
}

/* A bad entry is dropped in silence: the step's CRC then shows that something is missing. */
static void write_words(const gs_link_frame *frame)
{
    for (int start = 0; start + ENTRY <= frame->length; start += ENTRY) {
        const size_t index = gs_link_get(frame->payload + start, INDEX);
        if (index < sizeof flight.given / WORD) {
            memcpy((uint8_t *)&flight.given + index * WORD, frame->payload + start + INDEX, WORD);
        }
        if (index < sizeof flight.given.params / WORD) {
            flight.knows_params_crc = false;
        }
    }
}

/* Most of the outputs' words are zero, and those are left out. */
static void send_outputs(void)
{
    gs_link_frame *frame = &port.frame;
    const uint32_t words = sizeof flight.outputs / WORD;
    frame->type = GS_LINK_WORDS;
    frame->length = 0;
    for (uint32_t index = 0; index < words; index++) {
        uint64_t word;
        memcpy(&word, (const uint8_t *)&flight.outputs + index * WORD, WORD);
        if (word != 0) {
            gs_link_put(frame->payload + frame->length, INDEX, index);
            memcpy(frame->payload + frame->length + INDEX, &word, WORD);
            frame->length += ENTRY;
        }
        if (frame->length + ENTRY > GS_LINK_MAX_PAYLOAD || index == words - 1) {
            gs_link_answer(&port, 0);
            frame->length = 0;
        }
    }
}

/* Asking again for the last step only repeats its answer, so a host may retry freely. */
static void step(const gs_link_frame *frame)
{
    const uint32_t number = gs_link_get(frame->payload, FIELD);
    const uint32_t crc = gs_link_get(frame->payload + FIELD, FIELD);
    const bool in_order = number == flight.steps || number + 1 == flight.steps;
    if (!flight.knows_params_crc) {
        flight.params_crc = gs_link_crc(0, &flight.given.params, sizeof flight.given.params);
        flight.knows_params_crc = true;
    }
    if (frame->length < STEP_BYTES || !in_order ||
        crc != gs_link_crc(flight.params_crc, &flight.given.inputs, sizeof flight.given.inputs)) {
        gs_link_refuse(&port, GS_LINK_BAD_VALUE, 0);
        return;
    }
    if (number == flight.steps) {
        gs_board_start_timer();
        gs_step(&flight.given.params, &flight.state, &flight.given.inputs, &flight.outputs);
        flight.ticks = gs_board_stop_timer();
        flight.steps++;
    }
    send_outputs();
    send_done();
}

void gs_pil_serve(void)
{
    port.channel = &channel;
    port.channels = 1;
    port.send = gs_board_send;
    for (;;) {
        const uint8_t request = gs_link_receive(&port, gs_board_receive(), 0);
        if (request == GS_LINK_START) {
            memset(&flight, 0, sizeof flight);
            send_done();
        } else if (request == GS_LINK_WRITE) {
            write_words(&port.frame);
        } else if (request == GS_LINK_STEP) {
            step(&port.frame);
        } else if (request != 0 && request != GS_LINK_HELLO) {
            gs_link_refuse(&port, GS_LINK_UNSUPPORTED, 0);
        }
    }
}
