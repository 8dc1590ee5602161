/* A whole flight computer over board.h. See docs/firmware/flight-computer.md. */
#ifndef GS_COMPUTER_H
#define GS_COMPUTER_H

#include "bus.h"
#include "ground.h"
#include "retained.h"

typedef struct {
    gs_retained *retained;
    int64_t reset_cause; /* GS_CAUSE_WATCHDOG, GS_CAUSE_PROCESSOR_FAULT, or 0 for any other */
    bool lockstep;       /* flight time moves on as soon as the devices have answered */
    double status_rate_hz;
    const uint8_t *key; /* that ground commands are sealed with, or NULL */
    size_t key_bytes;
    uint64_t entropy; /* random bits, which keep a command from being replayed after a start */
    void (*on_event)(double time, const gs_event *event); /* may be NULL */
} gs_computer_options;

typedef struct {
    gs_computer_options options;
    gs_state state;
    gs_inputs inputs;
    gs_outputs outputs;
    gs_guard_state guard;
    gs_bus bus;
    gs_ground ground;
    gs_memory memory;
    bool has_begun; /* the devices have been found, and flight time runs */
    bool is_ending, is_link_down, has_missed_cycles;
    int64_t step;
    int64_t origin_us, begun_at_us, remind_at_us, status_at_us, save_at_us;
} gs_computer;

/* Goes on from `options->retained` if that holds a flight of this scenario. */
void gs_computer_start(gs_computer *computer, const gs_computer_options *options);
/* Waits for the next step's time and does that step. False once the program should end. */
bool gs_computer_cycle(gs_computer *computer);
/* A halted computer keeps every actuator off, over resets too, and still reports. */
bool gs_computer_is_halted(const gs_computer *computer);
/* Turns every actuator off, for a program that ends. False if the devices do not confirm it. */
bool gs_computer_shut_down(gs_computer *computer);

#endif
