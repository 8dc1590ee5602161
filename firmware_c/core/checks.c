/* Refuses parameters and saved states that are damaged, or that would lead the step outside its
 * tables. ranges.h holds each field to its own range. What ties several fields together is here. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "constants.h"
#include "gyrostat.h"
#include "ranges.h"
#include "restart.h"

/* The layout covers a change of the fields. This covers a change of what they mean. */
enum { SAVED_FORMAT = 1 };

/* The CRC-32 of zlib, over whole words from their lowest byte, so byte order does not matter.
 * The word at `own_place` holds the checksum, and counts as zero. */
static int64_t checksum(const void *record, size_t bytes, size_t own_place)
{
    const uint32_t polynomial = 0xEDB88320u;
    uint32_t crc = UINT32_MAX;
    for (size_t at = 0; at < bytes; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        if (at != own_place) {
            memcpy(&word, (const uint8_t *)record + at, sizeof word);
        }
        for (int half = 0; half < 2; half++, word >>= 32) {
            crc ^= (uint32_t)word;
            for (int bit = 0; bit < 32; bit++) {
                crc = crc & 1u ? (crc >> 1) ^ polynomial : crc >> 1;
            }
        }
    }
    return (int64_t)(crc ^ UINT32_MAX);
}

/* Each kind of actuator has as many statuses as it has units. */
static bool statuses_agree(const gs_actuator_params *params)
{
    const gs_network_params *network = &params->synchronization.network;
    const int64_t counts[LAST_ACTUATOR + 1] = {
        [GS_SUBJECT_WHEEL] = params->wheels.count,
        [GS_SUBJECT_TORQUE_ACTUATOR] = params->torque_actuators.count,
        [GS_SUBJECT_MAGNETORQUER] = params->coils.count,
        [GS_SUBJECT_CMG] = params->cmgs.count,
        [GS_SUBJECT_THRUSTER] = params->thrusters.count,
        [GS_SUBJECT_FORCE_ACTUATOR] = params->force_actuators.count,
        [GS_SUBJECT_RIG] = network->servos ? 0 : network->count,
    };
    bool sound = !network->servos || (network->count == 2 && params->cmgs.count >= 2);
    for (int subject = 0; subject <= LAST_ACTUATOR; subject++) {
        const int64_t *first = &params->first_status[subject];
        sound = sound && first[1] - first[0] == counts[subject];
    }
    return sound;
}

/* Tables of gyros go by slot, so gyros come first. */
static bool gyros_come_first(const gs_sensor_suite *sensors)
{
    bool sound = true;
    for (int slot = GS_MAX_GYROS; slot < sensors->count; slot++) {
        sound = sound && sensors->sensor[slot].kind != GS_SENSOR_KIND_GYRO;
    }
    return sound;
}

/* The parts of the calibrating filter fill its error state, in order and without gaps. */
static bool parts_agree(const gs_calibrating_params *params)
{
    int64_t states = 0;
    bool sound = params->marks > 0 && params->part[GS_PART_RATE].first == RATE_AT;
    for (int part = 0; part < PARTS; part++) {
        if (params->part[part].first >= 0) {
            sound = sound && params->part[part].first == states;
            states += 3;
        }
    }
    return sound && states == params->states && params->covariances == states * (states + 1) / 2;
}

static bool estimator_agrees(const gs_estimator_params *params, const gs_sensor_suite *sensors)
{
    if (GS_IS(params->kind, ESTIMATOR_KIND_CONTRACTION_OBSERVER)) {
        const gs_observer_params *observer = &params->contraction_observer;
        return observer->count > 0 && observer->first_slot + observer->count <= sensors->count;
    }
    return !GS_IS(params->kind, ESTIMATOR_KIND_CALIBRATING) || parts_agree(&params->calibrating);
}

bool gs_params_in_range(const gs_params *params)
{
    const gs_modes_params *modes = &params->supervisor.modes;
    bool sound = params_in_range(params, params) && modes->count > 0 &&
                 statuses_agree(&params->actuators) && gyros_come_first(&params->sensors) &&
                 estimator_agrees(&params->estimator, &params->sensors);
    for (int index = 0; sound && index < modes->pooled_estimators; index++) {
        sound = estimator_agrees(&modes->pooled_estimator[index], &params->sensors);
    }
    return sound;
}

int64_t gs_params_checksum(const gs_params *params)
{
    return checksum(params, sizeof *params, offsetof(gs_params, checksum));
}

int64_t gs_check_params(const gs_params *params)
{
    if (params->checksum != gs_params_checksum(params)) {
        return GS_CHECK_DAMAGED;
    }
    return gs_params_in_range(params) ? GS_CHECK_PASSED : GS_CHECK_OUT_OF_RANGE;
}

static int64_t saved_checksum(const gs_saved_state *saved)
{
    return checksum(saved, sizeof *saved, offsetof(gs_saved_state, checksum));
}

void gs_save_state(const gs_params *params, const gs_state *state, double now,
                   gs_saved_state *saved)
{
    gs_note_state(params, state, now, saved);
    saved->format = SAVED_FORMAT;
    saved->layout = GS_LAYOUT;
    saved->params_checksum = params->checksum;
    saved->checksum = saved_checksum(saved);
}

/* Memory can be damaged before it is saved, and the checksum would then vouch for the damage. */
static bool saved_in_range(const gs_params *params, const gs_saved_state *saved)
{
    const int64_t sensors = params->sensors.count;
    return GS_WITHIN(saved->mode, 0, params->supervisor.modes.count - 1) &&
           GS_WITHIN(saved->next_command, 0, params->supervisor.scheduled) &&
           GS_WITHIN(saved->timeline.count, 0, GS_MAX_ADDED) &&
           GS_WITHIN(saved->gyro, 0, GS_MAX_GYROS) && saved->gyro <= GS_MAX_SENSORS &&
           GS_WITHIN(saved->magnetometer, 0, sensors) &&
           guidance_params_in_range(params, &saved->guidance) &&
           law_params_in_range(params, &saved->law);
}

int64_t gs_restore_state(const gs_params *params, gs_state *state, const gs_saved_state *saved,
                         double now)
{
    const gs_estimate no_estimate = {0};
    gs_event_list events = {0};
    memset(state, 0, sizeof *state);
    if (saved->checksum != saved_checksum(saved)) {
        return GS_CHECK_DAMAGED;
    }
    if (saved->format != SAVED_FORMAT || saved->layout != GS_LAYOUT ||
        saved->params_checksum != params->checksum) {
        return GS_CHECK_OTHER_BUILD;
    }
    const bool is_later = isfinite(now) && now >= saved->time;
    if (!(is_later && gs_params_in_range(params) && saved_in_range(params, saved))) {
        return GS_CHECK_OUT_OF_RANGE;
    }
    gs_resume_state(params, state, saved, now, &no_estimate, &events);
    return GS_CHECK_PASSED;
}
