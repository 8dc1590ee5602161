/* What any Cortex-M7 needs, whatever the board: start-up, a timer and a measure of the stack. */
#include <string.h>

#include "../../pil/pil.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define SYSTICK_MASK 0xFFFFFFu
#define UNUSED_STACK 0xA5A5A5A5u

/* From memory.ld. */
extern uint32_t stack_start[], stack_end[], data_start[], data_end[], data_image[];
extern uint32_t bss_start[], bss_end[];

int main(void);

static size_t bytes_between(const volatile void *start, const volatile void *end)
{
    return (uintptr_t)end - (uintptr_t)start;
}

void reset(void)
{
    COPROCESSOR_ACCESS |= 0xFu << 20;
    __asm__ volatile("dsb; isb");
    memcpy(data_start, data_image, bytes_between(data_start, data_end));
    memset(bss_start, 0, bytes_between(bss_start, bss_end));
    const void *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *word = stack_start; bytes_between(word, in_use) > 0; word++) {
        *word = UNUSED_STACK;
    }
    main();
}

/* libm sets errno. Newlib's own would bring in a kilobyte of stdio's state with it. */
__attribute__((used)) int *__errno(void)
{
    static int error;
    return &error;
}

/* The host sees the silence and stops the run. */
static void halt(void)
{
    for (;;) {
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    const uint32_t *stack;
    void (*handler[3])(void);
} vectors = {stack_end, {reset, halt, halt}};

void gs_board_start_timer(void)
{
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = 5; /* On, from the processor's clock. */
}

uint32_t gs_board_stop_timer(void)
{
    const uint32_t ticks = -SYSTICK_VALUE & SYSTICK_MASK;
    SYSTICK_CONTROL = 4;
    return ticks;
}

uint32_t gs_board_stack_used(void)
{
    const volatile uint32_t *word = stack_start;
    while (*word == UNUSED_STACK) {
        word++;
    }
    return (uint32_t)bytes_between(word, stack_end);
}
