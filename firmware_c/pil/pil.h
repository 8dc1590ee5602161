/* Processor in the loop: runs the flight step for a host at the other end of a serial port. */
#ifndef GS_PIL_H
#define GS_PIL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Call it from `main`, once the clocks, the FPU and the UART are up. It never returns. */
void gs_pil_serve(void);

/* A board supplies these. The last three only measure, and may do nothing and return 0. */

/* Waits for the next byte. The host sends whole records in one burst, without flow control. */
uint8_t gs_board_receive(void);
void gs_board_send(const uint8_t *bytes, size_t length);
void gs_board_start_timer(void);
/* Returns the processor's clock ticks since the start. */
uint32_t gs_board_stop_timer(void);
/* The most bytes of stack used so far. */
uint32_t gs_board_stack_used(void);

#ifdef __cplusplus
}
#endif

#endif
