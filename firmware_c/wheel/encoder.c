/* Speed is counts over the time between two edges, so no fraction of a count is lost at either end
 * of the window, however slowly the rotor turns. */
#include "wheel.h"

#define TWO_PI 6.2831853f
/* Long enough to hide a clock that ticks every 4 us, and the unequal spacing of the edges. */
#define WINDOW_US UINT32_C(8000)
#define AT_REST_US UINT32_C(500000)

int8_t gs_quadrature_step(uint8_t before, uint8_t after)
{
    static const int8_t step[4][4] = {{0, 1, -1, 0}, {-1, 0, 0, 1}, {1, 0, 0, -1}, {0, -1, 1, 0}};
    return step[before & 3][after & 3];
}

static float mean_speed(float counts, float counts_per_turn, uint32_t span_us)
{
    return counts * (TWO_PI * 1e6f) / (counts_per_turn * (float)span_us);
}

void gs_encoder_update(gs_encoder *encoder, float counts_per_turn, uint32_t count, uint32_t edge_us,
                       uint32_t now_us)
{
    if (!encoder->moving) {
        encoder->moving = encoder->started && count != encoder->count;
        encoder->started = true;
        encoder->count = count;
        encoder->edge_us = edge_us;
        return;
    }
    const uint32_t span_us = edge_us - encoder->edge_us;
    if (span_us >= WINDOW_US) {
        const int32_t counts = (int32_t)(count - encoder->count);
        encoder->speed = mean_speed((float)counts, counts_per_turn, span_us);
        encoder->count = count;
        encoder->edge_us = edge_us;
    }
    const uint32_t quiet_us = now_us - edge_us;
    if (quiet_us >= AT_REST_US) {
        encoder->moving = false;
        encoder->count = count;
        encoder->speed = 0.0f;
    } else if (quiet_us >= WINDOW_US) {
        /* Any faster, and another edge would have come by now. */
        const float most = mean_speed(1.0f, counts_per_turn, quiet_us);
        if (encoder->speed > most) {
            encoder->speed = most;
        } else if (encoder->speed < -most) {
            encoder->speed = -most;
        }
    }
}
