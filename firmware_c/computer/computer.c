#include "computer.h"

#include <string.h>

#include "../core/guards/guards.h"
#include "../scenario/scenario.h"
#include "board.h"

#define PERIOD_US (1e6 / GS_RATE_HZ)

enum {
    SAVE_EVERY_US = 1000000,
    /* What is still wrong is reported again this often, for a ground that was not listening. */
    REMIND_EVERY_US = 10000000,
    /* The link is down after this long without an answer, beyond two flight periods. */
    LINK_SILENCE_US = 1000000,
    /* An Arduino is silent for about 2 s after its port is opened. */
    FIRST_ANSWER_US = 3000000,
    /* In lockstep, a poll that is not answered within this time is sent again. */
    POLL_AGAIN_US = 1000000,
    /* A device clock that shows a longer outage has most likely restarted too. */
    LONGEST_OUTAGE_US = 600000000,
    /* This many crashes in a row halt the flight. */
    MOST_CRASHES = 5,
    /* The count of crashes starts again after this long in flight. */
    CRASHES_FORGIVEN_US = 60000000,
    /* A stop is sent again at this spacing until it is confirmed. */
    STOP_SPACING_US = 100000,
    /* After this many stops that are not confirmed, the program ends all the same. */
    MOST_STOPS = 20,
    /* The ground port is read this many bytes at a time. */
    GROUND_READ_BYTES = 256,
};

static int64_t due_us(int64_t step)
{
    return (int64_t)((double)step * PERIOD_US + 0.5);
}

static int64_t flight_time_us(const gs_computer *computer)
{
    const bool runs = computer->has_begun && !computer->options.lockstep;
    return runs ? gs_board_time_us() - computer->origin_us : due_us(computer->step);
}

bool gs_computer_is_halted(const gs_computer *computer)
{
    return computer->memory.halt.code != 0;
}

static void report(gs_computer *computer, gs_event event)
{
    gs_ground_send_event(&computer->ground, computer->inputs.time, &event);
    if (computer->options.on_event != NULL) {
        computer->options.on_event(computer->inputs.time, &event);
    }
}

static gs_event event_about(int64_t code, const gs_name *device, int64_t cause)
{
    return (gs_event){code, device != NULL ? device->subject : GS_SUBJECT_NONE,
                      device != NULL ? device->index : 0, cause};
}

static void halt(gs_computer *computer, const gs_name *device, int64_t cause)
{
    if (gs_computer_is_halted(computer)) {
        return;
    }
    computer->memory.halt = event_about(GS_EVENT_CODE_FLIGHT_HALTED, device, cause);
    /* It goes into both copies, or damage to the newer would bring back a flight from before it. */
    gs_retain(computer->options.retained, &computer->memory);
    gs_retain(computer->options.retained, &computer->memory);
    memset(&computer->outputs.commands, 0, sizeof computer->outputs.commands);
    gs_bus_command(&computer->bus, flight_time_us(computer), NULL);
    gs_ground_refuse_commands(&computer->ground, GS_CAUSE_HALTED);
    report(computer, computer->memory.halt);
}

static bool never(const gs_bus *bus)
{
    (void)bus;
    return false;
}

static bool is_bound(const gs_bus *bus)
{
    return bus->is_bound;
}

static bool is_answered(const gs_bus *bus)
{
    return !gs_bus_awaits_answer(bus);
}

static void serve_ground(gs_computer *computer)
{
    uint8_t bytes[GROUND_READ_BYTES];
    const size_t count = gs_board_read(GS_GROUND_PORT, bytes, sizeof bytes);
    for (size_t index = 0; index < count; index++) {
        uint16_t sequence;
        if (gs_ground_take_byte(&computer->ground, bytes[index], &sequence)) {
            halt(computer, NULL, GS_CAUSE_COMMANDED);
            gs_ground_acknowledge(&computer->ground, sequence, GS_CAUSE_NONE);
        }
    }
}

/* Serves both ports until the board's clock reads `until_us`, or until `is_done`. */
static void serve_ports(gs_computer *computer, int64_t until_us, bool (*is_done)(const gs_bus *))
{
    for (;;) {
        gs_board_feed_watchdog();
        gs_bus_receive(&computer->bus, flight_time_us(computer), &computer->inputs);
        serve_ground(computer);
        const int64_t now_us = gs_board_time_us(), feed_at_us = now_us + GS_LONGEST_WAIT_US;
        if (now_us >= until_us || is_done(&computer->bus) || computer->is_ending) {
            return;
        }
        computer->is_ending = !gs_board_wait(until_us < feed_at_us ? until_us : feed_at_us);
    }
}

void gs_computer_start(gs_computer *computer, const gs_computer_options *options)
{
    gs_memory *memory = &computer->memory;
    gs_gatekeeper *keeper = &computer->ground.gatekeeper;
    memset(computer, 0, sizeof *computer);
    computer->options = *options;
    computer->remind_at_us = REMIND_EVERY_US;
    /* The actuators may still hold commands from before the reset, so Hello goes out first. */
    gs_bus_receive(&computer->bus, 0, &computer->inputs);
    gs_recall(options->retained, memory);
    memory->crashes += options->reset_cause != GS_CAUSE_NONE;
    /* The session changes even with no random bits. The dictionary reads it as signed. */
    keeper->session = memory->session = (memory->session + 1 + options->entropy) & INT64_MAX;
    keeper->has_key = options->key != NULL;
    if (keeper->has_key) {
        gs_hmac_set_key(&keeper->key, options->key, options->key_bytes);
    }
    gs_retain(options->retained, memory);
    computer->inputs.time = (double)memory->time_us / 1e6;
    report(computer, event_about(GS_EVENT_CODE_COMPUTER_STARTED, NULL, options->reset_cause));
    computer->ground.refusal = gs_computer_is_halted(computer) ? GS_CAUSE_HALTED : GS_CAUSE_BUSY;
    if (gs_computer_is_halted(computer)) {
        report(computer, memory->halt);
    } else if (gs_check_params(gs_scenario_params) != GS_CHECK_PASSED) {
        halt(computer, NULL, GS_CAUSE_MALFORMED);
    } else if (memory->crashes >= MOST_CRASHES) {
        halt(computer, NULL, options->reset_cause);
    }
}

/* This computer's clock starts again at a reset, so the device board's measures the outage. */
static int64_t outage_us(const gs_computer *computer)
{
    const uint32_t measured_us = computer->bus.identity_us - (uint32_t)computer->memory.device_us;
    if (computer->memory.has_device_time && measured_us <= LONGEST_OUTAGE_US) {
        return measured_us;
    }
    return SAVE_EVERY_US + gs_board_time_us();
}

static void resume(gs_computer *computer)
{
    const gs_params *params = gs_scenario_params;
    const gs_saved_state *saved = &computer->memory.state;
    if (gs_restore_state(params, &computer->state, saved, computer->inputs.time) !=
        GS_CHECK_PASSED) {
        /* A cold start would drive again whatever the ground had disabled. */
        halt(computer, NULL, GS_CAUSE_MALFORMED);
        return;
    }
    for (int slot = 0; slot < params->sensors.count; slot++) {
        computer->guard.dropped[slot] = computer->state.measurements.sensor[slot].dropped;
    }
    report(computer, event_about(GS_EVENT_CODE_FLIGHT_RESUMED, NULL, GS_CAUSE_NONE));
}

static void begin_flight(gs_computer *computer)
{
    int64_t now_us = 0;
    if (computer->memory.has_flown) {
        now_us = computer->memory.time_us + outage_us(computer);
        computer->step = (int64_t)((double)now_us / PERIOD_US + 0.5) + 1;
        computer->inputs.time = (double)computer->step / GS_RATE_HZ;
    }
    computer->origin_us = gs_board_time_us() - now_us;
    if (computer->memory.has_flown && !gs_computer_is_halted(computer)) {
        resume(computer);
    }
    if (!gs_computer_is_halted(computer)) {
        gs_ground_refuse_commands(&computer->ground, GS_CAUSE_NONE);
    }
    computer->begun_at_us = now_us;
    computer->has_begun = true;
}

/* Steps whose time has passed are left out, since catching up would fly on old samples. */
static void skip_late_steps(gs_computer *computer)
{
    if (flight_time_us(computer) >= due_us(computer->step + 1)) {
        computer->step = (int64_t)((double)flight_time_us(computer) / PERIOD_US);
        computer->has_missed_cycles = true;
    }
}

/* On its own clock the computer waits half a period for the answers, and then steps without. */
static void sample_on_time(gs_computer *computer)
{
    serve_ports(computer, computer->origin_us + due_us(computer->step), never);
    skip_late_steps(computer);
    gs_bus_poll(&computer->bus, flight_time_us(computer));
    serve_ports(computer, gs_board_time_us() + (int64_t)(PERIOD_US / 2), is_answered);
    skip_late_steps(computer);
}

static bool sample_in_lockstep(gs_computer *computer)
{
    serve_ports(computer, gs_board_time_us() + POLL_AGAIN_US, is_bound);
    gs_bus_poll(&computer->bus, flight_time_us(computer));
    serve_ports(computer, gs_board_time_us() + POLL_AGAIN_US, is_answered);
    return computer->bus.is_bound && is_answered(&computer->bus);
}

static void save(gs_computer *computer)
{
    gs_memory *memory = &computer->memory;
    memory->has_flown = 1;
    memory->time_us = due_us(computer->step);
    memory->has_device_time = computer->bus.has_offset;
    memory->device_us = (uint32_t)memory->time_us + computer->bus.offset_us;
    if (memory->time_us - computer->begun_at_us > CRASHES_FORGIVEN_US) {
        memory->crashes = 0;
    }
    gs_save_state(gs_scenario_params, &computer->state, computer->inputs.time, &memory->state);
    gs_retain(computer->options.retained, memory);
    computer->save_at_us = memory->time_us + SAVE_EVERY_US;
}

/* The guards compare motion with commands, which proves nothing if those did not arrive. */
static void excuse_missed_commands(gs_computer *computer)
{
    if (computer->bus.has_missed_commands) {
        computer->bus.has_missed_commands = false;
        computer->guard.body.gyro = 0;
        for (int index = 0; index < gs_scenario_guards.wheels; index++) {
            computer->guard.wheel[index].driven = 0;
        }
    }
}

static void fly(gs_computer *computer)
{
    gs_inputs *inputs = &computer->inputs;
    gs_outputs *outputs = &computer->outputs;
    gs_waiting_command next = {0};
    const bool has_command = gs_ground_next_command(&computer->ground, &next);
    inputs->command = next.command;
    gs_step(gs_scenario_params, &computer->state, inputs, outputs);
    excuse_missed_commands(computer);
    const bool is_allowed = gs_guard(&gs_scenario_guards, &computer->guard, inputs, outputs);
    const gs_name *unusable = gs_unusable_command(outputs);
    if (!is_allowed) {
        halt(computer, gs_event_subject(&computer->guard.trip), computer->guard.trip.cause);
    } else if (unusable != NULL) {
        halt(computer, unusable, GS_CAUSE_MALFORMED);
    } else {
        gs_bus_command(&computer->bus, flight_time_us(computer), outputs);
        /* A command is saved before it is acknowledged, so no reset can undo one that was. */
        if (has_command || outputs->events.count > 0 ||
            due_us(computer->step) >= computer->save_at_us) {
            save(computer);
        }
    }
    if (has_command) {
        gs_ground_acknowledge(&computer->ground, next.sequence, outputs->receipt.refusal);
    }
    for (int index = 0; index < outputs->events.count; index++) {
        report(computer, outputs->events.entry[index]);
    }
}

static void report_health(gs_computer *computer)
{
    const gs_bus *bus = &computer->bus;
    const int64_t now_us = gs_board_time_us();
    const bool is_reminder = now_us >= computer->remind_at_us;
    const bool is_silent = now_us - bus->heard_at_us > LINK_SILENCE_US + due_us(2);
    const bool is_down =
        (!bus->is_bound || is_silent) && (computer->has_begun || now_us > FIRST_ANSWER_US);
    if (is_down && (is_reminder || !computer->is_link_down)) {
        const int64_t cause = is_silent ? GS_CAUSE_STALE : bus->unmatched_cause;
        report(computer,
               event_about(GS_EVENT_CODE_LINK_DOWN, is_silent ? NULL : bus->unmatched, cause));
    } else if (!is_down && computer->is_link_down) {
        report(computer, event_about(GS_EVENT_CODE_LINK_UP, NULL, GS_CAUSE_NONE));
    }
    computer->is_link_down = is_down;
    if (is_reminder) {
        computer->remind_at_us = now_us + REMIND_EVERY_US;
        if (computer->has_missed_cycles) {
            computer->has_missed_cycles = false;
            report(computer, event_about(GS_EVENT_CODE_CYCLES_MISSED, NULL, GS_CAUSE_NONE));
        }
        if (gs_computer_is_halted(computer)) {
            report(computer, computer->memory.halt);
        }
    }
}

/* Status waits for an idle line, so an answer is never behind more than one such packet. */
static void report_status(gs_computer *computer, int64_t now_us)
{
    if (now_us >= computer->status_at_us && !gs_board_is_sending(GS_GROUND_PORT)) {
        const double spacing_us = 1e6 / computer->options.status_rate_hz;
        computer->status_at_us = now_us + (int64_t)spacing_us - 1;
        gs_ground_send_status(&computer->ground, &computer->inputs, &computer->outputs,
                              &computer->state);
    }
}

bool gs_computer_cycle(gs_computer *computer)
{
    bool is_due = false;
    if (!computer->has_begun) {
        serve_ports(computer, gs_board_time_us() + GS_LONGEST_WAIT_US, is_bound);
        if (computer->bus.is_bound) {
            begin_flight(computer);
        }
    } else if (computer->options.lockstep) {
        is_due = sample_in_lockstep(computer);
    } else {
        sample_on_time(computer);
        is_due = true;
    }
    if (is_due && !computer->is_ending) {
        computer->inputs.time = (double)computer->step / GS_RATE_HZ;
        gs_limit_sample_times(&computer->inputs);
        if (gs_computer_is_halted(computer)) {
            gs_bus_command(&computer->bus, flight_time_us(computer), NULL);
        } else {
            fly(computer);
        }
        report_status(computer, due_us(computer->step++));
    }
    report_health(computer);
    return !computer->is_ending;
}

bool gs_computer_shut_down(gs_computer *computer)
{
    gs_bus *bus = &computer->bus;
    gs_ground_refuse_commands(&computer->ground, GS_CAUSE_HALTED);
    for (int stops = 0; computer->has_begun && stops < MOST_STOPS; stops++) {
        /* A poll whose answer was lost must not be taken for a stop that is unconfirmed. */
        for (int index = 0; index < GS_DEVICES; index++) {
            bus->device[index].is_awaited = false;
        }
        const bool was_bound = bus->is_bound;
        bus->has_refused = false;
        gs_bus_command(bus, flight_time_us(computer), NULL);
        const int64_t until_us = gs_board_time_us() + STOP_SPACING_US;
        do {
            gs_board_feed_watchdog();
            gs_board_wait(until_us);
            gs_bus_receive(bus, flight_time_us(computer), &computer->inputs);
            if (was_bound && bus->is_bound && is_answered(bus) && !bus->has_refused) {
                return true;
            }
        } while (gs_board_time_us() < until_us);
    }
    return !computer->has_begun;
}
