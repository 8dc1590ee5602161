#include <float.h>
#include <math.h>
#include <string.h>

#include "link.h"

static double get_narrow(const uint8_t *bytes)
{
    const uint32_t bits = gs_link_get(bytes, 4);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void put_narrow(uint8_t *bytes, double value)
{
    const float narrow = (float)value;
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    gs_link_put(bytes, 4, bits);
}

#if DBL_MANT_DIG == 53
enum { WIDEST = 8 };

static double get_wide(const uint8_t *bytes)
{
    const uint64_t bits = (uint64_t)gs_link_get(bytes + 4, 4) << 32 | gs_link_get(bytes, 4);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void put_wide(uint8_t *bytes, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    gs_link_put(bytes, 4, (uint32_t)bits);
    gs_link_put(bytes + 4, 4, (uint32_t)(bits >> 32));
}
#else
/* Here a double has 32 bits, so a wide value is read from its fields, and none is ever sent. */
enum { WIDEST = 4 };
#define put_wide put_narrow

static double get_wide(const uint8_t *bytes)
{
    const uint32_t high = gs_link_get(bytes + 4, 4);
    const int exponent = (int)(high >> 20 & 0x7FF) - 1023;
    const uint32_t fraction = high << 12 >> 1 | gs_link_get(bytes, 4) >> 21;
    double size = ldexp((double)(UINT32_C(1) << 31 | fraction), exponent - 31);
    if (exponent < FLT_MIN_EXP - 1) {
        size = 0.0;
    } else if (exponent >= FLT_MAX_EXP) {
        size = exponent == 1024 && fraction != 0 ? NAN : INFINITY;
    }
    return high >> 31 ? -size : size;
}
#endif

bool gs_link_unpack_command(const gs_link_frame *frame, gs_link_command *command)
{
    if (frame->length < 2) {
        return false;
    }
    const uint8_t width = frame->payload[1];
    const int bytes = frame->length - 2;
    if ((width != 4 && width != 8) || bytes % width != 0 || bytes / width > GS_LINK_MAX_VALUES) {
        return false;
    }
    command->mode = frame->payload[0];
    command->count = (uint8_t)(bytes / width);
    for (int index = 0; index < command->count; index++) {
        const uint8_t *place = frame->payload + 2 + index * width;
        command->value[index] = width == 8 ? get_wide(place) : get_narrow(place);
    }
    return true;
}

void gs_link_pack_reading(const gs_link_reading *reading, gs_link_frame *frame)
{
    const uint8_t width = reading->wide ? WIDEST : 4;
    frame->type = GS_LINK_READING;
    frame->payload[0] = reading->status;
    gs_link_put(frame->payload + 1, 4, reading->age_us);
    frame->payload[5] = width;
    frame->length = 6;
    for (int index = 0; index < reading->count && index < GS_LINK_MAX_VALUES; index++) {
        (width == 8 ? put_wide : put_narrow)(frame->payload + frame->length, reading->value[index]);
        frame->length = (uint8_t)(frame->length + width);
    }
}
