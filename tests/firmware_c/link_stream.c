/* Feeds standard input to the link code.
 *   frames    writes each good frame out again, and prints the count of damaged ones
 *   values    answers each command with a reading of its own values, as wide as they came
 *   wheels    is a port with two wheels, on which each byte takes a millisecond */
#include <stdio.h>
#include <string.h>

#include "wheel/wheel.h"

static void send(const uint8_t *bytes, size_t length)
{
    fwrite(bytes, 1, length, stdout);
}

static bool reflect_values(gs_link_frame *frame)
{
    gs_link_command command;
    if (!gs_link_unpack_command(frame, &command)) {
        return false;
    }
    gs_link_reading reading = {
        command.mode, frame->time_us, frame->payload[1] == 8, command.count, {0}};
    memcpy(reading.value, command.value, command.count * sizeof *command.value);
    gs_link_pack_reading(&reading, frame);
    return true;
}

static int echo(bool values)
{
    gs_link_parser parser = {0};
    gs_link_frame frame;
    uint8_t wire[GS_LINK_MAX_WIRE];
    for (int byte; (byte = getchar()) != EOF;) {
        if (gs_link_parse(&parser, (uint8_t)byte, &frame) && (!values || reflect_values(&frame))) {
            send(wire, gs_link_encode(&frame, wire));
        }
    }
    fprintf(stderr, "%lu", (unsigned long)parser.damaged);
    return 0;
}

static int wheels(void)
{
    const gs_motor_settings settings = {12, 4, 0.02f, 1e-4f, 400, 0.01f, 300, 25, 250};
    const gs_link_channel channels[] = {{GS_LINK_WHEEL, 250, "left"},
                                        {GS_LINK_WHEEL, 250, "right"}};
    gs_link_port port = {.channel = channels, .channels = 2, .send = send};
    gs_motor motors[2] = {0};
    uint32_t now_us = 0;
    for (int byte; (byte = getchar()) != EOF; now_us += 1000) {
        for (int index = 0; index < 2; index++) {
            gs_motor_update(&settings, &motors[index], now_us / 1000, now_us, now_us);
            if (!(motors[index].duty >= -1 && motors[index].duty <= 1)) {
                return 1;
            }
        }
        gs_motor_serve(&port, motors, (uint8_t)byte, now_us);
    }
    fprintf(stderr, "%d%d", motors[0].mode, motors[1].mode);
    return 0;
}

int main(int count, char **arguments)
{
    const char *job = count > 1 ? arguments[1] : "";
    return strcmp(job, "wheels") == 0 ? wheels() : echo(strcmp(job, "values") == 0);
}
