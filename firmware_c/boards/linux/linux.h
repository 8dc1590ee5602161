/* The flight computer as a Linux program. */
#ifndef GS_LINUX_H
#define GS_LINUX_H

#define _GNU_SOURCE
#include "../../computer/board.h"
#include "../../computer/computer.h"

/* Exit statuses, as for `gyrostat fly`. */
enum { ENDED = 0, BAD_INPUT = 2, ABORTED = 3 };

/* main.c */
_Noreturn __attribute__((format(printf, 1, 2))) void refuse(const char *format, ...);

/* ports.c */
void open_devices(const char *address);
/* `telemetry` may be NULL. An address beyond loopback is refused without a key. */
void open_ground(const char *address, const char *telemetry, bool has_key);
/* Whether the devices were on TCP, and the other end has closed it. */
bool have_devices_left(void);
/* Turns every actuator off with a Hello. It is safe in a signal handler. */
void stop_devices_at_once(void);

/* restart.c */
/* Maps the state file, or without a path, memory that outlives only the program's restarts. */
gs_retained *map_retained(const char *path);
/* Waits until the state file, if there is one, is on the disk. False if that fails. */
bool flush_state(void);
void remove_state(void);
/* Why the program has restarted itself, or 0. */
int64_t restart_cause(void);
/* From now on a hang or a crash stops the actuators and restarts the program, and a signal to end
 * makes `ending_signal` other than 0. */
void catch_signals(char **arguments, double watchdog_s);
int ending_signal(void);
/* For the end, when a slow disk or terminal must not start the program again. */
void stop_watchdog(void);

#endif
