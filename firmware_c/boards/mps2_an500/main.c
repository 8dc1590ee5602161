/* The flight step on Arm's MPS2 AN500, which QEMU emulates. Only the UART is this board's own. */
#include "../../pil/pil.h"

typedef struct {
    uint32_t data, state, control, interrupts, baud_divider;
} uart_registers;

#define UART ((volatile uart_registers *)0x40004000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xE000E100)
#define NVIC_CLEAR_PENDING (*(volatile uint32_t *)0xE000E280)

enum { CLOCK_HZ = 25000000, BAUD = 115200 };
enum { TRANSMIT = 1, RECEIVE = 2, RECEIVE_INTERRUPT = 8, RECEIVE_LINE = 1 };

uint8_t gs_board_receive(void)
{
    while (!(UART->state & RECEIVE)) {
        __asm__ volatile("wfi");
        UART->interrupts = RECEIVE;
        NVIC_CLEAR_PENDING = RECEIVE_LINE;
    }
    return (uint8_t)UART->data;
}

void gs_board_send(const uint8_t *bytes, size_t length)
{
    for (size_t index = 0; index < length; index++) {
        while (UART->state & TRANSMIT) {
        }
        UART->data = bytes[index];
    }
}

int main(void)
{
    /* A masked interrupt still ends a wait, and needs no handler. */
    __asm__ volatile("cpsid i");
    NVIC_ENABLE = RECEIVE_LINE;
    UART->baud_divider = CLOCK_HZ / BAUD;
    UART->control = TRANSMIT | RECEIVE | RECEIVE_INTERRUPT;
    (void)UART->data; /* Tells an emulator that there is room for a byte. */
    gs_pil_serve();
}
