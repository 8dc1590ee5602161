/* Generated from the constants of fsw/flight by `make header`. Do not edit. */
#ifndef GS_CONSTANTS_H
#define GS_CONSTANTS_H

#include "records.h"

enum gs_part {
    GS_PART_ATTITUDE = 0,
    GS_PART_RATE = 1,
    GS_PART_ROTOR_ERROR = 2,
    GS_PART_FIELD_ERROR = 3,
    GS_PART_LIGHT_ERROR = 4,
    GS_PART_GYRO_BIAS = 5,
    GS_PART_GYRO_SCALE = 6,
    GS_PART_MAGNETOMETER_OFFSET = 7,
    GS_PART_MAGNETOMETER_SCALE = 8,
    GS_PART_TRACKER_ALIGNMENT = 9,
    GS_PART_PLUS_CELL_GAIN = 10,
    GS_PART_MINUS_CELL_GAIN = 11,
    GS_PART_DIPOLE = 12,
    GS_PART_CENTER_OF_PRESSURE = 13,
    GS_PART_TORQUE = 14,
};

enum gs_ability {
    GS_ABILITY_ATTITUDE = 1,
    GS_ABILITY_RATE = 2,
    GS_ABILITY_COILS = 4,
    GS_ABILITY_ORBIT = 8,
    GS_ABILITY_SLEWS = 16,
};

/* --- fsw/flight/actuation/cmgs.py */
/* A gimbal this near its stop, in rad, is left out of any motion that would take it nearer. */
#define STOP_MARGIN 0.02
/* Steering that misses the torque by more than this share, squared, counts as saturated. */
#define SHORTFALL_SQUARED 0.01

/* --- fsw/flight/actuation/coils.py */
/* A field below a nanotesla gives no torque worth asking for. */
#define WEAKEST_FIELD_SQUARED 1e-18
/* Two coils stop making up for the third as the squared sine of the field to their plane nears
 * this. */
#define IN_PLANE_SQUARED 0.01
/* Field samples more than this many cycles apart give no rate of change. */
#define COMPARABLE_CYCLES 2.5

/* --- fsw/flight/actuation/distribution.py */
/* Axes within about a milliradian of a plane, or of a line, count as lying in it. */
#define RANK_TOLERANCE 1e-07
/* A share of a vector's squared length that counts as none of it. */
#define NEGLIGIBLE_SQUARED 1e-12
/* Each move pins or frees one effector. This bounds the work, far above what is ever needed. */
#define MOST_MOVES 64

/* --- fsw/flight/actuation/friction.py */
/* The friction estimate follows with this time constant, in seconds. */
#define FRICTION_MEMORY_S 20.0
/* It rests while the motor gives more than this share of its limit, when errors of scale would
 * count. */
#define LEARNING_TORQUE_SHARE 0.1
/* Neither the learnt friction nor a kick is more than this share of the motor's limit. */
#define FRICTION_TORQUE_SHARE 0.5
/* The speed loop's time constant is at least this many seconds, to bear a late tachometer. */
#define QUICKEST_SPEED_LOOP_S 1.0
/* A kick is this many times the static friction. */
#define KICK_MARGIN 1.2
/* What failed kicks have added shrinks by this factor at each success, so that it follows the
 * wheel. */
#define KICK_RELIEF 0.8
/* A rotor at rest is stuck once its speed error is this many rad/s beyond the tachometer's
 * noise. */
#define STUCK_SPEED_ERROR 1.0
/* A rotor that has been stuck for this many seconds is given the speed loop from then on. */
#define STUCK_FOR_S 2.0

/* --- fsw/flight/actuation/network.py */
#define BUTTERWORTH_DAMPING 1.4142135623730951
/* The disturbance estimate is at its bound above this share of c3. */
#define PINNED_SHARE 0.95
/* Saturation can be reported again once the disturbance estimate is below this share of c3. */
#define UNPINNED_SHARE 0.5
/* The observer and its filter have answered a change after this many of their time constants. */
#define SATURATION_TIME_CONSTANTS 10.0

/* --- fsw/flight/actuation/status.py */
/* An actuator's reading beyond this size, in any SI unit, is rejected as impossible. */
#define LARGEST_READING 1000000000.0

/* --- fsw/flight/actuation/steering.py */
/* The steering law's damping l is at least this, which keeps its matrix invertible. */
#define LEAST_DAMPING 1e-09

/* --- fsw/flight/actuation/thrusters.py */
/* On-times that differ by less than this, in s, differ only by rounding. */
#define INSTANT 1e-09

/* --- fsw/flight/actuation/tumble.py */
/* Once the body has turned this far, in rad (80 degrees), a rate of the field is too old to
 * damp. */
#define OLDEST_PHASE 1.4
/* A change of the field below this share of its size may be noise, so its direction is not
 * used. */
#define CLEAR_CHANGE 0.2
/* Samples a coil cycle apart can alias, so after this many the tumble is measured on close
 * ones. */
#define CYCLES_BETWEEN_CHECKS 100
/* Field samples that are fewer than this many baselines apart cannot alias. */
#define CLOSE_BASELINES 1.5
/* A sample is used after this share of the baseline, which allows for jitter in the sample
 * times. */
#define LEAST_BASELINE_SHARE 0.9

/* --- fsw/flight/actuation/wheels.py */
/* A tachometer that reads more than this, in rad/s, is sending garbage. */
#define FASTEST_WHEEL 100000.0
/* The speed-limit event is raised above this share of the limit. */
#define NEAR_SPEED_LIMIT 0.99
/* The speed-limit event can be raised again once the wheel is below this share of the limit. */
#define CLEAR_OF_SPEED_LIMIT 0.95

/* --- fsw/flight/control/feedback_linearization.py */
/* T is singular at half a turn, so its inverse takes e_0 as no less than it is at 151 degrees. */
#define LEAST_DETERMINANT 0.25

/* --- fsw/flight/control/lqr.py */
/* a is infinite at half a turn, so e_0 is taken as no less than it is at 120 degrees. */
#define LEAST_SCALAR_PART 0.5

/* --- fsw/flight/control/lqr_tracking.py */
/* The gain table holds this many shapes of variation. */
#define SHAPES 2
/* The gain table has this many evenly spaced times along the slew. */
#define SLEW_KNOTS 13

/* --- fsw/flight/control/magnetic_plan.py */
/* The ring holds this many knots. A new sweep starts when half of them have been flown. */
#define PLANNED_KNOTS 16
/* A sweep goes forward this many knots at a time, which costs about as much as one knot back. */
#define FORWARD_KNOTS 8

/* --- fsw/flight/control/magnetic_pointing.py */
/* The estimated torque counts towards the planned one within 45 degrees of the reference, since
 * drag depends on the attitude. This is the cosine of half that angle. */
#define NEAR_HALF_COSINE 0.92

/* --- fsw/flight/control/magnetic_spin.py */
/* Beyond this angle from the target, in rad, the spin axis turns no faster. */
#define FULL_TURN_ANGLE 1.0
/* The coils rest once a cycle, so k2 times the cycle stays below this. */
#define GAIN_PER_CYCLE 0.6

/* --- fsw/flight/control/orbit_sliding.py */
/* The boundary layer widens by this many sigmas of the onboard velocity, so that the first,
 * noisy estimates of the orbit filter spend no propellant. */
#define LAYER_SIGMAS 3.0

/* --- fsw/flight/control/sphere_sliding.py */
/* Below this e_0, at 120 degrees, a small sine means the antipode and not the target. */
#define FAR_SCALAR_PART 0.5

/* --- fsw/flight/environment/earth.py */
#define NORTH ((gs_vec3){0.0, 1.0, 0.0})
#define UP ((gs_vec3){0.0, 0.0, 1.0})
/* The Earth's constants are in SI units. */
#define EARTH_MU 398600441800000.0
#define EARTH_RADIUS 6378137.0
#define EARTH_FLATTENING 0.0033528106647474805
#define EARTH_RATE 7.292115146706979e-05

/* --- fsw/flight/environment/magnetic_field.py */
#define FIELD_RADIUS 6371200.0
/* Up to this degree the field is right to about 2% in low orbit, for a quarter of the work. */
#define COARSE_FIELD_DEGREE 6

/* --- fsw/flight/environment/sun.py */
#define ASTRONOMICAL_UNIT 149597870700.0
#define SUN_RADIUS 695700000.0
#define FREE_SPACE_SUN ((gs_vec3){149597870700.0, 0.0, 0.0})
#define RADIANS 0.017453292519943295
#define COS_OBLIQUITY 0.9174820620691818
#define SIN_OBLIQUITY 0.3977771559319137

/* --- fsw/flight/estimation/calibrating/acquisition.py */
/* The attitude's variance at a start from a star tracker, in rad^2. */
#define TRACKER_START_VARIANCE 0.0025
/* The attitude's variance at a start from directions, in rad^2. */
#define COARSE_START_VARIANCE 0.04
/* A start from one direction adds this variance about that direction, in rad^2. */
#define UNSEEN_TURN_VARIANCE 1.0
/* Two directions give a start only if the squared sine between them is above this. */
#define LEAST_START_SPREAD 0.1
/* Two directions give a start only if they were measured within this many seconds. */
#define START_SPAN_S 1.5
/* Each new start from one direction is turned about it by this angle, in rad, so none repeats. */
#define GOLDEN_ANGLE 2.399963229728653
/* The rate's variance at the first start and every other one after it, in rad^2/s^2. */
#define SLOW_START_VARIANCE 0.0001
/* The rate's variance at the starts in between, in case the body is tumbling, in rad^2/s^2. */
#define FAST_START_VARIANCE 0.01
/* The field alone hides the rate about itself for minutes. With no gyro, three such starts in
 * four assume the low rate that detumbling leaves, with this variance in rad^2/s^2. */
#define DETUMBLED_VARIANCE 4e-06
/* This share of the squared starting rate is added to the rate's variance. */
#define START_RATE_SHARE 0.1
/* A start from two directions can be confirmed after this many seconds. */
#define TWO_DIRECTIONS_WAIT_S 30.0
/* A start from the field alone must wait this many seconds, for the field to turn far enough. */
#define ONE_DIRECTION_WAIT_S 1500.0
/* A start is given up if it is not confirmed in this many seconds, which is two low orbits. */
#define LONGEST_START_S 12000.0
/* A start is confirmed only below this summed variance of the attitude, in rad^2: 8 degrees. */
#define CONFIRMING_VARIANCE 0.02
/* A confirmed filter is lost above this summed variance of the attitude, in rad^2: 30 degrees. */
#define LOST_VARIANCE 0.27
/* An unconfirmed start is given up above this summed variance of the attitude, in rad^2. */
#define FAILED_START_VARIANCE 10.0
/* The rate counts as known below this summed variance, in rad^2/s^2: 0.3 deg/s. */
#define KNOWN_RATE_VARIANCE 2.7e-05
/* One coarse sensor may itself be faulty, so alone it must be refused this many times longer
 * before the filter is lost. */
#define LONE_SENSOR_FACTOR 12.0
/* The calibrations are kept for a restart after this many seconds with no disagreement. */
#define KEEP_AFTER_S 600.0
/* The kept calibrations are forgotten after this many failed starts in a row. */
#define FORGET_AFTER_FAILURES 3

/* --- fsw/flight/estimation/calibrating/covariance.py */
/* The number of parts that the error state can have. */
#define PARTS 15

/* --- fsw/flight/estimation/calibrating/filter.py */
/* The estimate is given up if a flight step comes more than this many seconds late. */
#define LONGEST_STALL_S 10.0
/* With neither a gyro nor the dynamics, the rate wanders with this density, in rad^2/s^3. */
#define BLIND_RATE_NOISE 1e-06

/* --- fsw/flight/estimation/calibrating/fusing.py */
/* The rate's corrections are summed over this many seconds, to find a torque that the model
 * lacks. */
#define WATCH_S 10.0
/* An unknown torque is taken to have begun this many seconds before it was found. */
#define ONSET_S 2.0
/* A photodiode counts as gated only beyond this many times the gate, which bright clouds can
 * exceed. */
#define FAULTY_CELL_RATIO 2.0
/* Another tracker supports the dynamics if it was fused within this share of the time for which
 * one has been refused. */
#define RECENT_TRACKER_SHARE 0.75
/* With no dynamics, this many times a gyro's squared innovation is added to the rate's
 * variance, so that the rate follows the gyro alone. */
#define GYRO_ALONE_FACTOR 1000.0
/* Magnetometers and photodiodes have errors that last for minutes, so each is fused at most
 * once in this many seconds. */
#define COARSE_INTERVAL_S 0.99
/* To shorten the longest step, a photodiode waits up to this many seconds for a step with no
 * magnetometer sample. After that, one photodiode a step is fused beside the magnetometer. */
#define LONGEST_WAIT_S 2.5
/* A gyro's sample is the mean since its last sample, unless that is this many periods old. */
#define LONGEST_WINDOW 1.9

/* --- fsw/flight/estimation/calibrating/measurement_models.py */
/* Even an ideal gyro is given this angle random walk, squared, in rad^2/s. */
#define LEAST_GYRO_NOISE 1e-14
/* The skew of a gyro's axes is not learnt. It counts as noise, with this share of the scale's
 * variance. */
#define SKEW_SHARE 0.01
/* The error from a gyro's skew is correlated over a radian of turning, or at most this many
 * seconds. */
#define SKEW_S 60.0
/* A change of rate is real if its square is this many times the variance of the noise. */
#define REAL_CHANGE 50.0
/* A photodiode departs from its cosine law by this share. */
#define CELL_GAIN_ERROR 0.02
/* The Earth's light on a photodiode is known to this share. */
#define EARTH_LIGHT_ERROR 0.5
/* The least error of a photodiode's model, in units of full sunlight. */
#define LEAST_LIGHT_ERROR 0.005
/* Near the terminator the model misses the lit ground in view, by this share of the light at
 * noon. */
#define TWILIGHT_SHARE 0.15
/* A photodiode is used if the predicted cosine of the Sun's incidence is above this. */
#define GRAZING_COSINE 0.03
/* Until a start is confirmed, a photodiode is also used if it reads this much more than twice
 * the Earth's light. */
#define SURELY_LIT 0.2

/* --- fsw/flight/estimation/calibrating/prediction.py */
/* A substep covers at most this many radians of turning or nutation. */
#define SUBSTEP_TURN 0.1
/* A flight step is cut into at most this many substeps. */
#define MOST_SUBSTEPS 12.0
/* The implicit midpoint rule is solved by this many fixed-point iterations. */
#define MIDPOINT_PASSES 4
/* The transition's series stops at this order, which holds up to a radian of nutation in a
 * step. */
#define TRANSITION_ORDER 5
/* A rotor's speed between two samples departs from a straight line by about this share of the
 * change. */
#define ROTOR_BEND 0.2
/* A change of rate counts as a manoeuvre for this long, in s. */
#define MANOEUVRE_S 20.0
/* A change of rate below this many sigmas of the tachometers' noise is no manoeuvre. */
#define QUIET_SIGMAS 4.0
/* This share of the gyroscopic torque's error does not average out within a radian of turning. */
#define LASTING_SHARE 0.25

/* --- fsw/flight/estimation/calibrating/records.py */
/* The attitude error always starts at this entry of the error state. */
#define ATTITUDE_AT 0
/* The rate error always starts at this entry of the error state. */
#define RATE_AT 3

/* --- fsw/flight/estimation/calibrating/scene.py */
/* After this many seconds with no magnetometer sample, the filter evaluates the field model
 * itself. */
#define OLDEST_FIELD_S 12.0
/* The Earth reflects this share of sunlight, on average. */
#define MEAN_ALBEDO 0.3
/* The Sun counts as risen when the cosine of its zenith angle is this far above the limb's. In
 * low orbit that covers 200 km of orbit error. */
#define SUNRISE_MARGIN 0.03

/* --- fsw/flight/estimation/coarse_rate.py */
/* A direction follows its samples at this rate, in 1/s, when only a gyro's bias is left to
 * learn. */
#define SIGHTING_GAIN_WITH_GYRO 0.06
/* A direction follows its samples at this rate, in 1/s, when there is no gyro. */
#define SIGHTING_GAIN_WITHOUT_GYRO 0.2
/* Samples of a direction that are further apart than this, in s, are not compared. */
#define LONGEST_SIGHTING_GAP_S 30.0
/* A sample this far from its prediction, in rad, is a miss. */
#define SIGHTING_MISS 0.5
/* A miss takes this many times its interval from the time for which the rate is proven. */
#define SIGHTING_MISS_WEIGHT 4.0
/* The rate is known once it has predicted the samples for this many seconds. The count stops at
 * twice that. */
#define COARSE_RATE_PROOF_S 30.0

/* --- fsw/flight/estimation/compass.py */
/* The variance of a heading that is not known at all, in rad^2. */
#define UNKNOWN_HEADING 9.869604401089358
/* Samples are smoothed with this time constant before they are judged. */
#define FIELD_SMOOTHING_S 0.06
/* The field is taken to be undisturbed for this long after the first sample. */
#define FIRST_FIELD_S 1.0
/* The undisturbed field is learnt with this time constant. */
#define FIELD_MEMORY_S 40.0
/* The field varies about a room by this much, as a squared share of its strength. */
#define FIELD_SPREAD 0.0004
/* A field that departs by more than this squared share of its strength is disturbed. */
#define FIELD_LIMIT 0.008
/* The least noise density of the field's direction, in rad^2 s. */
#define FIELD_DENSITY_FLOOR 0.00025
/* A recent departure from the undisturbed field adds noise density with this weight. */
#define DEPARTURE_WEIGHT_S 100.0
/* A departure is forgotten with this time constant. */
#define DEPARTURE_MEMORY_S 3.0
/* The variance of the tilt adds noise density with this weight. */
#define TILT_WEIGHT_S 2.0
/* A new field replaces the undisturbed one once it has held for this much longer than that did. */
#define CANDIDATE_MARGIN_S 5.0
/* Against a new field, the time for which the undisturbed one has held counts only up to this. */
#define LONGEST_HOLD_S 20.0
/* After refusing an undisturbed field for this long, the filter widens its heading's variance. */
#define LONGEST_REFUSAL_S 30.0
/* A field gives no heading if its horizontal part is below this share of its vertical part. */
#define LEAST_HORIZONTAL_SHARE 0.01
/* A departure is remembered as at most this many times the limit of an undisturbed field. */
#define LARGEST_DEPARTURE_RATIO 4.0
/* A new field is averaged over the time for which it has held, plus this many seconds. */
#define CANDIDATE_SMOOTHING_S 1.0
/* The heading gains this variance, in rad^2, when a new field replaces the undisturbed one. */
#define NEW_FIELD_VARIANCE 1.0

/* --- fsw/flight/estimation/contraction_observer.py */
/* At a start the body may be turning this fast, in rad/s, without the observer knowing. */
#define UNKNOWN_START_RATE 0.5
/* Until the observer has converged, its gate is this many times its recent innovations. */
#define GATE_PER_MISS 3.0
/* The remembered innovation falls at most to this share with each sample. */
#define MISS_KEPT 0.7
/* The short mean of the corrections spans this time. It shows noise, but not an old start. */
#define SHORT_MEAN_S 2.0
/* The long mean of the corrections spans this time. It shows an old start, but not noise. A
 * torque that the model lacks shows in both means, so the smaller is taken. */
#define LONG_MEAN_S 20.0

/* --- fsw/flight/estimation/davenport.py */
/* This many Jacobi sweeps diagonalise Davenport's matrix to double precision. */
#define JACOBI_SWEEPS 8
/* An entry of Davenport's matrix below this size counts as zero. */
#define NEGLIGIBLE_JACOBI_ENTRY 1e-30

/* --- fsw/flight/estimation/estimate.py */
/* The attitude is invalid once the norm of its three sigmas exceeds this, in rad: 20 degrees. */
#define LARGEST_VALID_SIGMA 0.35
/* With nothing to measure it, the rate is taken to be off by this much, in rad/s: 1 deg/s. */
#define UNMEASURED_RATE 0.0175

/* --- fsw/flight/estimation/gravity.py */
/* The time constant of each low-pass stage of the specific force. */
#define SMOOTHING_S 1.0
/* For this long after a start, samples only level the attitude. */
#define SETTLING_S 2.0
/* The least noise density of the smoothed specific force's direction, in rad^2 s. */
#define TILT_DENSITY_FLOOR 4e-06
/* Recent shaking adds noise density with this weight. */
#define UNREST_WEIGHT_S 0.3
/* Shaking is forgotten with this time constant. */
#define UNREST_MEMORY_S 3.0

/* --- fsw/flight/estimation/laboratory.py */
/* A MEMS gyro's scale and alignment errors add this attitude variance for each radian turned. */
#define TURN_NOISE 6e-06
/* Fast turns add this attitude variance each second, for each (rad/s)^2. */
#define FAST_TURN_NOISE 1e-06
/* The heading gains this variance for each radian turned. */
#define HEADING_TURN_NOISE 2e-05
/* The heading gains this variance each second. */
#define HEADING_NOISE 2.5e-07
/* Above this rate, in rad/s, a steady field is evidence that no magnet is near. */
#define TURNING_RATE 0.1
/* The share of a still window's scatter that does not average out. */
#define REST_SCATTER_SHARE 0.01
/* Rests are not looked for across a longer gap between gyro samples: a fifth of a window. */
#define LONGEST_REST_STEP_S 0.6000000000000001

/* --- fsw/flight/estimation/mekf.py */
/* With no gyro the rate is a guess, so the attitude must be left to the other sensors. */
#define COASTING_SV_SQUARED 0.0001
/* Over a gap in the gyro's samples the rate wanders with about this density, in rad^2/s^3. */
#define GAP_WANDER 0.01
/* A turning body adds this much density, in 1/s, for each rad^2/s^2 of its squared rate. */
#define GAP_WANDER_PER_RATE 1.0
/* If a gap adds more variance than this, in rad^2, the linear filter cannot recover and
 * restarts. */
#define LONGEST_GAP_VARIANCE 0.1
/* After this long with every sample refused, in s, the sigma covers what the samples differ by. */
#define UNCONFIRMED_AFTER_S 60.0
/* A bit for each sensor slot. */
#define EVERY_SLOT 9223372036854775807

/* --- fsw/flight/estimation/observations.py */
/* Below this sine, the cross product of two directions gives no axis. */
#define NO_AXIS_SINE 1e-12

/* --- fsw/flight/estimation/observer_node.py */
/* The observer remembers the modelled change of rate over this many intervals. */
#define IMPULSE_HISTORY 8

/* --- fsw/flight/estimation/quest.py */
/* QUEST takes at most this many Newton steps. It needs many only near a double root. */
#define NEWTON_STEPS 60
/* QUEST stops at a Newton step this small, which is below the rounding of its eigenvalue. */
#define LEAST_NEWTON_STEP 1e-16

/* --- fsw/flight/estimation/rest.py */
/* The first window of a rest is this long. Later ones are twice as long, so noise cannot hide a
 * turn. */
#define REST_WINDOW_S 3.0
/* Gravity or the field turning faster than this, in rad/s, shows that the body is not at rest. */
#define SLOWEST_TURN 0.0025
/* One gyro sample of this many times the rest rate ends the window. */
#define REST_ENDING_RATIO 3.0
/* The gyro is steady if its variance is below this share of the squared rest rate. */
#define STEADY_SCATTER_SHARE 0.25

/* --- fsw/flight/estimation/single_frame.py */
/* Beyond its noise, a direction may be off by this much, in rad, through an offset or the
 * models. */
#define UNMODELLED_DIRECTION_ERROR 0.0175
/* Directions are too near one line if their errors leave the turn about it off by this much, in
 * rad. */
#define LARGEST_ROLL_SIGMA 0.15
/* Directions 30 degrees from one line are far enough apart, however noisy they are. */
#define AMPLE_SINE_SQUARED 0.25

/* --- fsw/flight/estimation/wahba.py */
/* Directions within 0.06 degrees of one line do not fix the rotation about it. */
#define LEAST_SINE_SQUARED 1e-06
/* A pair with a smaller variance, in rad^2, is refused, so that no weight overflows. */
#define LEAST_PAIR_VARIANCE 1e-30
/* A pair with a larger variance, in rad^2, is refused, so that no weight vanishes. */
#define MOST_PAIR_VARIANCE 1e+30

/* --- fsw/flight/events.py */
/* The kinds of actuator are numbered without gaps, from Subject.WHEEL to this. */
#define LAST_ACTUATOR 8

/* --- fsw/flight/fdir/actuator_monitor.py */
/* A coil's measured dipole may be off by this share of its limit. */
#define DIPOLE_TOLERANCE 0.02
/* A coil whose current has gone the wrong way at this many switchings is wired backwards. */
#define OPPOSED_SWITCHINGS 6
/* A gimbal's mean rate may be off by this much, in rad/s. */
#define GIMBAL_RATE_TOLERANCE 0.01
/* A gimbal whose residual is this many times its commands runs backwards. */
#define BACKWARDS_RESIDUAL 1.5
/* A gimbal's direction is judged only while it is asked for this share of its top rate. */
#define BACKWARDS_RATE_SHARE 0.25
/* A valve's share of open time may be off by this much. */
#define DUTY_TOLERANCE 0.02
/* A valve that is open for this share of the time beyond its commands has failed open. */
#define LEAK_DUTY 0.25

/* --- fsw/flight/fdir/filter_monitor.py */
/* The count of recent filter restarts falls by one in this many seconds. */
#define RESTART_MEMORY_S 300.0
/* The filter is cleared after refusing a sensor for this many seconds with no tracker fused. */
#define DEADLOCK_S 60.0
/* The count of recent filter restarts rises no higher than this. */
#define MOST_RESTARTS 3.0
/* Above this count of restarts, which takes three in a row, the attitude is marked invalid. */
#define DISTRUST_ABOVE 2.0
/* Below this count of restarts, the attitude is valid again. */
#define TRUST_BELOW 1.0
/* The filter has converged once its sigma is below this share of max_sigma. */
#define CONVERGED_SHARE 0.2

/* --- fsw/flight/fdir/gyro_monitor.py */
/* Two samples of a healthy gyro differ by less than this many sigmas of one axis's noise. */
#define JUMP_SIGMAS 12.0
/* Even an ideal gyro is allowed to jump by this much, in rad/s. */
#define JUMP_FLOOR 0.001
/* A gyro that jumps by this much more than torques explain, in rad/s, is dropped at once. */
#define WILD_JUMP 0.02
/* The rate may change by this many times what the modelled torques explain. */
#define TORQUE_MARGIN 2.0
/* Products of inertia and misalignment spread this share of a change of rate to the other axes. */
#define CROSS_AXIS_SHARE 0.1

/* --- fsw/flight/fdir/health.py */
/* The wait before a retry doubles with each failure, at most this many times. */
#define MOST_DOUBLINGS 5
/* The longest wait before a retry is this many times the first. */
#define LONGEST_WAIT_FACTOR 32
/* A good sample takes back this share of what a bad one adds, so intermittent faults still add
 * up. */
#define GOOD_SAMPLE_CREDIT 0.25
/* One bad sample adds at most this to the fault count, so it takes four to drop a device. */
#define MOST_FAULT_STEP 0.25
/* Devices have this long to start, in s, after power-on or a stall of the flight loop. */
#define START_UP_S 5.0

/* --- fsw/flight/fdir/isolation.py */
/* A healthy gyro's bias may be this far from the filter's estimate of it, in rad/s. */
#define BIAS_TOLERANCE 0.0002
/* A gyro's jump counts as evidence for this many times the time that it takes to judge a
 * sensor. */
#define EVIDENCE_PERSISTENCES 5.0
/* Noise alone moves an innovation by up to this many sigmas from one sample to the next. */
#define INNOVATION_STEP_SIGMAS 2.0
/* A drift is steady if the innovation has moved, in all, less than this times its net change. */
#define DRIFT_DIRECTNESS 1.5
/* A drift is judged after this share of the persistence, and counts above this share of the
 * tracker's tolerance. */
#define DRIFT_SHARE 0.5
/* A second tracker counts as refused too once its fault count exceeds this. */
#define REFUSED_FAULT_COUNT 0.5
/* A direction sensor confirms the estimate to within this many sigmas of its noise. */
#define VOTE_SIGMAS 3.0
/* With no tracker, it takes this many directions to outvote a sensor for the first time. */
#define DIRECTION_QUORUM 2
/* Two sensors share an error if they differ on its size by less than this share. */
#define SHARED_ERROR_TOLERANCE 0.5
/* Until a tracker has been fused, the estimate may be wrong by any angle, in rad. */
#define UNTRACKED_ERROR 3.2
/* B-dot and unloading still work with a field whose direction is wrong by this much, in rad. */
#define USABLE_FIELD_ERROR 1.0

/* --- fsw/flight/fdir/polarity.py */
/* A window of the polarity test ends once the body has turned by this many radians. */
#define BALANCE_TURN 0.3
/* A window of the polarity test lasts at most this many seconds. */
#define BALANCE_WINDOW_S 30.0
/* The running means of the torques fade over this many radians of turning. */
#define BALANCE_MEMORY_TURN 1.0
/* The running means of the torques also fade over this many seconds. */
#define BALANCE_MEMORY_S 240.0
/* A step that turns the body by more than this many radians cannot be followed. */
#define LARGEST_STEP_TURN 0.5
/* The fit of the inertia's error keeps this share of its sums at each window. */
#define FIT_KEPT 0.98
/* The diagonal of the inertia's fit is enlarged by this factor, so that it can always be
 * solved. */
#define FIT_RIDGE 1.001
/* A wrong inertia accounts for at most this share of the rotors' torque. */
#define LARGEST_ROTOR_SHARE 0.5
/* Torques below this share of a coil's largest may be disturbances, and count for little. */
#define DISTURBANCE_SHARE 0.05
/* The inertia's fit may leave this share of the gyroscopic and rotor torques unexplained. */
#define UNFITTED_SHARE 0.005
/* A window in which a coil does nothing takes this much off its evidence. */
#define IDLE_CREDIT 0.1
/* A coil is reversed at this much evidence. One window gives less than 1. */
#define REVERSAL_EVIDENCE 10.0

/* --- fsw/flight/fdir/response.py */
/* An actuator's residual fades over at least this many seconds. */
#define RESIDUAL_MEMORY_S 2.0
/* An actuator's residual fades over at least this many of its response times. */
#define RESIDUAL_MEMORY_LAGS 5.0
/* A healthy actuator gives what was asked to within this share. */
#define SCALE_TOLERANCE 0.4
/* An actuator is dropped after failing for this long, in s. */
#define ACTUATOR_PERSISTENCE_S 1.0
/* An output that moves by less than this share of what its command does has failed. */
#define LEAST_TRAVEL_SHARE 0.25

/* --- fsw/flight/fdir/sensor_monitor.py */
/* A noisy sensor that repeats a sample exactly this many times is frozen. */
#define FROZEN_REPEATS 6
/* A sensor is stale once it has been silent for this long beyond its time-out. */
#define SILENCE_S 1.0
/* A refused magnetometer is degraded if the field's strength is off by this share. */
#define STRENGTH_TOLERANCE 0.1

/* --- fsw/flight/fdir/stray.py */
/* A measured dipole, or a change of it, below this share of the coil's limit is noise. */
#define LEAST_IDLE_SHARE 0.005
/* A measured dipole above this many times the coil's limit is impossible. */
#define MOST_IDLE_SHARE 2.0

/* --- fsw/flight/fdir/wheel_monitor.py */
/* A cold or worn bearing may add this many times the nominal friction. */
#define ORDINARY_FRICTION 4.0
/* Any wheel may lose this share of its motor's torque limit, however low its nominal friction. */
#define ORDINARY_LOSS_SHARE 0.02
/* A wheel that the others cannot stand in for may lose this share of its torque limit. */
#define NEEDED_LOSS_SHARE 0.2
/* A wheel is needed if the others would take this many times its torque, squared, to stand in. */
#define NEEDED_EFFORT_SQUARED 100.0
/* This is added to the diagonal of the other wheels' Gram matrix, so that it has an inverse. */
#define NEEDED_RIDGE 0.001
/* A wheel overspeeds above this multiple of its speed limit. */
#define OVERSPEED_FACTOR 1.05
/* Even a wheel described as ideal is allowed this much unexplained acceleration, in rad/s^2. */
#define ACCELERATION_FLOOR 0.1
/* The speed's error is taken as this many times the standstill speed, plus twice the body rate. */
#define STANDSTILL_MARGIN 3.0
/* A test pulse is this many times the friction and the noise. */
#define PROBE_MARGIN 6.0
/* Each test pulse lasts this many of the wheel's response times. */
#define PROBE_RESPONSES 1.5
/* A test pulse takes at most this share of the wheel's torque. */
#define PROBE_TORQUE_SHARE 0.5
/* A wheel passes the test if it gives this share of the pulses' momentum. */
#define PROBE_PASS_SHARE 0.25

/* --- fsw/flight/guards/body_guard.py */
/* The gyro has answered the drive if it changed by at least this share of what was expected. */
#define LEAST_BODY_RESPONSE 0.3
/* A change over this many times what was expected is not the drive's, even with a poor inertia. */
#define MOST_BODY_RESPONSE 5.0
/* A change is in the wrong direction if its cosine with the expected one is below this. */
#define CONTRARY_COSINE 0.75
/* A push shows as a ratio of the gyro's change to the drive's that passes this and then falls. */
#define PUSH_RATIO 1.5
/* A ratio of the gyro's change to the drive's above this is taken for a push at once. */
#define SURE_PUSH_RATIO 2.5
/* A push has ended when its ratio of change to drive is below this share of its peak. */
#define PUSH_FALL 0.7
/* The body may speed up against the drive for this many seconds after a push. */
#define LONGEST_PUSH_S 5.0
/* One window counts for at most this, in rad/s, so a knock that is over within it cannot trip. */
#define MOST_WINDOW_GAIN 0.12
/* Rate that the gyro has not seen is forgotten with this time constant, in seconds. */
#define UNSEEN_MEMORY_S 100.0
/* While the unseen rate is below this, in rad/s, the other sensors are not asked. */
#define UNSEEN_RATE_FLOOR 0.015
/* Another sensor can tell that the body stood still once it would have turned by this, in rad. */
#define CROSS_CHECK_ANGLE 0.035
/* The body stood still if another sensor saw less than this share of the unseen turn. */
#define CROSS_CHECK_SHARE 0.6
/* An unseen turn trips only beyond this angle, in rad, so that other sensors can refute it. */
#define UNSEEN_TRIP_ANGLE 0.125
/* One window adds at most this share of the limit to the unseen rate, so no glitch can trip. */
#define MOST_UNSEEN_SHARE 0.4

/* --- fsw/flight/guards/guard.py */
/* A wheel's fault must last this many seconds, so that no single sample trips. */
#define WHEEL_PERSISTENCE_S 0.25
/* A gyro may send impossible values for this many seconds. */
#define GYRO_PERSISTENCE_S 1.0
/* With FDIR, a device's fault must last this many seconds, so that FDIR drops it first. */
#define FDIR_PERSISTENCE_S 3.0
/* The gyro may fail to show this share of max_rate_gain. It can be strict, as no push looks
 * alike. */
#define UNSEEN_SHARE 0.65
/* A change of rate over one window is uncertain by this many sigmas of a gyro sample. */
#define CHANGE_SIGMAS 4.0
/* Even with an ideal gyro, a window's change of rate is uncertain by this, in rad/s. */
#define LEAST_RATE_UNCERTAINTY 0.0005
/* The body's own gyroscopic motion is uncertain by this share, as its inertia is. */
#define GYROSCOPIC_UNCERTAINTY 0.3

/* --- fsw/flight/guards/gyro_guard.py */
/* An axis is frozen if it repeats itself while the drive would change its rate by this, in
 * rad/s. */
#define FROZEN_RATE_CHANGE 0.02
/* A frozen axis has repeated itself at least this many times. */
#define REPEATS_WHEN_FROZEN 8
/* At most this many repeats count in a second, so a fast gyro may repeat itself for as long. */
#define MOST_REPEATS_PER_S 10.0
/* A gyro in the wrong unit changes at least this many times more than the drive can explain. */
#define WRONG_UNIT_RATIO 15.0
/* Smaller changes between samples, in rad/s, may be vibration, and say nothing of the unit. */
#define WRONG_UNIT_CHANGE 0.02
/* A change within this share of the body's own gyroscopic motion says nothing of the gyro's
 * unit. */
#define TUMBLING_UNCERTAINTY 0.7
/* The changes of a gyro in the wrong unit are parallel to the drive's, to within this cosine. */
#define WRONG_UNIT_COSINE 0.9
/* A gyro in the wrong unit keeps its ratio to the drive to within this share. A push does not. */
#define WRONG_UNIT_SPREAD 0.3
/* The unit is wrong once large changes that fit it outlast those that do not by this many
 * seconds. */
#define WRONG_UNIT_S 1.0
/* No hand adds this much rate, in rad/s, to a driven vehicle. A gyro that sends deg/s shows it
 * at 4 deg/s, whatever else is miswired. */
#define IMPLAUSIBLE_RATE_GAIN 4.0
/* One window adds at most this share of the implausible gain, so one jump to full scale cannot
 * trip. */
#define MOST_IMPLAUSIBLE_SHARE 0.45

/* --- fsw/flight/guards/mounting_guard.py */
/* A wheel's momentum and the unexplained momentum fade with this time constant, in seconds. */
#define MOUNTING_MEMORY_S 10.0
/* The unexplained momentum matches twice a wheel's if they differ by less than this share. */
#define MOUNTING_MISMATCH 0.2

/* --- fsw/flight/guards/rig_guard.py */
/* A rig's speed is measured over at least this many seconds. */
#define RIG_WINDOW_S 0.049
/* A rig's fault must last this many seconds. */
#define RIG_PERSISTENCE_S 0.25
/* A rig's fault must also last this many windows. */
#define RIG_PERSISTENCE_WINDOWS 3.0
/* A rig may gain this much speed against its torque, in rad/s, as when it takes up a load. */
#define RIG_SPEED_MARGIN 5.0
/* An encoder that stands still is dead once the torque would have turned the rig by this, in
 * rad. */
#define RIG_STUCK_ANGLE 1.0

/* --- fsw/flight/guards/wheel_guard.py */
/* After a longer gap between samples, in seconds, nothing is concluded from the change. */
#define LONGEST_SAMPLE_GAP_S 1.0
/* A motor and its tachometer may lag by this much more than the scenario says, in seconds. */
#define UNDECLARED_LAG_S 0.2
/* A healthy wheel gains at least this share of the speed asked of it, after friction. */
#define LEAST_WHEEL_RESPONSE 0.25
/* A motor may run out of voltage, and so of torque, above this share of its speed limit. */
#define FADING_SPEED_SHARE 0.7
/* No rotor changes speed this many times faster than its motor can make it. */
#define IMPOSSIBLE_ACCELERATION 2.0
/* Each sample has this weight in the running measure of a tachometer's jitter. */
#define JITTER_WEIGHT 0.1
/* The speed's margin is this many times the jitter, which is six sigma of white noise. */
#define JITTER_MARGIN 3.0

/* --- fsw/flight/guidance/free_roll.py */
/* Rolls are tried in this many steps each way, up to half a turn. */
#define ROLL_STEPS 12
/* A cone that is cleared by this angle, in rad, gives no reason to roll. */
#define AMPLE_CLEARANCE 0.25
/* A cone that is entered costs this much, where one that is only touched costs 1. */
#define ENTERED_COST 2.0
/* A radian of roll costs this much, so that a small gain moves nothing. */
#define ROLL_COST 0.3
/* The cost of an attitude that breaks a strict cone. */
#define FORBIDDEN 1000000000.0

/* --- fsw/flight/guidance/intercept.py */
/* A target that outruns this many tries at the time of arrival is too fast. */
#define ARRIVAL_TRIES 10
/* Each try allows this share more time than the last needed, times the number of the try. */
#define ARRIVAL_SLACK 0.04

/* --- fsw/flight/guidance/keep_out.py */
/* A turn may come this much nearer to a cone, as a cosine, to allow for rounding. */
#define CONE_TOLERANCE 1e-09

/* --- fsw/flight/guidance/legs.py */
/* Braking and running up use this share of the torque on average, which leaves little to
 * settle. */
#define RAMP_SHARE 0.25

/* --- fsw/flight/guidance/planner.py */
/* Within this angle of its reference, in rad, the vehicle is following it. */
#define FOLLOWING_ANGLE 0.02
/* Within this rate of its reference, in rad/s, the vehicle is following it. */
#define FOLLOWING_RATE 0.01
/* A blocked target is tried again, and the free roll is reviewed, after this many seconds. */
#define REVIEW_PERIOD 5.0
/* Tracking stops early enough that braking keeps this share of the cones' margin. */
#define BRAKING_MARGIN 0.5
/* A waiting vehicle moves away from a cone that has less than this share of the margin. */
#define RETREAT_MARGIN 0.25
/* A roll takes this many times its least duration, since the target's own motion adds to it. */
#define ROLL_SLOWNESS 1.5
/* A roll takes at least this many seconds, so that the usual small one disturbs little. */
#define SHORTEST_ROLL 45.0
/* A roll is chosen for where the target will be in this many seconds, since it takes time. */
#define ROLL_LOOK_AHEAD 40.0

/* --- fsw/flight/guidance/pointing.py */
/* Targets within about a degree of one line fix no roll, and would ask for a violent one. */
#define LEAST_SEPARATION 0.0175

/* --- fsw/flight/guidance/route.py */
/* The sides of a ring pass this far, in rad, outside the cone's margin. */
#define RING_GAP 0.003
/* A stop at a waypoint counts as a path of this many radians. */
#define STOP_COST 0.3
/* The cost of a waypoint to which no way is known. */
#define UNREACHED 1000000000.0

/* --- fsw/flight/guidance/sites.py */
/* A commanded site must come into view within this many steps of the predicted orbit. */
#define SITE_LOOKS 45
/* The orbit is predicted in steps of this many seconds, to tell whether a site comes into view. */
#define SITE_LOOK_STEP 20.0

/* --- fsw/flight/guidance/slew_plan.py */
/* A slew takes at least this many seconds, so that its duration can divide. */
#define SHORTEST_SLEW 1e-06
/* Wheels that are nearly full still plan with this share of their momentum, and saturate if
 * they must. */
#define LEAST_MOMENTUM_SHARE 0.05
/* The gyroscopic torque may take this share of the actuators, before the rate is held down. */
#define GYROSCOPIC_SHARE 0.5
/* The peak rate and acceleration of each polynomial profile, for an angle of 1 in a time of 1. */
#define CUBIC_PEAK_RATE 1.5
#define CUBIC_PEAK_ACCELERATION 6.0
#define QUINTIC_PEAK_RATE 1.875
#define QUINTIC_PEAK_ACCELERATION 5.773502691896258
#define SMOOTH_PEAK_RATE 2.1875
#define SMOOTH_PEAK_ACCELERATION 7.513188404399293

/* --- fsw/flight/guidance/sun_search.py */
/* The vehicle turns at this rate, in rad/s, until a sensor sees the Sun. */
#define SEARCH_RATE 0.01
/* A sweep takes this long, in s. */
#define SWEEP_S 628.3185307179587
/* Each meridian is this far from the last, in rad. The golden section puts it in the widest
 * gap. */
#define MERIDIAN_STEP 1.9416110387254666
/* A Sun that is out of view is propagated with the body rate for this long, in s. */
#define SUN_MEMORY_S 600.0
/* A Sun sensor looks along this axis of its own. */
#define SUN_SENSOR_AXIS ((gs_vec3){0.0, 0.0, 1.0})

/* --- fsw/flight/math/cones.py */
/* Unit directions with a smaller squared sine between them lie on one line. */
#define CONES_IN_LINE 1e-12

/* --- fsw/flight/math/matrices.py */
#define ZERO_MATRIX ((gs_mat3){{{0.0, 0.0, 0.0}, {0.0, 0.0, 0.0}, {0.0, 0.0, 0.0}}})

/* --- fsw/flight/math/quaternions.py */
#define IDENTITY ((gs_quat){1.0, 0.0, 0.0, 0.0})
/* Below this squared angle, three terms of a series are exact to double precision. */
#define SMALL_ANGLE_SQUARED 0.0001
/* This near to unit length, one Newton step normalises exactly to double precision. */
#define NEARLY_UNIT 1e-08
/* Below this, the direction of the cross product of two unit vectors is mostly rounding. */
#define PARALLEL_SINE 1e-11

/* --- fsw/flight/math/vectors.py */
#define ZERO ((gs_vec3){0.0, 0.0, 0.0})

/* --- fsw/flight/navigation/drag.py */
/* The density stops rising this many scale heights below the layer's altitude. */
#define DEEPEST_AIR 5.0

/* --- fsw/flight/navigation/fix_gate.py */
/* How fast the onboard orbit, which knows only J2 and drag, may part from the true one, in m/s. */
#define ORBIT_DRIFT 0.5
/* No Earth orbit has a higher mean motion, in rad/s. It converts position drift to velocity
 * drift. */
#define FASTEST_ORBIT 0.0013
/* After this many seconds without any fix, the next one is believed. */
#define LONGEST_FIX_SILENCE_S 300.0
/* Refused fixes that follow one orbit for this many seconds are believed. In low orbit, fixes
 * with a steady error of 7 km leave their own orbit's gate within that time. */
#define FIX_PROBATION_S 300.0

/* --- fsw/flight/navigation/onboard_orbit.py */
/* An orbit given for more than a week from now, in seconds, would be degrees off along the
 * track. */
#define OLDEST_ORBIT_S 604800.0
/* The calendar clock is never this many seconds, about 30 years, from the flight clock. */
#define LARGEST_CLOCK_OFFSET_S 1000000000.0
/* Drag changes little in this many seconds, so it is worked out no more often. */
#define DRAG_PERIOD_S 2.0
/* The mean share of each face of a box that meets the flow, over all attitudes. */
#define TUMBLING ((gs_vec3){0.5, 0.5, 0.5})

/* --- fsw/flight/navigation/orbit_filter.py */
/* Across a longer gap between fixes, in seconds, the transition's short series is too coarse. */
#define LONGEST_FIX_GAP_S 60.0
/* The filter restarts above this chi-squared of three axes, which noise reaches once in a
 * million. */
#define SURPRISING_FIX 30.7

/* --- fsw/flight/navigation/propagator.py */
/* A propagation is cut into steps of at most this many seconds. */
#define LONGEST_ORBIT_STEP 5.0
/* A propagation takes at most this many steps, which bounds the work of a flight step. */
#define MOST_ORBIT_STEPS 64.0
/* One propagation is accurate over at most this many seconds. */
#define LONGEST_SPAN 320.0

/* --- fsw/flight/restart.py */
/* An outage may move a calibration by this share of its first sigma, and a gyro's bias by all
 * of it. */
#define OUTAGE_SHARE 0.02

/* --- fsw/flight/sensing/measurements.py */
/* Sample times and flight times are sums of different roundings. */
#define TIME_TOLERANCE 1e-07
/* Beyond these, in SI units, a sample is garbage from any sensor that flies. */
#define FASTEST_RATE 1000.0
#define STRONGEST_FIELD 0.01
#define STRONGEST_FORCE 10000.0
#define FARTHEST_FIX 10000000000.0
#define FASTEST_FIX 100000.0
/* A photodiode's reading is garbage beyond this many times that in full sunlight. */
#define BRIGHTEST_LIGHT 10.0
/* A direction should be a unit vector, and is garbage outside these lengths. */
#define SHORTEST_DIRECTION 0.5
#define LONGEST_DIRECTION 2.0
/* A tracker's quaternion is garbage if its squared length is this far from 1. */
#define QUATERNION_TOLERANCE 0.1

/* --- fsw/flight/sensing/photodiodes.py */
/* Below this share of full sunlight, the light is the Earth's, or from a Sun that no cell
 * faces. */
#define DIMMEST_SUN 0.5
/* This much weight on zero keeps the fit finite when the lit cells span fewer than three axes. */
#define UNSEEN_AXIS_WEIGHT 0.01

/* --- fsw/flight/sensing/selection.py */
/* The least noise of a tracker, in rad. With none, a filter would lose its covariance to
 * rounding. */
#define TRACKER_NOISE_FLOOR 1e-06
/* The least noise of a direction, in rad. It also covers the onboard model of that direction. */
#define DIRECTION_NOISE_FLOOR 0.0001

/* --- fsw/flight/supervision/aiming.py */
/* A plan is made anew after a stall, or a jump of the clock, of this many seconds. */
#define LONGEST_PLAN_GAP_S 1.0

/* --- fsw/flight/supervision/gains.py */
/* A commanded gain, unless it is the integral one, is at least this. */
#define SMALLEST_GAIN 1e-30
/* A gain in flight may be this share of the one at which the lags make the loop diverge. */
#define STABLE_GAIN_SHARE 0.5
/* The gain of sphere sliding, times its reaching time, is at most this. */
#define SLOWER_THAN_REACHING 0.25

/* --- fsw/flight/supervision/protection.py */
/* After the flight loop stalls for more than this, in s, old samples are no fault of the
 * sensors. */
#define LONGEST_PAUSE_S 0.5

/* --- fsw/flight/supervision/recovery.py */
/* A step that comes this much more than a period late, in s, is a jump of the clock or a long
 * stall. */
#define FORWARD_JUMP_S 10.0
/* A clock that goes back by less than this, in s, soon catches up with itself. */
#define BACKWARD_JUMP_S 1.0
/* A recovery may give up pointing this many times, and only the last of them waits for the
 * ground. */
#define RECOVERY_TRIES 3
/* A recovery ends once a pointing mode is within this angle, in rad. */
#define RECOVERED_ERROR 0.35
/* A recovery also ends after this many seconds, in a mode that leads no further. */
#define RECOVERY_TIMEOUT_S 1800.0

/* --- fsw/flight/supervision/safe_mode.py */
/* An unfiltered gyro is overruled once it is this far from the coarse rate, in rad/s. */
#define GYRO_OVERRULED_ABOVE 0.007
/* The Earth's light and a magnetometer's offset can put the coarse rate off by this share. */
#define COARSE_RATE_SHARE 0.2
/* An overruled gyro is believed again once it is this near to the coarse rate, in rad/s. */
#define GYRO_BELIEVED_BELOW 0.002
/* Beyond this angle, in rad, Sun-safe counts as off the Sun. */
#define OFF_SUN_ANGLE 0.5
/* The coils take over from Sun-safe's own law after it has been off the Sun for this long, in
 * s. */
#define SAFE_LAW_TIMEOUT_S 3000.0
/* Sun-safe's own law is tried again after the coils have been off the Sun for this long, in s. */
#define COIL_LAW_TIMEOUT_S 12000.0
/* While the coils have control, the wheels that are left are stopped with this time constant,
 * in s. */
#define WHEEL_RUN_DOWN_S 1000.0
/* The vehicle is in eclipse while it sees less than this share of the Sun. */
#define ECLIPSED_BELOW 0.5
/* No eclipse in low orbit lasts this long, in s. A spinning vehicle waits it out before it
 * searches. */
#define LONGEST_ECLIPSE_S 2400.0

/* --- fsw/flight/supervision/supervisor.py */
/* Coils alone have captured their target within this angle, in rad. */
#define CAPTURED_ERROR 0.175
/* Coils alone have lost a captured target beyond this angle, in rad. */
#define SLIPPED_ERROR 0.436

/* --- fsw/flight/supervision/switching.py */
/* An attitude handed to the MEKF gets this variance, in rad^2, so that first samples pass the
 * gate. */
#define HANDED_OVER_VARIANCE 0.0001

/* --- fsw/flight/supervision/timeline.py */
/* Once the coils have stood in for a wheel for this many seconds, its retry has failed too. */
#define SHORT_OF_WHEELS_S 600.0

/* --- fsw/flight/telecommand.py */
/* Adding this to a command's kind makes the command that stores it in the timeline. */
#define TIMED 64
/* A target quaternion's squared length must be this near to 1. */
#define UNIT_TOLERANCE 0.02
/* No command's time or gain, nor the square of its value, is this large. */
#define LARGEST_ARGUMENT 1e+30
/* The least height of a ground site above the ellipsoid, in m. */
#define LOWEST_SITE (-20000.0)
/* The greatest height of a ground site above the ellipsoid, in m. */
#define HIGHEST_SITE 100000000.0

#endif
