/* A reaction wheel's electronics: a DC motor driven by voltage, with an incremental encoder.
 *
 * There is no I/O here; a board passes in times and counts, and applies `enabled` and `duty`.
 * Times and counts are unsigned and wrap, and only their differences ever become floats. */
#ifndef GS_WHEEL_H
#define GS_WHEEL_H

#include "../link/link.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { GS_MOTOR_OFF = 0, GS_MOTOR_TORQUE = 1, GS_MOTOR_SPEED = 2 };

typedef struct {
    float supply_v;
    float resistance_ohm;
    float torque_constant_n_m_a; /* equal to the back-EMF constant in V s/rad */
    float inertia_kg_m2;
    float counts_per_turn;
    float max_torque_n_m;
    float max_speed_rad_s;
    float bandwidth_rad_s; /* of the speed loop */
    uint16_t watchdog_ms;  /* 0 for no watchdog */
} gs_motor_settings;

typedef struct {
    bool moving;      /* an edge came recently enough to time the next one from */
    bool started;     /* `count` has been read once */
    uint32_t count;   /* the place of the edge that opened the present window */
    uint32_t edge_us; /* of that edge */
    float speed;      /* [rad/s] */
    bool timed;       /* a whole window has passed since the rotor started moving */
    bool falling;     /* the last edge counted down */
    uint32_t latest;  /* the count at the last update */
} gs_encoder;

/* What was applied to the motor during one of the encoder's windows. */
typedef struct {
    float seconds;
    float volt_s;      /* the integral of the voltage */
    float volt_s2;     /* the integral of `volt_s` */
    float peak_torque; /* [N m] the largest asked for, either way */
    bool coasted;      /* the bridge was open for some of the time */
} gs_window;

/* Compares the encoder's readings with what the motor can have done. */
typedef struct {
    gs_window present, last; /* `last.seconds` is 0 if there is no last window */
    float last_speed;        /* [rad/s] the mean over the last window */
    float gained, lost;      /* [rad/s] of speed that no voltage or friction explains */
    bool overdue;            /* an edge is late, and the rotor is too fast to have stopped */
    bool silent;             /* the edges stopped at speed, and have not come back */
} gs_encoder_check;

/* The motion from one window to the next. Torques are shares of `gs_motor_full_torque`. */
typedef struct {
    float seconds;  /* 0 if there is nothing to learn from */
    float applied;  /* the torque that the voltage would give at rest, by the settings */
    float back_emf; /* the torque that the speed takes off that, by the settings */
    float measured; /* the inertia times the acceleration */
    float noise;    /* one sigma of `measured` */
} gs_motion;

/* How the real motor differs from its settings, from a Kalman filter on its acceleration. */
enum { GS_GAIN_ERROR, GS_BACK_EMF_ERROR, GS_FRICTION, GS_MODEL_TERMS };
typedef struct {
    bool started;
    uint8_t refused; /* measurements in a row that were too surprising to use */
    float term[GS_MODEL_TERMS];
    float covariance[GS_MODEL_TERMS][GS_MODEL_TERMS];
    float proven;     /* the share of full torque that has been measured, beyond the first share */
    gs_motion pooled; /* windows that are too noisy to use yet */
} gs_motor_model;

/* Starts as all zero, which is off. */
typedef struct {
    bool enabled; /* false: open the bridge, and let the rotor coast */
    float duty;   /* the mean motor voltage as a share of the supply, from -1 to 1 */

    gs_encoder encoder;
    uint8_t mode;
    float torque;   /* [N m] commanded; in speed mode it is fed forward */
    float setpoint; /* [rad/s] */
    float integral; /* [N m] of the speed loop */
    uint32_t commanded_us;
    uint32_t updated_us;
    uint32_t stalled_us; /* for how long it has pushed hard without turning */
    uint32_t stuck_us;   /* for how long it has pushed at all without turning */
    uint32_t stuck_count;
    float applied; /* [N m] the last torque asked of the motor, within the limits */
    gs_encoder_check check;
    gs_motion motion; /* found by the last update */
    gs_motor_model model;
    bool limited;
    bool timed_out;
    bool faulted;
} gs_motor;

/* encoder.c */

/* The count's change, -1, 0 or 1, between two states of the encoder's lines: A is bit 0, B is
 * bit 1. It counts up when A leads. */
int8_t gs_quadrature_step(uint8_t before, uint8_t after);
/* `edge_us` is when `count` last changed, and is no later than `now_us`. */
void gs_encoder_update(gs_encoder *encoder, float counts_per_turn, uint32_t count, uint32_t edge_us,
                       uint32_t now_us);
/* [N m] The torque limit, or the stall torque if that is less. */
float gs_motor_full_torque(const gs_motor_settings *settings);
/* Updates the motor's encoder, and its `motion` when a window has ended. False if the readings
 * cannot be true: the encoder is dead or reversed, or the rotor has seized. */
bool gs_encoder_follow(const gs_motor_settings *settings, gs_motor *motor, uint32_t count,
                       uint32_t edge_us, uint32_t now_us);

/* motor.c */

/* False, with the motor off, if the mode is unknown or a value is not finite. */
bool gs_motor_command(gs_motor *motor, uint8_t mode, float torque, float speed, uint32_t now_us);
/* Call it every few milliseconds, with or without commands: it is also the watchdog. */
void gs_motor_update(const gs_motor_settings *settings, gs_motor *motor, uint32_t count,
                     uint32_t edge_us, uint32_t now_us);

/* serve.c */

/* Takes one byte from the host. `motors` has one entry for each of the port's channels. */
void gs_motor_serve(gs_link_port *port, gs_motor *motors, uint8_t byte, uint32_t now_us);

#ifdef __cplusplus
}
#endif

#endif
