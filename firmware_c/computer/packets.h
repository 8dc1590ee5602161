/* The ground link's CCSDS packets and serial frames, with no I/O. See docs/operate/ground.md. */
#ifndef GS_PACKETS_H
#define GS_PACKETS_H

#include "sha256.h"
#include "wiring.h"

enum {
    GS_MARKER_BYTES = 4,
    GS_FRAME_CRC_BYTES = 2,
    GS_FRAMING_BYTES = GS_MARKER_BYTES + GS_FRAME_CRC_BYTES,
    /* Where a packet's data start in its frame. */
    GS_DATA_AT = GS_MARKER_BYTES + GS_HEADER_BYTES,
    GS_STATUS_FRAME_BYTES = GS_FRAMING_BYTES + GS_HEADER_BYTES + GS_STATUS_DATA_BYTES,
    /* Longer packets are ignored. The margin lets a command of a later version be refused. */
    GS_MAX_COMMAND_BYTES = GS_HEADER_BYTES + GS_LONGEST_COMMAND + GS_COUNTER_BYTES + GS_TAG_BYTES +
        16,
};

/* Big-endian numbers of up to eight bytes. */
uint64_t gs_get_big(const uint8_t *bytes, size_t width);
void gs_put_big(uint8_t *bytes, size_t width, uint64_t value);

uint16_t gs_packet_apid(const uint8_t header[GS_HEADER_BYTES]);
uint16_t gs_packet_sequence(const uint8_t header[GS_HEADER_BYTES]);
bool gs_is_telecommand(const uint8_t header[GS_HEADER_BYTES]);
void gs_put_header(uint8_t header[GS_HEADER_BYTES], uint16_t apid, uint16_t sequence,
                   size_t data_bytes);

/* Puts the marker before and the CRC behind a packet at GS_MARKER_BYTES. Returns the frame's
 * length. */
size_t gs_frame_packet(uint8_t *frame, size_t packet_bytes);

/* The last bytes heard. With no other state, nothing that came before can hide a good frame. */
typedef struct {
    uint8_t window[GS_MAX_COMMAND_BYTES + GS_FRAMING_BYTES];
} gs_deframer;

/* If this byte ends a good frame, copies its packet and returns the length. Otherwise 0. */
size_t gs_deframe(gs_deframer *deframer, uint8_t byte, uint8_t packet[GS_MAX_COMMAND_BYTES]);

/* Lets each sealed command through once. Without a key, commands carry no seal. */
typedef struct {
    bool has_key;
    gs_hmac_key key;
    uint64_t session, counter;
} gs_gatekeeper;

/* Returns 0 with `command` filled, or the GS_CAUSE of the refusal. The step checks the values. */
int64_t gs_parse_command(gs_gatekeeper *keeper, const uint8_t *packet, size_t length,
                         gs_telecommand *command);

#endif
