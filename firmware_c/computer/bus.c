/* The twin of fsw/drivers/link.py. */
#include "bus.h"

#include <math.h>
#include <string.h>

#include "board.h"

enum { READ_BYTES = 256, HELLO_EVERY_US = 250000, OFF = 0 };

static double real_at(const void *record, int32_t place)
{
    double value;
    memcpy(&value, (const uint8_t *)record + place, sizeof value);
    return value;
}

static int64_t whole_at(const void *record, int32_t place)
{
    int64_t value;
    memcpy(&value, (const uint8_t *)record + place, sizeof value);
    return value;
}

static void set_real(void *record, int32_t place, double value)
{
    memcpy((uint8_t *)record + place, &value, sizeof value);
}

static void set_whole(void *record, int32_t place, int64_t value)
{
    memcpy((uint8_t *)record + place, &value, sizeof value);
}

static void send_frame(gs_bus *bus, gs_link_frame *frame, int64_t now_us)
{
    uint8_t wire[GS_LINK_MAX_WIRE];
    frame->sequence = ++bus->sequence;
    frame->time_us = (uint32_t)now_us;
    gs_board_write(GS_DEVICE_PORT, wire, gs_link_encode(frame, wire));
}

static void ask(gs_bus *bus, gs_binding *binding, gs_link_frame *frame, int64_t now_us)
{
    frame->channel = binding->channel;
    send_frame(bus, frame, now_us);
    binding->sequence = frame->sequence;
    binding->asked_us = now_us;
    binding->is_awaited = true;
}

static void unbind(gs_bus *bus)
{
    memset(bus->channel, 0, sizeof bus->channel);
    memset(bus->device, 0, sizeof bus->device);
    bus->is_bound = bus->has_offset = false;
}

/* A device that no channel is named after takes the next free one of its kind. */
static int64_t bind_device(gs_bus *bus, int index, int channels)
{
    const gs_device *device = &gs_devices[index];
    int number = bus->device[index].is_named ? bus->device[index].channel : 0;
    while (!bus->device[index].is_named && number < channels &&
           (bus->channel[number].is_taken || bus->channel[number].kind != device->kind)) {
        number++;
    }
    if (number >= channels) {
        return GS_CAUSE_NO_SUCH_DEVICE;
    }
    bus->channel[number].is_taken = true;
    bus->device[index].channel = (uint8_t)number;
    const bool is_too_slow = device->commands > 0 && bus->channel[number].has_short_watchdog;
    return is_too_slow ? GS_CAUSE_WATCHDOG : GS_CAUSE_NONE;
}

static void bind_devices(gs_bus *bus, int channels)
{
    for (int index = 0; index < GS_DEVICES; index++) {
        bus->unmatched_cause = bind_device(bus, index, channels);
        if (bus->unmatched_cause != GS_CAUSE_NONE) {
            bus->unmatched = gs_devices[index].name;
            unbind(bus);
            return;
        }
    }
    bus->unmatched = NULL;
    bus->is_bound = true;
}

static void take_identity(gs_bus *bus, const gs_link_identity *identity)
{
    const uint8_t number = bus->frame.channel;
    if (identity->version != GS_LINK_VERSION) {
        bus->unmatched_cause = GS_CAUSE_MALFORMED;
        return;
    }
    bus->identity_us = bus->frame.time_us;
    bus->channel[number].is_heard = true;
    bus->channel[number].kind = identity->kind;
    bus->channel[number].has_short_watchdog =
        identity->watchdog_ms > 0 && identity->watchdog_ms * GS_RATE_HZ <= 1e3;
    const uint32_t id = gs_link_crc(0, identity->name, identity->name_bytes);
    for (int index = 0; index < GS_DEVICES; index++) {
        if (gs_devices[index].name->id == id && gs_devices[index].kind == identity->kind) {
            bus->device[index].channel = number;
            bus->device[index].is_named = bus->channel[number].is_taken = true;
        }
    }
    for (int other = 0; other < identity->channels; other++) {
        if (!bus->channel[other].is_heard) {
            return;
        }
    }
    bind_devices(bus, identity->channels);
}

/* The flight time at which the board answered. That lies between the request and now, and the
 * offset between the clocks is moved only to keep it so. It follows drift, but not jitter. */
static int64_t answer_time_us(gs_bus *bus, const int64_t *asked_us, int64_t now_us)
{
    int64_t time_us = asked_us != NULL ? *asked_us : now_us;
    if (bus->has_offset) {
        const int32_t lead_us = (int32_t)(bus->frame.time_us - bus->offset_us - (uint32_t)now_us);
        const int64_t mapped_us = lead_us < 0 ? now_us + lead_us : now_us;
        time_us = asked_us != NULL && mapped_us < *asked_us ? *asked_us : mapped_us;
    }
    bus->offset_us = bus->frame.time_us - (uint32_t)time_us;
    bus->has_offset = true;
    return time_us;
}

static void take_reading(gs_bus *bus, int index, const gs_link_reading *reading, int64_t now_us,
                         gs_inputs *inputs)
{
    const gs_device *device = &gs_devices[index];
    gs_binding *binding = &bus->device[index];
    const bool is_newest = bus->frame.sequence == binding->sequence;
    const int64_t answered_us = answer_time_us(bus, is_newest ? &binding->asked_us : NULL, now_us);
    const uint32_t measured_us = bus->frame.time_us - reading->age_us;
    binding->is_awaited = binding->is_awaited && !is_newest;
    bus->is_wide = reading->wide;
    /* Each lapse counts once, or a device that takes no commands would keep the guards off. */
    const bool has_lapsed = reading->status & GS_LINK_WATCHDOG;
    bus->has_missed_commands = bus->has_missed_commands || (has_lapsed && !binding->has_lapsed);
    binding->has_lapsed = has_lapsed;
    if (device->readings == 0) {
        return;
    }
    const double time = (double)(answered_us - reading->age_us) / 1e6;
    if (!(reading->status & GS_LINK_VALID) || reading->count < device->readings) {
        set_whole(inputs, device->valid, 0);
        /* The time tells fault protection that the device is alive, though without a solution. */
        if (!(reading->status & (GS_LINK_VALID | GS_LINK_FAULT))) {
            set_real(inputs, device->time, time);
        }
    } else if (!binding->has_sample || measured_us != binding->measured_us) {
        /* A sample that is reported twice keeps its first time, or it would be used twice. */
        binding->has_sample = true;
        binding->measured_us = measured_us;
        set_whole(inputs, device->valid, 1);
        set_real(inputs, device->time, time);
        for (int value = 0; value < device->readings; value++) {
            set_real(inputs, device->reading[value], reading->value[value]);
        }
    }
}

static void take_answer(gs_bus *bus, int64_t now_us, gs_inputs *inputs)
{
    const gs_link_frame *frame = &bus->frame;
    const bool is_refusal = frame->type == GS_LINK_REFUSAL && frame->length > 0;
    if (is_refusal && frame->payload[0] == GS_LINK_NOT_GREETED) {
        /* The board has restarted. */
        bus->has_missed_commands = true;
        unbind(bus);
        return;
    }
    gs_link_reading reading;
    for (int index = 0; index < GS_DEVICES; index++) {
        gs_binding *binding = &bus->device[index];
        if (binding->channel != frame->channel) {
            continue;
        }
        if (gs_link_unpack_reading(frame, &reading)) {
            bus->heard_at_us = gs_board_time_us();
            take_reading(bus, index, &reading, now_us, inputs);
        } else if (is_refusal && frame->sequence == binding->sequence) {
            binding->is_awaited = false;
            bus->has_refused = true;
        }
    }
}

void gs_bus_receive(gs_bus *bus, int64_t now_us, gs_inputs *inputs)
{
    uint8_t bytes[READ_BYTES];
    const size_t count = gs_board_read(GS_DEVICE_PORT, bytes, sizeof bytes);
    for (size_t index = 0; index < count; index++) {
        gs_link_identity identity;
        if (!gs_link_parse(&bus->parser, bytes[index], &bus->frame)) {
            continue;
        }
        if (bus->is_bound) {
            take_answer(bus, now_us, inputs);
        } else if (gs_link_unpack_identity(&bus->frame, &identity)) {
            bus->heard_at_us = gs_board_time_us();
            take_identity(bus, &identity);
        }
    }
    if (!bus->is_bound && gs_board_time_us() >= bus->greet_at_us) {
        gs_link_frame hello = {.type = GS_LINK_HELLO, .length = 1, .payload = {GS_LINK_VERSION}};
        bus->greet_at_us = gs_board_time_us() + HELLO_EVERY_US;
        send_frame(bus, &hello, now_us);
    }
}

void gs_bus_poll(gs_bus *bus, int64_t now_us)
{
    for (int index = 0; bus->is_bound && index < GS_DEVICES; index++) {
        gs_link_frame frame = {.type = GS_LINK_POLL};
        bus->device[index].is_awaited = false;
        if (gs_devices[index].readings > 0) {
            ask(bus, &bus->device[index], &frame, now_us);
        }
    }
}

/* A command without a mode is off when it is all zero. */
static gs_link_command command_for(const gs_device *device, const gs_outputs *outputs)
{
    gs_link_command command = {.mode = OFF, .count = device->commands};
    for (int value = 0; outputs != NULL && value < device->commands; value++) {
        command.value[value] = real_at(outputs, device->command[value]);
        command.mode = command.mode || command.value[value] != 0.0;
    }
    if (outputs != NULL && device->mode != GS_NOWHERE) {
        command.mode = (uint8_t)whole_at(outputs, device->mode);
    }
    return command;
}

void gs_bus_command(gs_bus *bus, int64_t now_us, const gs_outputs *outputs)
{
    for (int index = 0; bus->is_bound && index < GS_DEVICES; index++) {
        if (gs_devices[index].commands > 0) {
            const gs_link_command command = command_for(&gs_devices[index], outputs);
            gs_link_frame frame;
            gs_link_pack_command(&command, bus->is_wide, &frame);
            ask(bus, &bus->device[index], &frame, now_us);
        }
    }
}

bool gs_bus_awaits_answer(const gs_bus *bus)
{
    for (int index = 0; index < GS_DEVICES; index++) {
        if (bus->device[index].is_awaited) {
            return true;
        }
    }
    return false;
}

void gs_limit_sample_times(gs_inputs *inputs)
{
    for (int index = 0; index < GS_DEVICES; index++) {
        const gs_device *device = &gs_devices[index];
        if (device->readings > 0 && real_at(inputs, device->time) > inputs->time) {
            set_real(inputs, device->time, inputs->time);
        }
    }
}

const gs_name *gs_unusable_command(const gs_outputs *outputs)
{
    for (int index = 0; index < GS_DEVICES; index++) {
        const gs_device *device = &gs_devices[index];
        for (int value = 0; value < device->commands; value++) {
            if (!isfinite(real_at(outputs, device->command[value]))) {
                return device->name;
            }
        }
    }
    return NULL;
}
