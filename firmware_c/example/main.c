/* The flight step in a program of your own. The vehicle is held still, 10 degrees off in yaw. */
#include <math.h>
#include <stdio.h>

#include "../scenario/scenario.h"

/* Yours would read the drivers. scenario/names.h names the slots. */
static void read_devices(const gs_params *params, double now, gs_inputs *inputs)
{
    const double half_yaw = 5.0 * acos(-1.0) / 180.0;
    inputs->time = now;
    for (int slot = 0; slot < params->sensors.count; slot++) {
        const int64_t kind = params->sensors.sensor[slot].kind;
        if (kind == GS_SENSOR_KIND_GYRO) {
            inputs->sensor[slot] = (gs_sample){.time = now, .valid = 1, .value = {0, 0, 0}};
        } else if (kind == GS_SENSOR_KIND_STAR_TRACKER) {
            inputs->sensor[slot] =
                (gs_sample){.time = now, .valid = 1, .value = {cos(half_yaw), 0, 0, sin(half_yaw)}};
        }
    }
    for (int wheel = 0; wheel < params->actuators.wheels.count; wheel++) {
        inputs->actuators.wheel[wheel] = (gs_wheel_sample){.time = now, .valid = 1, .speed = 0};
    }
}

int main(void)
{
    const gs_params *params = gs_scenario_params;
    static gs_state state; /* All zero is the state at power-on. */
    static gs_inputs inputs;
    static gs_outputs outputs;
    if (gs_check_params(params) != GS_CHECK_PASSED) {
        printf("the parameters are damaged\n");
        return 1;
    }
    for (int step = 0; step < 5; step++) {
        read_devices(params, step * params->vehicle.period, &inputs);
        gs_step(params, &state, &inputs, &outputs);
        printf("%.2f s: wheel torques in N m:", inputs.time);
        for (int wheel = 0; wheel < params->actuators.wheels.count; wheel++) {
            printf(" %+.6e", outputs.commands.wheel[wheel].torque);
        }
        printf("\n");
    }
    return 0;
}
