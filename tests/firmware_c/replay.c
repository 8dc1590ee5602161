/* Reads parameters and then inputs from standard input, and writes each step's outputs. */
#include <stdio.h>

#include "gyrostat.h"

int main(void)
{
    static gs_params params;
    static gs_state state;
    static gs_inputs inputs;
    static gs_outputs outputs;
    if (fread(&params, sizeof params, 1, stdin) != 1) {
        return 1;
    }
    while (fread(&inputs, sizeof inputs, 1, stdin) == 1) {
        gs_step(&params, &state, &inputs, &outputs);
        if (fwrite(&outputs, sizeof outputs, 1, stdout) != 1) {
            return 1;
        }
    }
    return 0;
}
