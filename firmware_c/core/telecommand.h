/* A command, from the timeline or from the ground. */
#ifndef GS_TELECOMMAND_H
#define GS_TELECOMMAND_H

#include "math/quaternions.h"

static inline bool is_timed(int64_t kind)
{
    const bool is_plain = GS_COMMAND_KIND_MODE_AT <= kind && kind <= GS_COMMAND_KIND_DISABLE_AT;
    return is_plain || kind == GS_COMMAND_KIND_SITE_AT;
}

static inline bool is_device_command(int64_t kind)
{
    return kind == GS_COMMAND_KIND_ENABLE || kind == GS_COMMAND_KIND_DISABLE;
}

/* Whether the numbers make sense for that kind of command, whatever the vehicle is doing. */
static inline bool is_well_formed(const gs_telecommand *command, int64_t kind)
{
    const gs_quat value = command->value;
    const double squared = quat_dot(value, value);
    if (!(squared + fabs(command->at) < LARGEST_ARGUMENT)) {
        return false;
    }
    if (kind == GS_COMMAND_KIND_TARGET) {
        return 1.0 - UNIT_TOLERANCE < squared && squared < 1.0 + UNIT_TOLERANCE;
    }
    if (kind == GS_COMMAND_KIND_SITE) {
        const bool is_place = fabs(value.x) <= 0.5 * PI && fabs(value.y) <= 2.0 * PI;
        return is_place && LOWEST_SITE <= value.z && value.z <= HIGHEST_SITE;
    }
    return true;
}

#endif
