/* Generated from the Python records by `make header`. Do not edit. */
#ifndef GS_RECORDS_H
#define GS_RECORDS_H

#include <stdint.h>

typedef struct { double x, y, z; } gs_vec3;
typedef struct { double w, x, y, z; } gs_quat;
typedef struct { gs_vec3 row[3]; } gs_mat3;

/* Whether a value is this member of its enumeration. The compiler drops the code behind a member
 * whose switch is 0. */
#define GS_IS(value, member) (GS_USES_##member && (value) == GS_##member)

enum {
    GS_MAX_SENSORS = 32,
    GS_MAX_GYROS = 4,
    GS_MAX_WHEELS = 12,
    GS_MAX_TORQUE_ACTUATORS = 2,
    GS_MAX_MAGNETORQUERS = 8,
    GS_MAX_CMGS = 8,
    GS_MAX_THRUSTERS = 16,
    GS_MAX_FORCE_ACTUATORS = 1,
    GS_MAX_RIGS = 8,
    GS_MAX_ACTUATORS = 55,
    GS_MAX_EFFECTORS = 16,
    GS_MAX_MODES = 32,
    GS_MAX_TRANSITIONS = 64,
    GS_MAX_TIMELINE = 512,
    GS_MAX_ADDED = 256,
    GS_MAX_POOLED_ESTIMATORS = 16,
    GS_MAX_POOLED_GUIDANCES = 32,
    GS_MAX_POOLED_LAWS = 16,
    GS_MAX_EVENTS = 9,
    GS_MAX_CONES = 8,
    GS_RING_POINTS = 6,
    GS_MAX_WAYPOINTS = 50,
    GS_MAX_TURNS = 6,
    GS_MAX_LEGS = 8,
    GS_MAX_PAIRS = 8,
    GS_GYRO_HISTORY = 16,
    GS_FIELD_DEGREE = 13,
    GS_FIELD_TERMS = 105,
    GS_FILTER_PARTS = 15,
    GS_MAX_COVARIANCES = 1035,
    GS_MAX_OBSERVERS = 10,
    GS_MAX_CALIBRATIONS = 32,
    GS_MAX_TORQUE_FILTERS = 4,
};
#define GS_USES_SENSORS 1
#define GS_USES_SENSOR_KIND_GYRO 1
#define GS_USES_SENSOR_KIND_STAR_TRACKER 1
#define GS_USES_SENSOR_KIND_MAGNETOMETER 1
#define GS_USES_SENSOR_KIND_SUN_SENSOR 1
#define GS_USES_SENSOR_KIND_HORIZON_SENSOR 1
#define GS_USES_SENSOR_KIND_GNSS 1
#define GS_USES_SENSOR_KIND_ACCELEROMETER 1
#define GS_USES_SENSOR_KIND_PHOTODIODE 1
#define GS_USES_LABORATORY 1
#define GS_USES_CALIBRATIONS 1
#define GS_USES_ORBIT 1
#define GS_USES_ESTIMATOR_KIND_DIRECT 1
#define GS_USES_ESTIMATOR_KIND_MEKF 1
#define GS_USES_ESTIMATOR_KIND_SINGLE_FRAME 1
#define GS_USES_ESTIMATOR_KIND_CONTRACTION_OBSERVER 1
#define GS_USES_ESTIMATOR_KIND_CALIBRATING 1
#define GS_USES_OBSERVERS 1
#define GS_USES_COVARIANCES 1
#define GS_USES_GUIDANCE_KIND_INERTIAL 1
#define GS_USES_GUIDANCE_KIND_NADIR 1
#define GS_USES_GUIDANCE_KIND_SLEW 1
#define GS_USES_GUIDANCE_KIND_POINTING 1
#define GS_USES_PLANNER 1
#define GS_USES_LEGS 1
#define GS_USES_WAYPOINTS 1
#define GS_USES_CONES 1
#define GS_USES_LAW_KIND_OPEN_LOOP 1
#define GS_USES_LAW_KIND_CONTRACTION 1
#define GS_USES_LAW_KIND_BDOT 1
#define GS_USES_LAW_KIND_PHASE_PLANE 1
#define GS_USES_LAW_KIND_SPHERE_SLIDING 1
#define GS_USES_LAW_KIND_QUATERNION_SLIDING 1
#define GS_USES_LAW_KIND_QUATERNION_FEEDBACK 1
#define GS_USES_LAW_KIND_LQR 1
#define GS_USES_LAW_KIND_LQR_TRACKING 1
#define GS_USES_LAW_KIND_FEEDBACK_LINEARIZATION 1
#define GS_USES_LAW_KIND_PYTHON 1
#define GS_USES_LAW_KIND_MAGNETIC_POINTING 1
#define GS_USES_LAW_KIND_MAGNETIC_SPIN 1
#define GS_USES_TORQUE_FILTERS 1
#define GS_USES_ORBIT_KEEPING 1
#define GS_USES_ACTUATORS 1
#define GS_USES_WHEELS 1
#define GS_USES_TORQUE_ACTUATORS 1
#define GS_USES_MAGNETORQUERS 1
#define GS_USES_CMGS 1
#define GS_USES_THRUSTERS 1
#define GS_USES_FORCE_ACTUATORS 1
#define GS_USES_RIGS 1
#define GS_USES_MODES 1
#define GS_USES_TRANSITIONS 1
#define GS_USES_POOLED_ESTIMATORS 1
#define GS_USES_POOLED_GUIDANCES 1
#define GS_USES_POOLED_LAWS 1
#define GS_USES_SAFE_MODE 1
#define GS_USES_PROTECTION 1
#define GS_USES_ADDED 1
#define GS_USES_TIMELINE 1

typedef struct {
    double period; /* [s] time between flight steps */
    gs_mat3 inertia; /* [kg m^2] the inertia J, with the rotors locked */
    gs_mat3 control_inertia; /* [kg m^2] the inertia M, which control torque acts on */
    gs_mat3 control_inverse; /* [1/(kg m^2)] the inverse of the control inertia */
    int64_t python_law; /* address of the host's function that runs a user's laws, or zero */
} gs_vehicle_model;

enum gs_sensor_kind {
    GS_SENSOR_KIND_GYRO = 1,
    GS_SENSOR_KIND_STAR_TRACKER = 2,
    GS_SENSOR_KIND_MAGNETOMETER = 3,
    GS_SENSOR_KIND_SUN_SENSOR = 4,
    GS_SENSOR_KIND_HORIZON_SENSOR = 5,
    GS_SENSOR_KIND_GNSS = 6,
    GS_SENSOR_KIND_ACCELEROMETER = 7,
    GS_SENSOR_KIND_PHOTODIODE = 8,
};

typedef struct {
    int64_t kind; /* what the sensor measures */
    int64_t sees_direction; /* 1 if it measures one direction that navigation can predict */
    gs_quat mounting; /* takes sensor vectors to the body */
    gs_vec3 noise; /* one sigma, quantisation included, in the sensor's unit and axes */
    double period; /* [s] time between samples */
    double timeout; /* [s] age at which a sample is too old to use */
    gs_vec3 normal; /* the way that a photodiode faces, in body axes */
    double gain; /* a photodiode's reading in full sunlight */
} gs_sensor_params;

/* The true vector is matrix (reading - offset), all in body axes. */
typedef struct {
    int64_t slot; /* slot of the sensor */
    gs_mat3 matrix; /* the inverse of the sensor's scale */
    gs_vec3 offset; /* what the sensor reads with no input, in its unit */
} gs_calibration;

typedef struct {
    int64_t count; /* number of sensors */
    gs_sensor_params sensor[GS_MAX_SENSORS]; /* each sensor's figures, by slot */
    double gravity; /* [m/s^2] what accelerometers feel at rest; zero outside a laboratory */
    gs_vec3 lab_field; /* [T] field in a laboratory: east, north and up; zero if unknown */
    double alignment_sigma; /* [rad] how far all the sensors may be turned from the body */
    int64_t calibrations; /* number of calibrations */
    gs_calibration calibration[GS_MAX_CALIBRATIONS]; /* calibrations, in any order */
} gs_sensor_suite;

/* Precession and nutation are held at their values for time zero. */
typedef struct {
    double days; /* [d] time zero in TT, counted from J2000 */
    gs_mat3 axes; /* the Earth-fixed axes at time zero, as rows */
    double j2; /* oblateness, or zero for a point mass */
} gs_earth;

typedef struct {
    double g; /* [T] cosine coefficient, scaled for P_nm */
    double h; /* [T] sine coefficient, scaled for P_nm */
} gs_field_term;

typedef struct {
    gs_field_term term[105]; /* by order m, then by degree n from m */
    double recurrence[14]; /* 1 / (4 n^2 - 1), by degree */
} gs_field_model;

typedef struct {
    double density; /* [kg/m^3] mean air density at the layer's altitude; zero with no drag */
    double altitude; /* [m] altitude of the layer, above the ellipsoid */
    double scale_height; /* [m] height over which the density falls by a factor of e */
    gs_vec3 faces; /* [m^2/kg] drag coefficient times area over mass, across each body axis */
} gs_drag_params;

typedef struct {
    double distance; /* [m] largest distance of a fix from the onboard orbit */
    double speed; /* [m/s] largest difference of a fix from the onboard velocity */
} gs_fix_gate_params;

typedef struct {
    double position_variance; /* [m^2] variance of a fix on each axis; zero for no filtering */
    double velocity_variance; /* [m^2/s^2] variance of a fix's velocity on each axis */
    double acceleration_noise; /* [m^2/s^3] spectral density of the forces left unmodelled */
} gs_orbit_filter_params;

typedef struct {
    int64_t in_orbit; /* 1 in orbit, and 0 in free space */
    gs_vec3 position; /* [m] position at time zero, as loaded before flight */
    gs_vec3 velocity; /* [m/s] velocity at time zero, as loaded before flight */
    gs_earth earth; /* the Earth's orientation and gravity */
    gs_field_model magnetic; /* the field model; all zero when the field is off */
    double epoch; /* [s] time zero in UTC, counted from 1970 without leap seconds */
    double inverse_mass; /* [1/kg] inverse of the mass, or zero if no force moves the orbit */
    gs_drag_params drag; /* the model of air drag */
    gs_fix_gate_params gate; /* parameters of the gate on GNSS fixes */
    gs_orbit_filter_params filter; /* parameters of the filter on GNSS fixes */
} gs_navigator_params;

enum gs_estimator_kind {
    GS_ESTIMATOR_KIND_NONE = 0,
    GS_ESTIMATOR_KIND_DIRECT = 1,
    GS_ESTIMATOR_KIND_MEKF = 2,
    GS_ESTIMATOR_KIND_SINGLE_FRAME = 3,
    GS_ESTIMATOR_KIND_CONTRACTION_OBSERVER = 4,
    GS_ESTIMATOR_KIND_CALIBRATING = 5,
};

typedef struct {
    double sv_squared; /* [rad^2/s] square of the angle random walk */
    double su_squared; /* [rad^2/s^3] square of the rate random walk */
    double bias_variance; /* [rad^2/s^2] variance of the bias before any measurement */
} gs_gyro_noise;

typedef struct {
    double gate; /* innovation gate, in sigmas */
    double restart_after; /* [s] how long a sensor may be refused before a restart */
    double mark_spacing; /* [s] spacing of the gyro history */
    int64_t starts_level; /* 1 if gravity alone can start it */
    double first_heading_variance; /* [rad^2] heading variance after a start from gravity alone */
    double rest_rate; /* [rad/s] rate below which the body may be at rest; zero for never */
    gs_gyro_noise gyro[4]; /* by slot: gyros come first */
} gs_mekf_params;

enum gs_wahba_method {
    GS_WAHBA_METHOD_TRIAD = 1,
    GS_WAHBA_METHOD_DAVENPORT = 2,
    GS_WAHBA_METHOD_QUEST = 3,
};

typedef struct {
    int64_t method; /* the solver of Wahba's problem */
    double mark_spacing; /* [s] spacing of the gyro history */
    double gyro_bias; /* [rad/s] one sigma of the gyro's bias, which is not learnt */
} gs_single_frame_params;

enum gs_observer_order {
    GS_OBSERVER_ORDER_REDUCED = 1,
    GS_OBSERVER_ORDER_FULL = 2,
    GS_OBSERVER_ORDER_FILTER_FREE = 3,
    GS_OBSERVER_ORDER_SYNCHRONIZED = 4,
};

typedef struct {
    int64_t order; /* the variant of the observer */
    int64_t count; /* number of observers in the network */
    int64_t first_slot; /* slot of the first tracker; the others follow it */
    gs_mat3 rate_gain; /* [N m s] rate gain Ko */
    double attitude_gain; /* [rad/s] attitude gain Ko2 */
    double attitude_feedback; /* [N m s] gain Kq / (2 Ko2), or 0 in the reduced order */
    double filter_rate; /* [rad/s] corner g of the quaternion filter */
    double disturbance_rate; /* [rad/s] rate of learning the unmodelled torque, or zero */
    gs_mat3 rate_coupling; /* decay of rate differences, exp(-Ks M^-1 period) */
    double attitude_coupling; /* decay of attitude differences, exp(-Ks period) */
    int64_t knows_momentum; /* 1 if the inertial momentum is given */
    gs_vec3 momentum; /* [N m s] the given total momentum, in inertial axes */
    double gate; /* [rad] a sample further than this from the prediction is refused */
    double longest_coast; /* [s] time with no tracker after which the estimate is invalid */
    double longest_step; /* [s] a longer gap between calls starts the observer afresh */
    double impulse_spacing; /* [s] spacing of the history that makes up for latency */
    gs_vec3 sigma; /* [rad] noise of the noisiest tracker, about body axes */
} gs_observer_params;

typedef struct {
    gs_vec3 faces; /* [m^2] area of the box across each body axis */
    double drag_coefficient; /* drag coefficient, or zero with no drag */
    double light; /* [Pa] pressure of sunlight times its coefficient; zero with none */
} gs_pressure_params;

typedef struct {
    int64_t first; /* the part's place in the error state, or -1 if it is off */
    double variance; /* variance on each axis before any measurement */
    double walk; /* [1/s] growth of a calibration's variance, or decay of a model error */
} gs_part_model;

typedef struct {
    int64_t layout; /* a bit for each part in use */
    int64_t states; /* number of entries in the error state */
    int64_t covariances; /* entries of the covariance's triangle */
    double gate; /* innovation gate, in sigmas */
    double restart_after; /* [s] how long sensors may be refused before the filter is lost */
    int64_t marks; /* length of the history of turns */
    double mark_spacing; /* [s] spacing of the history of turns */
    int64_t dynamics; /* 1 if the rate follows Euler's equation between samples */
    int64_t has_gradient; /* 1 if the gravity gradient acts */
    int64_t has_albedo; /* 1 if photodiodes see the Earth's light */
    int64_t torque_is_external; /* 1 if no allocated torque comes from rotors */
    int64_t instantaneous; /* a bit for each gyro that does not average */
    int64_t first_tracker; /* slot of the star tracker that defines the body axes */
    gs_mat3 inverse_inertia; /* [1/(kg m^2)] inverse of the inertia J */
    double inertia_variance; /* square of the relative error of the inertia */
    gs_vec3 rate_noise; /* [rad^2/s^3] density of the unmodelled angular acceleration */
    gs_vec3 torque_shares; /* share of the torque's wander about each axis */
    gs_vec3 tachometer_variance; /* [rad^2/s^2] tachometer noise, as a body rate */
    gs_pressure_params pressure; /* air and sunlight, if the centre of pressure is learnt */
    gs_part_model part[15]; /* the model of each part, indexed by Part */
} gs_calibrating_params;

typedef struct {
    int64_t kind; /* the estimator in use */
    gs_mekf_params mekf; /* parameters of mekf */
    gs_single_frame_params single_frame; /* parameters of triad, davenport and quest */
    gs_observer_params contraction_observer; /* parameters of contraction_observer */
    gs_calibrating_params calibrating; /* parameters of calibrating */
} gs_estimator_params;

enum gs_guidance_kind {
    GS_GUIDANCE_KIND_INERTIAL = 1,
    GS_GUIDANCE_KIND_NADIR = 2,
    GS_GUIDANCE_KIND_SLEW = 3,
    GS_GUIDANCE_KIND_POINTING = 4,
};

typedef struct {
    gs_quat q; /* the attitude to hold */
} gs_inertial_params;

typedef struct {
    gs_quat offset; /* attitude within the orbit frame */
} gs_nadir_params;

enum gs_slew_profile {
    GS_SLEW_PROFILE_QUINTIC = 1,
    GS_SLEW_PROFILE_MINIMUM_ENERGY = 2,
    GS_SLEW_PROFILE_MINIMUM_TIME = 3,
    GS_SLEW_PROFILE_SMOOTH = 4,
};

/* Along the slew's axis if that is known at set-up, and otherwise in the worst direction. */
typedef struct {
    gs_mat3 inertia; /* [kg m^2] inertia J */
    double torque; /* [N m] torque for speeding up */
    double braking_torque; /* [N m] torque for slowing down */
    double least_torque; /* [N m] torque in the worst direction */
    double momentum; /* [N m s] momentum that the rotors can take up from empty */
    double least_momentum; /* [N m s] momentum in the worst direction */
    double momentum_share; /* share of the free momentum that the plan may use */
    double rate; /* [rad/s] rate limit */
} gs_slew_limits;

typedef struct {
    int64_t profile; /* shape of the angle against time */
    double start; /* [s] earliest time at which the slew starts */
    double duration; /* [s] least time from rest to rest */
    int64_t keeps_duration; /* 1 if the limits may not lengthen the slew */
    int64_t has_origin; /* 0 to start from the estimate */
    gs_quat origin; /* where the slew starts */
    int64_t has_target; /* 0 if the rotation is given instead */
    gs_quat target; /* where the slew ends */
    gs_vec3 rotation; /* [rad] axis times angle, in the origin's axes */
    gs_slew_limits limits; /* limits that the plan keeps within */
} gs_slew_params;

enum gs_target_kind {
    GS_TARGET_KIND_FIXED = 0,
    GS_TARGET_KIND_SUN = 1,
    GS_TARGET_KIND_NADIR = 2,
    GS_TARGET_KIND_VELOCITY = 3,
    GS_TARGET_KIND_ORBIT_NORMAL = 4,
    GS_TARGET_KIND_GROUND = 5,
};

/* All zero is no target. */
typedef struct {
    int64_t kind; /* the kind of target */
    gs_vec3 vector; /* a fixed inertial direction, or a site in Earth-fixed metres */
} gs_target;

typedef struct {
    gs_vec3 boresight; /* the primary body axis */
    gs_quat offset; /* the body within the triad of its primary and secondary axes */
    gs_target primary; /* where the boresight points */
    gs_target secondary; /* what fixes the roll, if anything does */
    double spin_rate; /* [rad/s] spin about the boresight, when nothing fixes the roll */
} gs_pointing_params;

typedef union {
    gs_inertial_params inertial; /* for inertial */
    gs_nadir_params nadir; /* for nadir */
    gs_slew_params slew; /* for slew */
    gs_pointing_params pointing; /* for all that point an axis at a target */
} gs_guidance_choice;

typedef struct {
    int64_t kind; /* the guidance in use */
    gs_guidance_choice of; /* parameters of the guidance in use */
} gs_guidance_params;

typedef struct {
    gs_vec3 axis; /* the cone's axis, in the body */
    double sun; /* [rad] least angle from the Sun, or 0 */
    double earth; /* [rad] least angle from the Earth's limb, or negative for none */
} gs_cone;

/* The strict cones come first. The rest are star trackers', which are avoided if possible. */
typedef struct {
    int64_t count; /* number of cones */
    int64_t strict; /* number of cones that must never be entered */
    double margin; /* [rad] plans keep this far outside a cone */
    gs_cone cone[GS_MAX_CONES]; /* the cones, with the strict ones first */
} gs_keep_out;

typedef struct {
    int64_t always; /* 0 to plan only from the first command of a ground site */
    int64_t legs; /* legs that fitted firmware needs room for */
    int64_t waypoints; /* waypoints that fitted firmware needs room for */
    int64_t profile; /* shape of the angle against time */
    gs_slew_limits limits; /* limits that plans keep within */
    gs_keep_out keep_out; /* the cones */
    gs_vec3 boresight; /* the body axis for a site, where the mode names none */
    double least_elevation; /* sine of the elevation at which a site sees the vehicle */
} gs_planner_params;

enum gs_law_kind {
    GS_LAW_KIND_NONE = 0,
    GS_LAW_KIND_OPEN_LOOP = 1,
    GS_LAW_KIND_CONTRACTION = 2,
    GS_LAW_KIND_BDOT = 3,
    GS_LAW_KIND_PHASE_PLANE = 4,
    GS_LAW_KIND_SPHERE_SLIDING = 5,
    GS_LAW_KIND_QUATERNION_SLIDING = 6,
    GS_LAW_KIND_QUATERNION_FEEDBACK = 7,
    GS_LAW_KIND_LQR = 8,
    GS_LAW_KIND_LQR_TRACKING = 9,
    GS_LAW_KIND_FEEDBACK_LINEARIZATION = 10,
    GS_LAW_KIND_PYTHON = 11,
    GS_LAW_KIND_MAGNETIC_POINTING = 12,
    GS_LAW_KIND_MAGNETIC_SPIN = 13,
};

typedef struct {
    int64_t active; /* 0 leaves every actuator undriven */
    gs_vec3 torque; /* [N m] body torque asked for by the control law */
    int64_t drives_wheels; /* 1 if the law sets each wheel's motor itself */
    double wheel_torque[GS_MAX_WHEELS]; /* [N m] motor torques, if drives_wheels is set */
    int64_t drives_coils; /* 1 if the law sets the magnetic dipole itself */
    gs_vec3 dipole; /* [A m^2] mean dipole over the coils' cycle, if drives_coils is set */
    gs_vec3 force; /* [N] force asked for by orbit keeping, in body axes */
} gs_demand;

typedef struct {
    gs_demand demand; /* the demand, which is the same at every step */
} gs_open_loop_params;

typedef struct {
    gs_mat3 attitude_gain; /* [rad/s] attitude gain L */
    gs_mat3 rate_gain; /* [N m s] rate gain Kc */
    gs_mat3 integral_gain; /* [N m] integral gain Ki */
    double max_rate; /* [rad/s] limit on the closing rate L e_v */
    int64_t shortest_path; /* 0 takes the error's sign as it comes */
    double hysteresis; /* how far below zero e_0 may go before the turn is reversed */
} gs_contraction_params;

typedef struct {
    double gain; /* [N m s] damping gain k */
} gs_bdot_params;

typedef struct {
    double torque[3]; /* [N m] torque when firing, on each axis */
    double acceleration[3]; /* [rad/s^2] acceleration U, on each axis */
    double dead_band; /* [rad] |s| at which firing starts */
    double release; /* [rad] |s| at which firing ends */
    double coast_rate; /* [rad/s] rate beyond which an axis is not sped up */
    double lead; /* [s] time from the estimate to the middle of the command's effect */
} gs_phase_plane_params;

enum gs_switching {
    GS_SWITCHING_IMPLICIT = 1,
    GS_SWITCHING_BOUNDARY_LAYER = 2,
    GS_SWITCHING_SIGN = 3,
};

typedef struct {
    int64_t switching; /* the kind of switching */
    double attitude_gain; /* [rad/s] attitude gain L */
    double quadratic_gain; /* [N m s^2] gain k1 on the squared rate */
    double linear_gain; /* [N m s] gain k2 on the rate */
    double constant_gain; /* [N m] constant gain k3 */
    double width; /* [rad/s] width of the boundary layer; zero for sign switching */
    double reach_time; /* [s] time in which implicit switching removes sigma */
    double escape_sine; /* sine of the angle from the antipode that the law pushes out of */
    double max_rate; /* [rad/s] limit on the closing rate L Gm x Gd */
} gs_sphere_sliding_params;

typedef struct {
    gs_mat3 attitude_gain; /* [rad/s] attitude gain L */
    double switching_gain; /* [rad/s^2] switching gain k at rest */
    double model_error; /* what k gains for each unit of |dw_r| + |w|^2 */
    double corner; /* [rad/s] corner frequency of the boundary layer, k / width */
    double filter_share; /* share of the perturbation's error removed in a step, or zero */
    double max_rate; /* [rad/s] limit on the closing rate L e_v */
    double hysteresis; /* how far below zero e_0 may go before the turn is reversed */
} gs_quaternion_sliding_params;

typedef struct {
    gs_mat3 stiffness; /* [N m] gain on the attitude error */
    gs_mat3 damping; /* [N m s] gain on the rate error */
} gs_feedback_gains;

typedef struct {
    gs_feedback_gains gains; /* constant gains */
    double max_rate; /* [rad/s] fastest rate that the spring may drive against the damper */
    double hysteresis; /* how far below zero e_0 may go before the turn is reversed */
} gs_feedback_params;

typedef struct {
    gs_feedback_gains gains; /* one shape of the gains' variation */
    double weight[13]; /* the shape's weight, from the slew's start to its end */
} gs_gain_shape;

typedef struct {
    gs_feedback_params steady; /* gains and limits at rest */
    gs_gain_shape variation[2]; /* what the slew adds to the gains */
} gs_lqr_tracking_params;

typedef struct {
    double stiffness; /* [1/s^2] stiffness c0 */
    double damping; /* [1/s] damping c1 */
    double path_gain; /* [1/s^2] what r adds to ddy: c0 - c1 / T0 + 1 / T0^2, or zero */
    double path_decay; /* factor by which the path r shrinks in one step */
    double max_rate; /* [rad/s] limit on the closing rate w_c */
    double hysteresis; /* how far below zero e_0 may go before the turn is reversed */
} gs_linearization_params;

typedef struct {
    int64_t source[80]; /* JSON text: the file, the function and its parameters */
} gs_python_law_params;

typedef struct {
    double spacing; /* [s] time between knots */
    int64_t horizon; /* knots from the start of a sweep to its far end */
    int64_t pace; /* knots swept back at each flight step */
    double angle_weight; /* [1/rad^2] cost of a squared angle for each second */
    double rate_weight; /* [s^2/rad^2] cost of a squared rate for each second */
    double dipole; /* [A m^2] the dipole that costs 1 for each second */
    gs_pressure_params pressure; /* the surfaces that feel drag and solar pressure */
} gs_gain_plan_params;

typedef struct {
    gs_gain_plan_params plan; /* the weights and the pace of the plan */
    double damping; /* [1/s] rate damping kd, until there is a plan */
    double least_memory; /* [s] time over which the estimated torque is averaged at first */
    double most_memory; /* [s] time over which the estimated torque is averaged in the end */
} gs_magnetic_pointing_params;

typedef struct {
    gs_vec3 axis; /* the spin axis p, in the body */
    double rate; /* [rad/s] W, the wanted spin */
    double momentum; /* [N m s] H, the body's momentum about p at the wanted spin */
    gs_vec3 hold; /* [N m] w × J w at the wanted spin */
    double turn_gain; /* [1/s] k1, with which the spin axis closes on its target */
    double spin_gain; /* [1/s] k2, with which nutation and an error in the spin decay */
} gs_magnetic_spin_params;

typedef union {
    gs_open_loop_params open_loop; /* for open_loop */
    gs_contraction_params contraction; /* for contraction */
    gs_bdot_params bdot; /* for bdot */
    gs_phase_plane_params phase_plane; /* for phase_plane */
    gs_sphere_sliding_params sphere_sliding; /* for sphere_sliding */
    gs_quaternion_sliding_params quaternion_sliding; /* for quaternion_sliding */
    gs_feedback_params quaternion_feedback; /* for quaternion_feedback */
    gs_feedback_params lqr; /* for lqr */
    gs_lqr_tracking_params lqr_tracking; /* for lqr_tracking */
    gs_linearization_params feedback_linearization; /* for feedback_linearization */
    gs_python_law_params python; /* for python */
    gs_magnetic_pointing_params magnetic_pointing; /* for magnetic_pointing */
    gs_magnetic_spin_params magnetic_spin; /* for magnetic_spin */
} gs_law_choice;

typedef struct {
    int64_t kind; /* the law in use */
    int64_t needs_attitude; /* 1 if the law must wait for a valid attitude */
    int64_t needs_rate; /* 1 if the law must wait for a valid rate */
    gs_law_choice of; /* parameters of the law in use */
} gs_law_params;

typedef struct {
    gs_vec3 numerator; /* coefficients b0, b1 and b2 */
    gs_vec3 denominator; /* coefficients 1, a1 and a2 */
    gs_mat3 projection; /* picks the part of the torque that is filtered */
} gs_biquad;

typedef struct {
    int64_t count; /* number of torque filters */
    gs_biquad section[GS_MAX_TORQUE_FILTERS]; /* each filter, in order */
} gs_torque_filter_params;

typedef struct {
    double mass; /* [kg] the vehicle's mass; zero without orbit keeping */
    double gain; /* [m^0.5/s^1.5] switching gain k */
    double width; /* [m^0.5/s^0.5] width of the boundary layer */
} gs_orbit_sliding_params;

/* 1 for each kind of actuator that gives the law's torque. */
typedef struct {
    int64_t cmg; /* 1 if CMGs give torque; they are asked first */
    int64_t wheel; /* 1 if wheels give torque; they are asked second */
    int64_t torque_actuator; /* 1 if ideal actuators give torque; they are asked third */
    int64_t thruster; /* 1 if thrusters give torque; they are asked fourth */
    int64_t magnetorquer; /* 1 if coils give torque; they are asked last */
    int64_t spare_magnetorquer; /* 1 if coils give torque while an axis has lost its wheel */
} gs_torque_sources;

enum gs_wheel_drive {
    GS_WHEEL_DRIVE_OFF = 0,
    GS_WHEEL_DRIVE_TORQUE = 1,
    GS_WHEEL_DRIVE_SPEED = 2,
};

enum gs_speed_loop {
    GS_SPEED_LOOP_NEVER = 0,
    GS_SPEED_LOOP_ONCE_STUCK = 1,
    GS_SPEED_LOOP_ALWAYS = 2,
};

typedef struct {
    gs_vec3 axis; /* spin axis in the body */
    double inertia; /* [kg m^2] inertia of the rotor */
    int64_t drive; /* the kind of command that it takes */
    double max_torque; /* [N m] torque limit of the motor */
    double torque_scale; /* torque delivered for each unit commanded */
    double max_speed; /* [rad/s] speed limit, in either direction */
    double bias_speed; /* [rad/s] where the null space is steered */
    double viscous; /* [N m s] viscous friction */
    double coulomb; /* [N m] Coulomb friction */
    double standstill; /* [rad/s] speed below which the measured sign is noise */
    double response; /* [s] time by which a command has had its effect */
    double breakaway; /* [N m] static friction, which holds a stopped rotor */
    int64_t speed_loop; /* 0 never, 1 once the rotor has stuck, 2 always */
} gs_wheel_params;

typedef struct {
    int64_t count; /* wheels fitted */
    double null_gain; /* [1/s] rate of steering towards the bias speeds */
    gs_wheel_params wheel[GS_MAX_WHEELS]; /* in the scenario's order */
} gs_wheels_params;

typedef struct {
    int64_t count; /* number of these actuators */
    double max_torque[GS_MAX_TORQUE_ACTUATORS]; /* [N m] torque limit on each axis */
} gs_torque_actuators_params;

typedef struct {
    double baseline; /* [s] least time between two field samples that are compared */
    double lead; /* [s] time from a step to the middle of its command's effect */
    double cycle_lag; /* [s] greatest age of a rate taken over a whole coil cycle */
} gs_tumble_params;

typedef struct {
    gs_vec3 axis; /* direction of a positive dipole, in body axes */
    double max_dipole; /* [A m^2] dipole limit, in either direction */
} gs_coil_params;

typedef struct {
    int64_t count; /* number of coils */
    double cycle; /* [s] time from one clean field sample to the next */
    double quiet; /* [s] time from a command to the first clean sample after it */
    double duty; /* share of the cycle for which the coils are on */
    gs_tumble_params tumble; /* timing of B-dot in a fast tumble */
    gs_coil_params coil[GS_MAX_MAGNETORQUERS]; /* each coil, in order */
} gs_coils_params;

enum gs_steering_kind {
    GS_STEERING_KIND_PSEUDO_INVERSE = 0,
    GS_STEERING_KIND_SINGULARITY_ROBUST = 1,
    GS_STEERING_KIND_SINGULARITY_ESCAPE = 2,
};

typedef struct {
    int64_t kind; /* the steering law in use */
    double damping; /* damping l0 at a singularity */
    double decay; /* decay mu of the damping with det(A A') */
    double dither; /* dither amplitude e0 */
    double dither_rate; /* [rad/s] dither frequency f */
    double null_gain; /* [rad/s] gain of null motion up the gradient of det(A A') */
    double weight[16]; /* gimbal weights W_i, two for each CMG */
} gs_steering_params;

typedef struct {
    gs_vec3 gimbal_axis; /* gimbal axis g, in body axes */
    gs_vec3 spin_axis; /* spin axis s with the gimbals at zero */
    double momentum; /* [N m s] rotor momentum H */
    int64_t mirrors; /* the other unit of a scissored pair, if that one leads, or -1 */
    double max_rate; /* [rad/s] rate limit of each gimbal */
    double max_acceleration; /* [rad/s^2] acceleration limit of each gimbal */
    double max_angle; /* [rad] stop of the gimbal */
    double max_outer_angle; /* [rad] stop of the outer gimbal; zero if there is none */
    double response; /* [s] time by which a command has had its effect */
} gs_cmg_params;

typedef struct {
    int64_t count; /* number of CMGs */
    double momentum; /* [N m s] the largest H, by which steering is scaled */
    gs_steering_params steering; /* the steering law */
    gs_cmg_params cmg[GS_MAX_CMGS]; /* each CMG, in order */
} gs_cmgs_params;

typedef struct {
    gs_vec3 torque; /* [N m] torque on the body while it fires */
    double min_pulse; /* [s] shortest on-time */
} gs_thruster_params;

typedef struct {
    int64_t count; /* number of thrusters */
    gs_thruster_params thruster[GS_MAX_THRUSTERS]; /* each thruster, in order */
} gs_thrusters_params;

typedef struct {
    int64_t count; /* number of these actuators */
    double max_force[GS_MAX_FORCE_ACTUATORS]; /* [N] force limit on each axis */
} gs_force_actuators_params;

enum gs_unloader {
    GS_UNLOADER_NONE = 0,
    GS_UNLOADER_MAGNETORQUER = 1,
    GS_UNLOADER_THRUSTER = 2,
};

typedef struct {
    int64_t actuator; /* what gives the outside torque */
    double gain; /* [1/s] decay rate k of the excess momentum */
    double start; /* [N m s] excess momentum at which unloading starts */
    double stop; /* [N m s] excess momentum at which unloading stops */
    double max_torque; /* [N m] limit on the size of the unloading torque */
    gs_vec3 bias; /* [N m s] the stored momentum to return to */
} gs_unloading_params;

enum gs_coupling_kind {
    GS_COUPLING_KIND_NONE = 0,
    GS_COUPLING_KIND_STATIC = 1,
    GS_COUPLING_KIND_DYNAMIC = 2,
    GS_COUPLING_KIND_ROBUST = 3,
};

typedef struct {
    double ratio; /* ratio n of this node's angle to the reference */
    double effect; /* b: acceleration for each unit of effort */
    double stiffness; /* [1/s^2] f is minus this times the angle */
    double max_effort; /* [N m] torque limit of a rig's motor */
    int64_t follows; /* bit j is set if this node follows node j */
} gs_node_params;

typedef struct {
    int64_t count; /* number of nodes; zero without synchronisation */
    int64_t servos; /* 1 if the efforts are rate commands, so that f also holds -b v */
    double angle_gain; /* [1/s^2] local stiffness k0 */
    double rate_gain; /* [1/s] local damping k1 */
    double observer_angle_gain; /* [1/s] observer gain c1 */
    double observer_rate_gain; /* [1/s^2] observer gain c2 */
    double disturbance_bound; /* [rad/s^2] observer switching gain c3 */
    double filter; /* [rad/s] corner of the filter that gives p^ */
    int64_t cancels; /* 1 if the control cancels p^ */
    int64_t coupling; /* the coupling law in use */
    double coupling_gain; /* coupling stiffness, k or Cp */
    double coupling_damping; /* [1/s] coupling decay a, or damping Cv */
    int64_t device[GS_MAX_RIGS]; /* index of each node among the rigs or the CMGs */
    gs_node_params node[GS_MAX_RIGS]; /* each node, in order */
} gs_network_params;

typedef struct {
    gs_network_params network; /* the nodes and their gains */
    int64_t cmg[2]; /* the units of the scissored pair, if the nodes are its gimbals */
    double angle; /* [rad] the rigs' reference at time zero */
    double rate; /* [rad/s] steady rate of the rigs' reference */
    double amplitude; /* [rad] amplitude of the sine in the reference */
    double frequency; /* [rad/s] frequency of the sine in the reference */
} gs_synchronization_params;

typedef struct {
    double timeout; /* [s] age at which an actuator's sample is too old to use */
    int64_t first_status[10]; /* index of the first status of each Subject; the next entry ends that kind */
    gs_torque_sources uses; /* the kinds of actuator that give the law's torque */
    gs_wheels_params wheels; /* reaction wheels */
    gs_torque_actuators_params torque_actuators; /* ideal torque actuators */
    gs_coils_params coils; /* magnetorquers */
    gs_cmgs_params cmgs; /* control moment gyros */
    gs_thrusters_params thrusters; /* on-off jets */
    gs_force_actuators_params force_actuators; /* ideal force actuators */
    gs_unloading_params unloading; /* shedding stored momentum */
    gs_synchronization_params synchronization; /* keeps rigs or a scissored pair in step */
} gs_actuator_params;

enum gs_role {
    GS_ROLE_POINTING = 0,
    GS_ROLE_STANDBY = 1,
    GS_ROLE_DETUMBLE = 2,
    GS_ROLE_SUN_SAFE = 3,
};

/* One mode. Its own algorithms are numbered from 1, and 0 stands for those of `[flight]`. */
typedef struct {
    int64_t role; /* what the mode is for */
    int64_t needs; /* the Ability bits that the mode needs */
    int64_t estimator; /* number of the mode's estimator */
    int64_t guidance; /* number of the mode's guidance */
    int64_t law; /* number of the mode's law */
} gs_mode_params;

enum gs_cause {
    GS_CAUSE_NONE = 0,
    GS_CAUSE_START = 1,
    GS_CAUSE_COMMANDED = 2,
    GS_CAUSE_RETRY = 3,
    GS_CAUSE_MODE = 4,
    GS_CAUSE_NO_GYRO = 5,
    GS_CAUSE_RATE_ABOVE = 10,
    GS_CAUSE_RATE_BELOW = 11,
    GS_CAUSE_ERROR_ABOVE = 12,
    GS_CAUSE_ERROR_BELOW = 13,
    GS_CAUSE_UNABLE = 14,
    GS_CAUSE_ELAPSED = 15,
    GS_CAUSE_STALE = 20,
    GS_CAUSE_FROZEN = 21,
    GS_CAUSE_MALFORMED = 22,
    GS_CAUSE_DISAGREES = 23,
    GS_CAUSE_IGNORES_COMMANDS = 24,
    GS_CAUSE_OVERSPEED = 25,
    GS_CAUSE_UNCERTAIN = 26,
    GS_CAUSE_UNKNOWN_COMMAND = 30,
    GS_CAUSE_NO_SUCH_MODE = 31,
    GS_CAUSE_NO_SUCH_DEVICE = 32,
    GS_CAUSE_OUT_OF_RANGE = 33,
    GS_CAUSE_NOT_APPLICABLE = 34,
    GS_CAUSE_UNAUTHENTICATED = 35,
    GS_CAUSE_REPLAYED = 36,
    GS_CAUSE_BUSY = 37,
    GS_CAUSE_REVERSED = 50,
    GS_CAUSE_JUMPED = 51,
    GS_CAUSE_RUNAWAY = 52,
    GS_CAUSE_READS_TOO_MUCH = 53,
    GS_CAUSE_READS_TOO_LITTLE = 54,
    GS_CAUSE_FAR_FROM_CLOCK = 80,
    GS_CAUSE_FRICTION = 90,
    GS_CAUSE_FORWARD = 100,
    GS_CAUSE_BACKWARD = 101,
    GS_CAUSE_WATCHDOG = 115,
    GS_CAUSE_PROCESSOR_FAULT = 116,
    GS_CAUSE_HALTED = 117,
    GS_CAUSE_TOO_LATE = 120,
    GS_CAUSE_TIMELINE_FULL = 121,
    GS_CAUSE_KEEP_OUT = 122,
    GS_CAUSE_NO_PATH = 123,
    GS_CAUSE_BELOW_HORIZON = 124,
    GS_CAUSE_TOO_FAST = 125,
};

typedef struct {
    int64_t leave; /* a bit for each mode in which the row is watched */
    int64_t enter; /* the mode that the row leads to */
    int64_t condition; /* the condition that the row watches */
    double threshold; /* the condition's threshold, in rad or rad/s */
    double persistence; /* [s] how long the condition must hold */
} gs_transition_row;

typedef struct {
    int64_t count; /* count of the modes; 1 in a scenario without any */
    int64_t initial; /* the mode at power-on */
    double handover; /* [s] time over which one mode's torque fades into the next's */
    gs_mode_params mode[GS_MAX_MODES]; /* the modes, by index */
    int64_t rows; /* transitions in use */
    gs_transition_row row[GS_MAX_TRANSITIONS]; /* the transitions, by priority */
    int64_t pooled_estimators; /* estimators besides that of [flight] */
    gs_estimator_params pooled_estimator[GS_MAX_POOLED_ESTIMATORS]; /* the modes' own estimators, from number 1 */
    int64_t pooled_guidances; /* guidances besides that of [flight] */
    gs_guidance_params pooled_guidance[GS_MAX_POOLED_GUIDANCES]; /* the modes' own guidances, from number 1 */
    int64_t pooled_laws; /* laws besides that of [flight] */
    gs_law_params pooled_law[GS_MAX_POOLED_LAWS]; /* the modes' own laws, from number 1 */
} gs_modes_params;

typedef struct {
    int64_t enabled; /* 1 in a scenario with a detumble or a sun_safe mode */
    int64_t least_wheels; /* with fewer wheels in service, the coils take over */
    int64_t needs_rate; /* 1 if the law of sun_safe needs a rate */
    int64_t falls_back; /* 1 if the coils can take over from the law of sun_safe */
    gs_magnetic_spin_params spin; /* the law for coils alone; all zero if there is none */
} gs_safe_mode_params;

typedef struct {
    double persistence; /* [s] how long samples must be bad before a sensor is judged */
    double tracker_tolerance; /* [rad] error up to which a star tracker is only degraded */
    double direction_tolerance; /* [rad] error up to which a direction is only degraded */
    double gyro_scale_tolerance; /* scale error for which a gyro is never blamed */
    int64_t noisy; /* a bit for each sensor that is too noisy ever to repeat itself */
    int64_t has_gyroless; /* 1 if an estimator can take over from the last gyro */
    double gyro_bias; /* [rad/s] the most that a healthy gyro is off */
    double largest[GS_MAX_SENSORS]; /* length of the longest possible sample, by slot */
} gs_sensor_monitor_params;

typedef struct {
    int64_t enabled; /* 0 leaves every device in service */
    double retry_after; /* [s] wait before a dropped device is tried again */
    double forgive_after; /* [s] service without trouble that clears a device's record */
    double max_sigma; /* [rad] attitude error beyond which the filter has diverged */
    double friction_tolerance; /* unreported extra friction, as a share of nominal */
    double period; /* [s] time between flight steps */
    double command_lag; /* [s] longest delay from a command to a coil's or valve's response */
    double gimbal_noise; /* [rad] the most that two readings of a still gimbal differ */
    int64_t gyroless_estimator; /* number of the estimator for use with no gyro */
    gs_sensor_monitor_params sensors; /* the monitor of the sensors */
} gs_protection_params;

enum gs_command_kind {
    GS_COMMAND_KIND_NONE = 0,
    GS_COMMAND_KIND_MODE = 1,
    GS_COMMAND_KIND_TARGET = 2,
    GS_COMMAND_KIND_GAIN = 3,
    GS_COMMAND_KIND_ENABLE = 4,
    GS_COMMAND_KIND_DISABLE = 5,
    GS_COMMAND_KIND_STOP = 6,
    GS_COMMAND_KIND_ORBIT = 7,
    GS_COMMAND_KIND_CLOCK = 8,
    GS_COMMAND_KIND_RESUME = 9,
    GS_COMMAND_KIND_SITE = 10,
    GS_COMMAND_KIND_CLEAR_TIMELINE = 11,
    GS_COMMAND_KIND_MODE_AT = 65,
    GS_COMMAND_KIND_TARGET_AT = 66,
    GS_COMMAND_KIND_GAIN_AT = 67,
    GS_COMMAND_KIND_ENABLE_AT = 68,
    GS_COMMAND_KIND_DISABLE_AT = 69,
    GS_COMMAND_KIND_SITE_AT = 74,
};

enum gs_subject {
    GS_SUBJECT_NONE = 0,
    GS_SUBJECT_SENSOR = 1,
    GS_SUBJECT_WHEEL = 2,
    GS_SUBJECT_TORQUE_ACTUATOR = 3,
    GS_SUBJECT_MAGNETORQUER = 4,
    GS_SUBJECT_CMG = 5,
    GS_SUBJECT_THRUSTER = 6,
    GS_SUBJECT_FORCE_ACTUATOR = 7,
    GS_SUBJECT_RIG = 8,
    GS_SUBJECT_MODE = 20,
};

enum gs_gain_name {
    GS_GAIN_NAME_ATTITUDE = 1,
    GS_GAIN_NAME_RATE = 2,
    GS_GAIN_NAME_INTEGRAL = 3,
};

/* Done at every step at which its kind is not 0, so the host clears it after one. */
typedef struct {
    int64_t kind; /* 0 none, 1 mode, 2 target, 3 gain, 4 enable, 5 disable, 7 orbit, 8 clock, 9 resume, 10 site, 11 clear the timeline; 64 more to add it to the timeline */
    int64_t subject; /* the kind of device */
    int64_t index; /* index of the mode or device */
    int64_t gain; /* 1 attitude, 2 rate, 3 integral */
    gs_quat value; /* the target; or in x, y and z, the gain or the site's latitude, longitude and altitude; or in w the time in UTC, then the orbit's position */
    gs_vec3 velocity; /* [m/s] the velocity of an uploaded orbit, in GCRS */
    double at; /* [s] when a command of the timeline is due */
} gs_telecommand;

typedef struct {
    double loop_lag; /* [s] a flight period, and twice the lags from a command to the gyro */
    gs_modes_params modes; /* modes and transitions */
    gs_safe_mode_params safe; /* what safe mode falls back to */
    gs_protection_params protection; /* fault detection, isolation and recovery */
    int64_t added_capacity; /* commands that the ground can add, at least */
    int64_t scheduled; /* commands in the timeline */
    gs_telecommand timeline[GS_MAX_TIMELINE]; /* the stored commands, by time */
} gs_supervisor_params;

/* Finished at set-up; the step only reads them. */
typedef struct {
    gs_vehicle_model vehicle; /* nominal inertia and the flight period */
    gs_sensor_suite sensors; /* nominal sensors */
    gs_navigator_params navigator; /* orbit and models of nature */
    gs_estimator_params estimator; /* the estimator of [flight] */
    gs_guidance_params guidance; /* the guidance of [flight] */
    gs_planner_params planner; /* planned slews and keep-out cones */
    gs_law_params law; /* the control law of [flight] */
    gs_torque_filter_params torque_filter; /* what keeps the law off flexible modes */
    gs_orbit_sliding_params orbit_keeping; /* the law of orbit keeping */
    gs_actuator_params actuators; /* nominal actuators */
    gs_supervisor_params supervisor; /* modes, fault protection and the timeline */
    int64_t checksum; /* CRC-32 of the parameters, with this as zero; set on export */
} gs_params;

/* What became of a sensor's samples. Each value holds until the next sample. */
typedef struct {
    int64_t malformed; /* samples refused as not finite, impossible or from the future */
    int64_t fused; /* samples that the filter used */
    int64_t gated; /* samples that the filter refused as too far from its prediction */
    gs_vec3 innovation; /* [rad] measured less predicted rotation, about the observed axes */
    gs_vec3 innovation_sigma; /* [rad] the innovation's standard deviation, as the filter expected it */
    double gate_ratio; /* the worst axis's innovation over its gate; above 1 is refused */
} gs_sensor_report;

/* The last good sample of a sensor. */
typedef struct {
    int64_t seen; /* 1 once any sample has arrived */
    double seen_time; /* [s] time of the last sample, good or not */
    int64_t dropped; /* 1 while out of service: samples are stored, but none is used */
    int64_t excluded; /* 1 while its direction is too coarse for the estimator */
    int64_t arrived; /* 1 on the step at which it was stored, in service or not */
    int64_t fresh; /* 1 on the step at which it arrived, if in service */
    int64_t usable; /* 1 until it times out, if in service */
    double time; /* [s] when the last good sample was measured */
    gs_quat q; /* body attitude, from a tracker */
    gs_vec3 vector; /* rate, field, force, light or direction in body axes; a GNSS velocity */
    gs_vec3 inertial; /* the predicted direction, or zero; a GNSS position */
    double sigma; /* [rad] angular noise of a direction */
    double strength; /* [T] size of the field that the onboard model predicts */
    gs_sensor_report report; /* what became of the sensor's samples */
} gs_measurement;

typedef struct {
    gs_measurement sensor[GS_MAX_SENSORS]; /* each sensor's last good sample, by slot */
} gs_measurements;

typedef struct {
    gs_vec3 position; /* [m] onboard position in GCRS */
    gs_vec3 velocity; /* [m/s] onboard velocity in GCRS */
    gs_vec3 acceleration; /* [m/s^2] gravity at the onboard position */
} gs_orbit_state;

typedef struct {
    int64_t confirmed; /* 1 once a fix has agreed with an orbit that came from a fix */
    double used_at; /* [s] time of the last fix that was used */
    double heard_at; /* [s] time of the last fix, used or not */
    int64_t has_rival; /* 1 from a refused fix until the next that is used */
    double rival_from; /* [s] time of the fix that started the rival orbit */
    double rival_time; /* [s] time of the rival orbit's state */
    gs_orbit_state rival; /* the orbit that the refused fixes follow */
} gs_fix_gate_state;

typedef struct {
    int64_t started; /* 1 while the onboard orbit stems from a GNSS fix */
    double time; /* [s] time of the last fix that was used, on the flight clock */
    gs_mat3 position; /* [m^2] covariance of the position */
    gs_mat3 mixed; /* [m^2/s] covariance of the position with the velocity */
    gs_mat3 velocity; /* [m^2/s^2] covariance of the velocity */
} gs_orbit_filter_state;

typedef struct {
    int64_t started; /* 1 once the orbit of the parameters has been loaded */
    double time; /* [s] time of the onboard orbit's state, on the calendar clock */
    gs_orbit_state orbit; /* the onboard orbit; all zero while none is known */
    int64_t lost; /* 1 while no orbit is known */
    double clock; /* [s] the corrected calendar clock less the flight clock */
    double correction; /* [s] what clock commands have added to the calendar clock */
    int64_t loading; /* 1 while a loaded orbit is being brought to the present */
    double loaded_time; /* [s] time of the loaded orbit's state, on the calendar clock */
    gs_orbit_state loaded; /* the orbit that will replace the onboard one */
    gs_vec3 drag; /* [m/s^2] acceleration by the air, in GCRS */
    double drag_time; /* [s] when the drag was worked out, on the calendar clock */
    gs_vec3 push; /* [m/s^2] acceleration by drag and thrust until the next step, in GCRS */
    gs_fix_gate_state gate; /* state of the gate on GNSS fixes */
    gs_orbit_filter_state filter; /* state of the filter on GNSS fixes */
} gs_navigator_state;

typedef struct {
    gs_quat q; /* the last attitude passed on, or zero */
} gs_direct_state;

typedef struct {
    gs_quat q; /* attitude */
    gs_vec3 bias; /* [rad/s] gyro bias in body axes */
    gs_mat3 attitude_covariance; /* [rad^2] attitude block A of the covariance */
    gs_mat3 cross_covariance; /* [rad^2/s] attitude-bias block B of the covariance */
    gs_mat3 bias_covariance; /* [rad^2/s^2] bias block C of the covariance */
    double unobserved; /* [rad^2] recent gyro noise that is still in A whole, on each axis */
} gs_kalman;

typedef struct {
    gs_vec3 force; /* y: smoothed specific force in body axes, in units of gravity */
    gs_mat3 sensitivity; /* [s] S: derivative of the force's direction by the bias error */
} gs_gravity_stage;

typedef struct {
    double age; /* [s] time spanned by the samples since the filter started */
    gs_gravity_stage stage[2]; /* two low-pass stages in series */
    gs_vec3 trend; /* the smoothed force after a third stage */
    double unrest; /* [rad^2] shaking: fading peak of the squared angle from the trend */
} gs_gravity_filter;

typedef struct {
    double level; /* [T] horizontal part of the field */
    double up; /* [T] vertical part of the field */
    double held_for; /* [s] how long this field has held while the body turned */
} gs_learnt_field;

typedef struct {
    double age; /* [s] time spanned by the samples so far */
    double variance; /* [rad^2] variance of the heading */
    double covariance; /* [rad^2/s] covariance of the heading with the drift */
    double drift_variance; /* [rad^2/s^2] variance of the drift */
    double drift; /* [rad/s] gyro bias about the vertical that the main filter has not found */
    gs_vec3 smoothed; /* [T] the field: to the right of north, along north, and up */
    gs_learnt_field ambient; /* the undisturbed field */
    gs_learnt_field candidate; /* a different field that may replace the undisturbed one */
    double unrest; /* fading peak of the departure from the room's field */
    double refused_for; /* [s] how long a field like the room's has pointed elsewhere */
} gs_compass;

/* Integrals over the window so far, in which t runs from its middle. */
typedef struct {
    double span; /* [s] length of the window so far */
    double moment; /* [s^2] integral of t, the time from the window's middle */
    gs_vec3 rate; /* [rad] integral of the measured rate */
    double rate_squared; /* [rad^2/s] integral of the squared rate */
    gs_vec3 force; /* [s^2] integral of t times the direction of the specific force */
    gs_vec3 magnetic; /* [s^2] integral of t times the direction of the field */
    int64_t was_steady; /* 1 if the gyro was steady in the window before */
} gs_rest;

typedef struct {
    gs_gravity_filter gravity; /* the filter that estimates the tilt */
    gs_compass compass; /* the filter that estimates the heading */
    gs_rest rest; /* the detector of rests, which show the gyro's bias */
    double sighted_for; /* [s] how much longer the main filter holds the heading */
} gs_lab_filters;

typedef struct {
    gs_vec3 axis; /* unit vector in body axes */
    double residual; /* [rad] measured attitude error about the axis */
    double variance; /* [rad^2] variance of the sensor's noise */
} gs_observation;

/* One sample, carried forward to the filter's time by the gyro. */
typedef struct {
    int64_t count; /* rows in use */
    double lag; /* [s] how far it was carried */
    double carry_variance; /* [rad^2] the gyro noise that this added on each axis */
    gs_observation row[3]; /* independent of each other */
} gs_observations;

/* An attitude found from one instant's measurements. */
typedef struct {
    gs_quat q; /* attitude */
    gs_mat3 covariance; /* [rad^2] covariance of the attitude error, about body axes */
} gs_fix;

typedef struct {
    int64_t started; /* 1 once there is an attitude */
    int64_t gyro; /* slot of the gyro whose bias is estimated */
    gs_kalman kalman; /* at the gyro history's clock */
    double tracker_time; /* [s] time of the last start, or of the last tracker sample fused */
    double refused_for[GS_MAX_SENSORS]; /* [s] how long each sensor's samples have been gated */
    double blind_for; /* [s] time with neither a gyro nor a fused tracker sample */
    double unconfirmed_for; /* [s] time since any sample was fused */
    gs_lab_filters lab; /* for a laboratory */
    gs_observations observations; /* working space */
    gs_fix fix; /* working space */
} gs_mekf_state;

/* Working space for the Jacobi rotations. */
typedef struct {
    double matrix[4][4]; /* Davenport's matrix K, as it is diagonalised */
    double vectors[4][4]; /* the eigenvectors, as rows */
} gs_eigenproblem;

typedef struct {
    int64_t started; /* 1 after the first solution */
    gs_fix fix; /* the last solution, carried to the gyro history's clock */
    double drift; /* [rad] one sigma of the error that carrying the solution has added */
    gs_eigenproblem problem; /* working space for Davenport's method */
} gs_single_frame_state;

typedef struct {
    double time; /* [s] time of this mark */
    gs_vec3 angle; /* [rad] integral of the measured rate until then */
} gs_gyro_mark;

typedef struct {
    int64_t gyro; /* slot of the gyro in use, or -1 while the last rate is held */
    double time; /* [s] time up to which the rate is integrated */
    gs_vec3 angle; /* [rad] integral of the measured rate */
    gs_vec3 rate; /* [rad/s] rate measured over the last interval */
    gs_vec3 previous_rate; /* [rad/s] rate measured over the interval before the last */
    int64_t count; /* number of marks made so far */
    gs_gyro_mark mark[16]; /* ring buffer of past integrals */
} gs_gyro_history;

typedef struct {
    gs_vec3 body; /* measured direction, as a unit vector in body axes */
    gs_vec3 inertial; /* predicted direction, as a unit vector in inertial axes */
    double variance; /* [rad^2] noise variance on each axis across the direction */
} gs_pair;

typedef struct {
    int64_t count; /* number of pairs in use */
    gs_pair pair[8]; /* the pairs, in any order */
} gs_pairs;

typedef struct {
    gs_mekf_state mekf; /* state of mekf */
    gs_single_frame_state single_frame; /* state of triad, davenport and quest */
    gs_gyro_history history; /* the gyro's recent turns, for late samples */
    gs_pairs pairs; /* working space for Wahba's problem */
} gs_gyro_filters;

typedef struct {
    int64_t live; /* 1 while its tracker reports and is not refused */
    double time; /* [s] time of the last sample */
    double lag; /* [s] age of the last sample on arrival */
    gs_quat measured; /* the last sample, carried to the present */
    gs_quat q; /* estimated attitude q^ */
    gs_vec3 rate; /* [rad/s] estimated rate w^ */
    gs_vec3 noise; /* [rad/s] part of w^ that is tracker noise, removed from the output */
} gs_observer_node;

typedef struct {
    double start; /* [s] start of this interval, which lasts until the next one */
    gs_vec3 gained; /* [rad/s] rate that the model gained in this interval */
} gs_impulse;

typedef struct {
    int64_t started; /* 1 once there is an attitude */
    int64_t anchored; /* 1 once the attitude comes from a tracker */
    int64_t live; /* number of observers in the network now */
    double time; /* [s] time of the last call */
    gs_quat filtered; /* filtered attitude q_f, which all the observers share */
    gs_vec3 disturbance; /* [N m] the unmodelled torque learnt so far */
    double miss; /* [rad] size of the recent innovations, since a start or an outage */
    double error; /* [rad] how far the last sample shows that the estimate may be off */
    gs_vec3 short_mean; /* [rad/s^2] mean of the rate's latest corrections */
    gs_vec3 long_mean; /* [rad/s^2] mean of the rate's corrections over a longer time */
    gs_observer_node mean; /* mean of the live observers; it coasts when there are none */
    int64_t newest; /* index of the newest impulse */
    gs_impulse impulse[8]; /* ring buffer of modelled rate changes */
    gs_observer_node node[GS_MAX_OBSERVERS]; /* the observer of each tracker */
} gs_observer_state;

enum gs_fix_kind {
    GS_FIX_KIND_NONE = 0,
    GS_FIX_KIND_ONE_DIRECTION = 1,
    GS_FIX_KIND_TWO_DIRECTIONS = 2,
    GS_FIX_KIND_TRACKER = 3,
};

typedef struct {
    gs_vec3 value; /* the estimate, in the part's own unit */
    gs_vec3 kept; /* a calibration's last trusted value, from which a restart begins */
    double kept_variance; /* variance of a value from a warm restart, or 0 */
} gs_part_state;

typedef struct {
    double tried_at; /* [s] when a sample was last compared with the estimate */
    double refused_for; /* [s] time for which samples were refused, less the time accepted */
} gs_sensor_trust;

/* Sums the corrections of the rate, which cancel while the dynamics are right. */
typedef struct {
    gs_vec3 total; /* [rad/s] fading sum of the rate's corrections */
    gs_vec3 variance; /* [rad^2/s^2] the expected variance of the summed corrections */
    double surprised_at; /* [s] when the gyro last fell outside the gate */
} gs_rate_watch;

typedef struct {
    gs_vec3 up; /* direction from the Earth's centre, in GCRS; zero with no orbit */
    double earth_sine; /* sine of the Earth's angular radius */
    double gradient; /* [1/s^2] three times mu over the radius cubed */
    gs_vec3 orbit_rate; /* [rad/s] angular velocity of the orbit, in GCRS */
    double field_time; /* [s] when the model's field was last worked out */
    gs_vec3 magnetic; /* [T] the model's field at field_time, in GCRS */
    gs_vec3 magnetic_rate; /* [T/s] rate of change of the model's field, in GCRS */
    gs_vec3 force; /* [N] force of air and sunlight, in body axes */
} gs_scene;

typedef struct {
    double age; /* [s] time since the mark was made */
    gs_vec3 turn; /* [rad] integral of the estimated rate since the mark */
    gs_vec3 rotor_error; /* [rad] integral of the rotor error since the mark */
} gs_turn_mark;

typedef struct {
    int64_t count; /* number of marks in use */
    int64_t newest; /* index of the newest mark */
    gs_turn_mark mark[16]; /* ring buffer of marks */
} gs_turn_history;

typedef struct {
    int64_t states; /* number of entries in the error state */
    double entry[GS_MAX_COVARIANCES]; /* the lower triangle of P, row after row */
    double correction[45]; /* what the sample being fused adds to the state */
    double with_row[45]; /* working space for P h */
} gs_covariance;

/* How the errors at the start of a step change the rate's error at its end. */
typedef struct {
    gs_mat3 from_rate; /* effect of the rate's own error */
    gs_mat3 from_attitude; /* [1/s] effect of the attitude's error */
    gs_mat3 from_dipole; /* [rad/(s A m^2)] effect of the dipole's error */
    gs_mat3 from_torque; /* [rad/(s N m)] effect of the torque's error */
    gs_mat3 to_inertial; /* the attitude half way through the step */
} gs_error_transition;

/* One scalar measurement, with the entries of its sensitivity h that are not zero. */
typedef struct {
    int64_t terms; /* number of entries of h in use */
    int64_t index[15]; /* each term's place in the error state */
    double weight[15]; /* each term's value in h */
    double residual; /* the measured less the predicted value */
    double variance; /* variance of the measurement's own noise */
} gs_row;

typedef struct {
    int64_t layout; /* the layout of parts for which this state was made */
    double time; /* [s] time of the estimate */
    int64_t fix; /* what the attitude was started from; 0 while the filter is lost */
    int64_t confirmed; /* 1 once the samples since the start have confirmed the attitude */
    int64_t was_confirmed; /* 1 if any start has been confirmed */
    int64_t failures; /* starts in a row that were never confirmed */
    double started_at; /* [s] time of the last start */
    double kept_at; /* [s] when the calibrations were last kept */
    double tracked_at; /* [s] when a star tracker's sample was last fused */
    int64_t gyro; /* slot of the gyro that is being calibrated, plus one */
    int64_t magnetometer; /* slot of the magnetometer that is being calibrated, plus one */
    int64_t has_gyro; /* 1 while a gyro works */
    double gyro_time; /* [s] time of the last gyro sample */
    double gyro_lag; /* [s] age of the last gyro sample when it arrived */
    double memory; /* [s] how far back in the history a rate correction applies */
    int64_t holds_rotor_error; /* 1 until the gyro has measured the present rotor error */
    double rotor_error_age; /* [s] how long the present rotor error has acted */
    gs_quat q; /* estimated attitude */
    gs_vec3 acceleration; /* [rad/s^2] angular acceleration over the last step */
    gs_vec3 smoothed_rate; /* [rad/s] low-passed rate, from which a manoeuvre departs */
    gs_vec3 steady_rate; /* [rad/s] the rate when it last changed by more than its noise */
    gs_vec3 stored_momentum; /* [N m s] momentum of the rotors at the last step */
    gs_part_state part[15]; /* the estimate of each part, indexed by Part */
    gs_sensor_trust trust[GS_MAX_SENSORS]; /* each sensor's refusals, by slot */
    gs_rate_watch watch; /* detector of a torque that the model lacks */
    gs_scene scene; /* the surroundings, from the onboard models */
    gs_turn_history history; /* the recent turns, for late samples */
    gs_covariance covariance; /* covariance of the error state */
    gs_error_transition transition; /* working space for the prediction */
    gs_row row[3]; /* working space for one sample */
} gs_calibrating_state;

/* One estimator runs at a time, so they share memory. A change of kind clears it. */
typedef union {
    gs_direct_state direct; /* state of direct */
    gs_gyro_filters filters; /* state of the estimators that carry an attitude by the gyro */
    gs_mekf_state mekf; /* state of mekf, at the same address as filters.mekf */
    gs_observer_state contraction_observer; /* state of contraction_observer */
    gs_calibrating_state calibrating; /* state of calibrating */
} gs_estimator_state;

typedef struct {
    int64_t planned; /* 1 once the origin is known */
    double start; /* [s] when the turn begins */
    double duration; /* [s] time from rest to rest */
    double speeding; /* minimum_time: share of the time spent speeding up */
    double braking; /* minimum_time: share of the time spent braking */
    gs_quat origin; /* where the turn starts */
    gs_vec3 rotation; /* [rad] axis times angle, in the origin's axes */
} gs_slew_state;

typedef struct {
    gs_quat previous; /* the last reference, to keep the sign continuous */
    gs_slew_state slew; /* for slew */
    int64_t has_plan; /* 1 once the planner has taken up this target */
} gs_guidance_state;

enum gs_planner_phase {
    GS_PLANNER_PHASE_IDLE = 0,
    GS_PLANNER_PHASE_SLEWING = 1,
    GS_PLANNER_PHASE_TRACKING = 2,
    GS_PLANNER_PHASE_WAITING = 3,
};

typedef struct {
    gs_quat q; /* reference attitude */
    gs_vec3 rate; /* [rad/s] reference rate, in the reference's axes */
    gs_vec3 acceleration; /* [rad/s^2] reference acceleration, in the reference's axes */
    gs_vec3 boresight; /* the one body axis to point, or zero for all three */
    double time; /* [s] the time that the reference is for */
    double progress; /* the share of a slew's time that is gone */
} gs_reference;

enum gs_leg_shape {
    GS_LEG_SHAPE_TURN = 0,
    GS_LEG_SHAPE_BRAKE = 1,
    GS_LEG_SHAPE_RUN_UP = 2,
};

typedef struct {
    int64_t shape; /* how the angle grows with time */
    gs_slew_state turn; /* the leg's times, origin and rotation */
    double twist; /* [rad] turn about the Sun line during the leg */
} gs_leg;

/* The first leg is always the brake. */
typedef struct {
    int64_t profile; /* shape of the turns' angle against time */
    gs_slew_limits limits; /* limits that the legs keep within */
    double momentum; /* [N m s] size of the total momentum, which the wheels carry round */
    gs_vec3 sun; /* direction of the Sun, in inertial axes */
    gs_quat final; /* where the last leg ends */
    double arrival; /* [s] when the last leg ends */
    int64_t count; /* number of legs */
    gs_leg leg[GS_MAX_LEGS]; /* the legs, in order of time */
} gs_slew_plan;

typedef struct {
    int64_t valid; /* 1 when the attitude is known; until then it reads as the identity */
    int64_t rate_valid; /* 1 when the rate is known */
    gs_quat q; /* estimated attitude */
    gs_vec3 rate; /* [rad/s] estimated body rate */
    gs_vec3 sigma; /* [rad] one sigma of the attitude, about body axes */
    gs_vec3 bias; /* [rad/s] estimated gyro bias, in body axes */
    gs_vec3 momentum; /* [N m s] estimated total momentum h, in body axes */
    gs_vec3 gyro_scale; /* estimated scale error along each axis of the gyro */
    gs_vec3 magnetometer_offset; /* [T] estimated offset, in the magnetometer's axes */
    gs_vec3 magnetometer_scale; /* estimated scale error along each axis of the magnetometer */
    gs_vec3 tracker_alignment; /* [rad] estimated turn of the second star tracker from its mounting, about body axes */
    gs_vec3 plus_cell_gain; /* estimated gain error of the photodiodes facing +x, +y and +z */
    gs_vec3 minus_cell_gain; /* estimated gain error of the photodiodes facing -x, -y and -z */
    gs_vec3 dipole; /* [A m^2] estimated residual dipole, in body axes */
    gs_vec3 center_of_pressure; /* [m] estimated centre of pressure, from the centre of mass */
    gs_vec3 torque; /* [N m] estimated steady torque, in body axes */
    gs_vec3 field; /* [T] estimated field in body axes, or zero if unknown */
} gs_estimate;

typedef struct {
    gs_vec3 sun; /* direction of the Sun, in body axes */
    double cost; /* [rad] length of the best path to the waypoint, with its stops */
    int64_t turns; /* number of turns on the best path to the waypoint */
    int64_t link; /* the waypoint before this one; in the finished route, the one after */
    int64_t settled; /* 1 once no shorter path to the waypoint can be found */
} gs_waypoint;

/* Waypoint 0 is the start. */
typedef struct {
    int64_t count; /* number of waypoints */
    int64_t end; /* the last waypoint of the finished route */
    gs_waypoint point[GS_MAX_WAYPOINTS]; /* the start, the goal and the rings */
} gs_route;

/* The inputs, the result and the working space of `plan_intercept`. */
typedef struct {
    gs_guidance_params guidance; /* the guidance to meet, of any kind but slew */
    gs_reference origin; /* the attitude and the rate to start from */
    double earliest; /* [s] no turn starts before this time */
    double least_time; /* [s] least time from the earliest start to the arrival */
    gs_slew_plan plan; /* the result; its limits, momentum and Sun are inputs */
    gs_reference goal; /* the target at the time of arrival */
    gs_orbit_state orbit; /* the orbit at the time of arrival */
    gs_estimate roll_origin; /* the attitude that a free roll is taken from */
    gs_route route; /* the way round the cones */
} gs_intercept;

typedef struct {
    int64_t engaged; /* 1 once a ground site has been commanded */
    int64_t phase; /* what the reference is doing */
    int64_t strayed; /* 1 from replanning for a vehicle off its path until it is back on it */
    double review_at; /* [s] time of the next look at a blocked target or the free roll */
    gs_reference last; /* the reference at the last step */
    gs_slew_plan plan; /* the legs being flown */
    gs_quat unrolled; /* the tracking reference, less the roll that is under way */
    gs_slew_state roll; /* the roll that is under way, if it is planned */
    gs_intercept work; /* working space */
} gs_planner_state;

typedef struct {
    gs_quat error; /* the last signed error quaternion, or zero */
    gs_vec3 integral; /* [rad] integral of the rate error s */
} gs_contraction_state;

typedef struct {
    double firing[3]; /* direction of firing on each axis: -1, 0 or 1 */
} gs_phase_plane_state;

typedef struct {
    gs_vec3 escape; /* the axis chosen for leaving the antipode, or zero */
} gs_sphere_sliding_state;

typedef struct {
    gs_quat error; /* the last signed error quaternion, or zero */
    gs_vec3 rate; /* [rad/s] estimated rate at the last step */
    gs_vec3 perturbation; /* [rad/s^2] estimated perturbation p */
} gs_quaternion_sliding_state;

typedef struct {
    gs_quat error; /* the last signed error quaternion, or zero */
} gs_feedback_state;

typedef struct {
    gs_quat error; /* the last signed error quaternion, or zero */
    gs_feedback_gains gains; /* working space */
} gs_lqr_tracking_state;

typedef struct {
    gs_quat error; /* the last signed error quaternion, or zero */
    gs_vec3 path; /* planned error r */
} gs_linearization_state;

/* What passes between the step and the host's function. */
typedef struct {
    int64_t running; /* 1 if the function gave a torque; 0 empties its memory */
    int64_t saturated; /* 1 if a limit cut the last torque short */
    gs_vec3 torque; /* [N m] the last torque applied, which the function replaces by its demand */
    int64_t drives_coils; /* 1 if the function gave a dipole */
    gs_vec3 dipole; /* [A m^2] the mean dipole asked for, in body axes */
    gs_vec3 magnetic; /* [T] the last clean field sample in body axes, or zero */
    gs_vec3 sun; /* direction of the Sun in body axes, from the estimate */
    double sunlit; /* share of the Sun's disc in view */
    gs_vec3 position; /* [m] onboard position in GCRS, or zero */
    gs_vec3 velocity; /* [m/s] onboard velocity in GCRS, or zero */
} gs_python_law_state;

typedef struct {
    gs_mat3 angle; /* [s/rad^2] Paa, the weight on the angle */
    gs_mat3 mixed; /* [s^2/rad^2] Paw, the weight on the angle times the rate */
    gs_mat3 rate; /* [s^3/rad^2] Pww, the weight on the rate */
    gs_vec3 angle_slope; /* [s/rad] sa, from the torques that act at the reference */
    gs_vec3 rate_slope; /* [s^2/rad] sw, from the torques that act at the reference */
} gs_cost_to_go;

/* The dipole is angle a + rate w + offset. */
typedef struct {
    gs_mat3 angle; /* [A m^2/rad] gain on the angle */
    gs_mat3 rate; /* [A m^2 s/rad] gain on the rate */
    gs_vec3 offset; /* [A m^2] dipole against the torques that act at the reference */
} gs_knot;

typedef struct {
    int64_t first; /* number of the first knot in the ring, counted from time zero */
    int64_t last; /* number of the last knot in the ring */
    gs_vec3 torque; /* [N m] the steady torque that is planned for, in body axes */
    int64_t direction; /* 1 while a sweep runs forward, -1 while it runs back, else 0 */
    int64_t start; /* number of the knot at which the sweep started */
    int64_t at; /* number of the knot that the sweep has reached */
    gs_orbit_state orbit; /* the orbit at the sweep's present knot */
    gs_reference reference; /* the reference at the sweep's present knot */
    gs_cost_to_go cost; /* the cost to go from the sweep's present knot */
    gs_knot knot[16]; /* ring buffer of the planned gains */
} gs_gain_plan;

typedef struct {
    double time; /* [s] the present time, on the calendar clock */
    gs_vec3 magnetic; /* [T] the present field in body axes, or zero */
    double near_for; /* [s] time spent near the reference */
    gs_gain_plan plan; /* gains for the minutes ahead */
} gs_magnetic_pointing_state;

typedef struct {
    gs_vec3 magnetic; /* [T] the present field in body axes, or zero */
    double cycle; /* [s] the coils' cycle */
    gs_vec3 target; /* the direction s in body axes, or zero to coast */
} gs_magnetic_spin_state;

typedef union {
    gs_contraction_state contraction; /* for contraction */
    gs_phase_plane_state phase_plane; /* for phase_plane */
    gs_sphere_sliding_state sphere_sliding; /* for sphere_sliding */
    gs_quaternion_sliding_state quaternion_sliding; /* for quaternion_sliding */
    gs_feedback_state quaternion_feedback; /* for quaternion_feedback */
    gs_feedback_state lqr; /* for lqr */
    gs_lqr_tracking_state lqr_tracking; /* for lqr_tracking */
    gs_linearization_state feedback_linearization; /* for feedback_linearization */
    gs_python_law_state python; /* for python */
    gs_magnetic_pointing_state magnetic_pointing; /* for magnetic_pointing */
    gs_magnetic_spin_state magnetic_spin; /* for magnetic_spin */
} gs_law_state;

typedef struct {
    gs_vec3 first; /* [N m] what the past adds to the next output */
    gs_vec3 second; /* [N m] what the past adds to the output after that */
} gs_biquad_state;

typedef struct {
    gs_biquad_state section[GS_MAX_TORQUE_FILTERS]; /* each filter, in order */
} gs_torque_filter_state;

typedef struct {
    int64_t started; /* 1 once the reference orbit is loaded */
    double time; /* [s] time of the reference orbit's state */
    gs_orbit_state reference; /* where the vehicle would be with gravity alone */
} gs_orbit_sliding_state;

typedef struct {
    gs_vec3 torque; /* [N m] body torque that the commands achieve, after limits */
    int64_t saturated; /* 1 if a limit cut the torque short */
    gs_vec3 stored_momentum; /* [N m s] the rotors' momentum relative to the body, in body axes */
    gs_vec3 magnetic; /* [T] last field measured with the coils off, or zero */
    gs_vec3 magnetic_rate; /* [T/s] rate of change of the field in body axes, or zero */
    gs_vec3 damping_rate; /* [T/s] rate of change of the field if it is recent enough for B-dot, or zero */
    gs_vec3 dipole; /* [A m^2] the coils' dipole since the last step, in body axes */
    gs_vec3 coil_torque; /* [N m] the part of the torque that comes from the coils' dipole */
} gs_allocation;

typedef struct {
    int64_t responding; /* 1 until the actuator's good samples stop for the time-out */
    int64_t dropped; /* 1 leaves the actuator undriven; its momentum still counts */
    double time; /* [s] time of the last good sample */
} gs_actuator_status;

typedef struct {
    double speed; /* [rad/s] speed in the last good sample, run down by friction since */
    int64_t at_limit; /* 1 from reaching the speed limit until well clear of it */
    int64_t driven; /* 1 if it was commanded at the last step */
    double probe; /* [N m] test torque for a dropped wheel, left out of the allocation */
    double torque; /* [N m] torque asked at the last step, less friction */
    double setpoint; /* [rad/s] the last speed commanded */
} gs_wheel_state;

typedef struct {
    double time; /* [s] time of the last step */
    gs_wheel_state wheel[GS_MAX_WHEELS]; /* in the scenario's order */
} gs_wheels_state;

typedef struct {
    double excess; /* [N m] learnt running friction beyond the nominal */
    double extra_kick; /* [N m] learnt static friction beyond the nominal */
    int64_t has_stuck; /* 1 once the rotor has been found stuck */
    double stuck_for; /* [s] how long the rotor has been at rest with a speed error */
    int64_t running; /* 1 if the wheel gave a law's torque at the last step */
    double speed; /* [rad/s] measured speed at the last step */
    double motor; /* [N m] motor torque commanded at the last step */
    double setpoint; /* [rad/s] the speed that the torques asked so far should have given */
} gs_friction_state;

typedef struct {
    double time; /* [s] time of the last field sample used */
    gs_vec3 magnetic; /* [T] the last field sample used, or zero */
    double span; /* [s] time between the last two samples used */
    gs_vec3 change; /* [T] change of the field between the last two samples used */
    int64_t close; /* 1 if the last two samples were too close together to alias */
    double rate; /* [rad/s] how fast the field turns in the body */
    int64_t cycles_left; /* coil cycles until the rate must be measured again */
} gs_tumble_state;

typedef struct {
    double turn_start; /* [s] when the coils' turn began */
    double turn_end; /* [s] when the coils' turn ends */
    double was_clean_from; /* [s] when the coils had settled before their present turn */
    double clean_from; /* [s] when the coils will have settled after their present turn */
    int64_t field_slot; /* the magnetometer that the field came from */
    double field_time; /* [s] when the field was measured */
    int64_t reversed; /* a bit for each coil that has been found to push the wrong way */
    gs_vec3 unasked; /* [A m^2] steady dipole that faulty coils give without a command */
    gs_vec3 predicted; /* [T] the field that a magnetic law expects in this period, or zero */
    gs_tumble_state tumble; /* how fast the field turns in the body */
} gs_coils_state;

typedef struct {
    double angle; /* [rad] gimbal angle in the last good sample */
    double outer_angle; /* [rad] outer angle in the last good sample */
} gs_cmg_state;

typedef struct {
    gs_cmg_state cmg[GS_MAX_CMGS]; /* each CMG, in order */
} gs_cmgs_state;

typedef struct {
    double owed; /* [s] on-time allocated and not yet fired */
    int64_t open; /* 1 if the valve was open through the whole of the last period */
} gs_thruster_state;

typedef struct {
    gs_thruster_state thruster[GS_MAX_THRUSTERS]; /* each thruster, in order */
} gs_thrusters_state;

typedef struct {
    int64_t running; /* 1 while unloading runs */
} gs_unloading_state;

typedef struct {
    double time; /* [s] time of the last good sample */
    double angle; /* [rad] angle in the last good sample */
    int64_t running; /* 1 while the node is controlled */
    double estimate; /* [rad] estimated angle x^ */
    double rate; /* [rad/s] estimated rate v^ */
    double disturbance; /* [rad/s^2] estimated disturbance p^ */
    double disturbance_rate; /* [rad/s^3] rate of change of p^ */
    double coupling; /* [rad/s^2] coupling acceleration z / n */
    double pinned_since; /* [s] when p^ reached its bound */
    double pinned_miss; /* [rad] size of the observer's angle error when p^ reached its bound */
    int64_t saturated; /* 1 from reporting saturation until p^ is well inside its bound */
} gs_node_state;

typedef struct {
    double angle; /* [rad] reference angle r */
    double rate; /* [rad/s] reference rate */
    double acceleration; /* [rad/s^2] reference acceleration */
    gs_node_state node[GS_MAX_RIGS]; /* each node, in order */
} gs_network_state;

typedef struct {
    int64_t drive; /* 0 coast, 1 follow the torque, 2 follow the speed */
    double torque; /* [N m] commanded motor torque */
    double speed; /* [rad/s] commanded speed, to be reached by the next step */
} gs_wheel_command;

typedef struct {
    gs_vec3 torque; /* [N m] commanded body torque */
} gs_torque_command;

typedef struct {
    double dipole; /* [A m^2] commanded dipole */
} gs_coil_command;

typedef struct {
    double rate; /* [rad/s] commanded gimbal rate */
    double outer_rate; /* [rad/s] commanded rate of the outer gimbal */
} gs_cmg_command;

typedef struct {
    double on_time; /* [s] how long to open the valve, from now */
} gs_thruster_command;

typedef struct {
    gs_vec3 force; /* [N] commanded force, in body axes */
} gs_force_command;

typedef struct {
    double torque; /* [N m] commanded motor torque */
} gs_rig_command;

/* All zero is the safe state: nothing is driven. */
typedef struct {
    gs_wheel_command wheel[GS_MAX_WHEELS]; /* motors */
    gs_torque_command torque_actuator[GS_MAX_TORQUE_ACTUATORS]; /* ideal torques */
    gs_coil_command magnetorquer[GS_MAX_MAGNETORQUERS]; /* coils */
    gs_cmg_command cmg[GS_MAX_CMGS]; /* gimbal servos */
    gs_thruster_command thruster[GS_MAX_THRUSTERS]; /* valves */
    gs_force_command force_actuator[GS_MAX_FORCE_ACTUATORS]; /* ideal forces */
    gs_rig_command rig[GS_MAX_RIGS]; /* motors */
} gs_actuator_commands;

typedef struct {
    gs_vec3 axis; /* unit vector, or zero when out of service */
    double low; /* bound, at most zero */
    double high; /* bound, at least zero */
    double value; /* this effector's share of the demand */
    int64_t pinned; /* -1 or 1 while held at the low or high bound */
    double slope; /* working space: change of the value along the current move */
} gs_effector;

typedef struct {
    int64_t count; /* effectors in use */
    gs_effector effector[16]; /* in any order */
} gs_effectors;

typedef struct {
    gs_allocation allocation; /* the last step's torque, and this step's stored momentum */
    gs_actuator_status status[GS_MAX_ACTUATORS]; /* the status of every actuator, kind after kind */
    gs_wheels_state wheels; /* reaction wheels */
    gs_friction_state friction[GS_MAX_WHEELS]; /* each wheel's learnt friction */
    gs_coils_state coils; /* magnetorquers */
    gs_cmgs_state cmgs; /* control moment gyros */
    gs_thrusters_state thrusters; /* on-off jets */
    gs_unloading_state unloading; /* shedding stored momentum */
    gs_network_state synchronization; /* keeps rigs or a scissored pair in step */
    gs_actuator_commands commands; /* the last step's commands, for fault detection */
    gs_effectors effectors; /* working space */
} gs_actuator_state;

/* The parameters in use: the mode's own, as changed by commands since. */
typedef struct {
    gs_estimator_params estimator; /* the estimator in use */
    gs_guidance_params guidance; /* the guidance in use */
    gs_law_params law; /* the control law in use */
} gs_active;

enum gs_handover {
    GS_HANDOVER_NONE = 0,
    GS_HANDOVER_PENDING = 1,
    GS_HANDOVER_FADING = 2,
};

typedef struct {
    int64_t started; /* 1 once a mode has been entered */
    int64_t mode; /* index of the active mode */
    int64_t held; /* 1 while only a command may enter a pointing mode */
    int64_t recovering; /* tries left to return to pointing after a reboot or a clock jump */
    double recovering_since; /* [s] time of the reboot or clock jump that is being recovered from */
    int64_t abilities; /* the Ability bits that hold at this step */
    double error; /* [rad] estimated pointing error at the last step; negative if unknown */
    int64_t captured; /* 1 once this mode has been near its target */
    int64_t slipped; /* 1 once a faulty coil has let a captured target go */
    int64_t en_route; /* 1 while the planner has yet to bring the reference to the target */
    int64_t estimator; /* number of the estimator in use */
    int64_t handover; /* pending until a new law's first torque, then fading */
    double fade_start; /* [s] time of the new mode's first torque */
    gs_vec3 fade_torque; /* [N m] the old mode's last torque less the new mode's first */
    double unmet_at[GS_MAX_TRANSITIONS]; /* [s] when each row's condition last failed */
} gs_modes_state;

typedef struct {
    double time; /* [s] time of the last sample */
    gs_vec3 direction; /* body direction, carried to the present; zero if not in view */
} gs_sighting;

typedef struct {
    gs_vec3 rate; /* [rad/s] estimated body rate */
    double proven_for; /* [s] how long the rate has predicted the samples, less the misses */
    int64_t gyro; /* slot of the gyro that is followed, plus one */
    gs_vec3 gyro_reading; /* [rad/s] last reading of the gyro that is followed */
    gs_vec3 stored_momentum; /* [N m s] momentum of the rotors at the last step */
    gs_sighting magnetic; /* the tracked direction of the field */
    gs_sighting sun; /* the tracked direction of the Sun */
} gs_coarse_rate_state;

typedef struct {
    gs_vec3 sun; /* the last sighting, carried to the present in body axes; zero if too old */
    double unseen_for; /* [s] time since the last sighting */
    double searched_for; /* [s] time spent sweeping since the last sighting */
} gs_sun_search_state;

typedef struct {
    gs_coarse_rate_state coarse; /* the rate from the field and the Sun */
    int64_t uses_coarse; /* 1 while the coarse rate stands in for the estimator's */
    gs_sun_search_state search; /* the Sun's direction and the search, with no attitude */
    int64_t on_coils; /* the Cause for which the coils have taken over, or 0 */
    double off_sun_for; /* [s] time spent off the Sun, less the time spent on it */
} gs_safe_mode_state;

typedef struct {
    int64_t running; /* 1 after the first step */
    double time; /* [s] time of the last step */
    double calendar; /* [s] the uncorrected calendar clock at the last step */
    double elapsed; /* [s] time since the last step; one period after a jump */
    double jumped; /* [s] sum of the calendar's changes in the flight clock's jumps */
} gs_clock_state;

typedef struct {
    int64_t slot; /* slot of the gyro last heard, plus one */
    gs_vec3 rate; /* [rad/s] the working gyro's last sample */
    gs_vec3 stored_momentum; /* [N m s] rotor momentum at the last step */
    gs_vec3 explained; /* [rad/s] change of rate that torques explain since the last sample */
    gs_vec3 explained_before; /* [rad/s] fading peak of the explained change before that */
} gs_gyro_watch;

/* How the innovation of a refused star tracker has moved. */
typedef struct {
    int64_t slot; /* slot of the tracker that is followed */
    double began_at; /* [s] time of the tracker's first refusal */
    double seen_at; /* [s] time of the last refusal, or 0 once any tracker is fused */
    gs_vec3 first; /* [rad] innovation at the first refusal */
    gs_vec3 last; /* [rad] innovation at the last refusal */
    double path; /* [rad] sum of the innovation's changes, beyond the noise */
    double allowed; /* [rad] the change that a healthy gyro accounts for */
} gs_drift;

/* The other sensors that agree with the estimate. */
typedef struct {
    int64_t tracker; /* slot of a star tracker that agrees, plus one; 0 if there is none */
    int64_t directions; /* count of the independent directions that agree */
    double uncertainty; /* [rad] error of the estimate that the coarsest vote would miss */
} gs_votes;

enum gs_availability {
    GS_AVAILABILITY_IN_SERVICE = 0,
    GS_AVAILABILITY_DROPPED = 1,
    GS_AVAILABILITY_DISABLED = 2,
};

typedef struct {
    int64_t availability; /* dropped by fault protection, or disabled by command */
    int64_t cause; /* why the device was last dropped */
    int64_t degraded; /* 1 while the device is worse than described but still of use */
    int64_t failures; /* times that the device was dropped since it was last forgiven */
    double dropped_at; /* [s] when the device was last dropped */
    double troubled_at; /* [s] when the device was last found degraded, or restored */
    double fault_count; /* raised by bad samples; at 1 the device is dropped */
} gs_health;

typedef struct {
    gs_health health; /* the device's availability and record of faults */
    int64_t malformed; /* count of malformed samples at the last step */
    int64_t gated; /* count of gated samples at the last step */
    int64_t fused; /* count of fused samples at the last step */
    double digest; /* weighted sum of the last sample's values */
    int64_t repeats; /* samples in a row with the same digest */
    double agreed_at; /* [s] when a sample was last fused, or 0 if one was refused since */
} gs_sensor_watch;

typedef struct {
    double started_at; /* [s] time of the first step, or the first after a stall */
    double jumped_at; /* [s] when the gyro last changed by more than torques explain, or 0 */
    double gyro_error; /* [rad] a healthy gyro's largest error since a tracker was fused */
    gs_drift drift; /* tells a faulty gyro from a faulty tracker */
    gs_votes votes; /* working space for the votes on one suspect */
    gs_sensor_watch watch[GS_MAX_SENSORS]; /* each sensor's monitor, by slot */
} gs_sensor_monitor_state;

/* Fading sums that compare what an actuator gave with what it was asked, in its own unit. */
typedef struct {
    double total; /* momentum, angle or valve time at the last step */
    double residual; /* integral of the output less the command */
    double effort; /* integral of the size of the command */
    double span; /* [s] the time that the fading integrals cover */
    double peak; /* the largest recent command */
} gs_response;

typedef struct {
    gs_health health; /* the device's availability and record of faults */
    gs_response response; /* how well the output follows the commands */
    double probed; /* [s] how long a dropped wheel has been under test */
    double probe_margin; /* [N m s] momentum that the test pulses gave, less the pass mark */
} gs_wheel_watch;

/* A coil's dipole, a gimbal's rate or a valve's duty. */
typedef struct {
    gs_response response; /* how well the output follows the commands */
    double command; /* the command that the last reading answered */
    double reading; /* the output that was reported at the last step */
    double command_travel; /* fading sum of the changes of the command */
    double reading_travel; /* fading sum of the changes of the reading */
} gs_output_watch;

typedef struct {
    gs_vec3 impulse; /* [N m s] integral of the torque over this window so far */
    gs_vec3 mean; /* [N m] running mean of the torque over earlier windows */
} gs_windowed_torque;

/* What a coil gives while it should be off, and what that does to the magnetometer. */
typedef struct {
    double dipole; /* [A m^2] the measured dipole while the coil should be off */
    int64_t steady; /* 1 if the last two readings of the idle coil were alike */
    double sampled_dipole; /* [A m^2] the idle dipole at the last field sample */
    double squares; /* [A^2 m^4] sum of the idle dipole's squared changes */
    gs_vec3 field; /* [T/(A m^2)] the fitted field at the magnetometer, in body axes */
} gs_stray_fit;

typedef struct {
    gs_health health; /* the device's availability and record of faults */
    gs_output_watch output; /* the coil's dipole */
    int64_t reads_reversed; /* 1 if the measured current opposes the command */
    int64_t opposed; /* count of recent switchings at which the current went the other way */
    gs_windowed_torque torque; /* the torque that the coil should have given */
    double evidence; /* how much better the motion fits the opposite sign */
    gs_stray_fit stray; /* the coil's field while it is on out of turn */
} gs_coil_watch;

typedef struct {
    gs_health health; /* the device's availability and record of faults */
    gs_output_watch inner; /* rate of the gimbal */
    gs_output_watch outer; /* rate of the outer gimbal */
} gs_cmg_watch;

typedef struct {
    gs_health health; /* the device's availability and record of faults */
    gs_output_watch output; /* share of the time for which the valve is open */
} gs_thruster_watch;

/* Fading sums of products of the torques on one axis, for least squares. */
typedef struct {
    double spin_spin; /* [N^2 m^2] sum of the gyroscopic torque squared */
    double spin_rotors; /* [N^2 m^2] sum of the gyroscopic torque times the rotors' */
    double rotors_rotors; /* [N^2 m^2] sum of the rotors' torque squared */
    double spin_residual; /* [N^2 m^2] sum of the gyroscopic torque times the residual */
    double rotors_residual; /* [N^2 m^2] sum of the rotors' torque times the residual */
} gs_inertia_fit;

/* Compares the vehicle's change of momentum with the coils' torque, window by window. */
typedef struct {
    int64_t running; /* 1 if the last step had a rate and a field */
    gs_vec3 rate; /* [rad/s] body rate at the last step */
    gs_vec3 stored; /* [N m s] rotor momentum at the last step */
    double span; /* [s] length of this window so far */
    double turn; /* [rad] angle that the body has turned in this window */
    gs_windowed_torque residual; /* the torque that nothing explains */
    gs_windowed_torque coils; /* the torque expected of all the coils */
    gs_windowed_torque spin; /* each axis's inertia times the other two rates */
    gs_windowed_torque rotors; /* the torque that the rotors take */
    gs_inertia_fit fit[3]; /* the error of the inertia, by body axis */
} gs_momentum_balance;

typedef struct {
    int64_t converged; /* 1 once the filter's sigma has been well below max_sigma */
    double restarts; /* fading count of the restarts that moved the attitude far */
    int64_t distrusted; /* 1 while the filter's attitude is marked invalid */
    gs_quat q; /* estimated attitude at the last step */
} gs_filter_watch;

typedef struct {
    double time; /* [s] time of the last step */
    double dt; /* [s] time between the last two steps */
    gs_gyro_watch gyro; /* the monitor of the working gyro's jumps */
    gs_sensor_monitor_state sensors; /* the monitor of the sensors */
    gs_wheel_watch wheel[GS_MAX_WHEELS]; /* each wheel's monitor */
    gs_coil_watch coil[GS_MAX_MAGNETORQUERS]; /* each coil's monitor */
    gs_cmg_watch cmg[GS_MAX_CMGS]; /* each CMG's monitor */
    gs_thruster_watch thruster[GS_MAX_THRUSTERS]; /* each thruster's monitor */
    gs_momentum_balance balance; /* finds a coil with the wrong sign */
    gs_vec3 clean_field; /* [T] the last field sample, less the coils' stray fields */
    double clean_field_time; /* [s] when clean_field was measured, or 0 */
    gs_filter_watch filter; /* the monitor of the MEKF's divergence */
} gs_protection_state;

typedef struct {
    int64_t suspended; /* 1 from safe mode until the ground resumes the timeline */
    double short_for; /* [s] how long the coils have stood in for a wheel */
    int64_t overruled; /* 1 once the ground has resumed the timeline despite a lost wheel */
    gs_telecommand due; /* the command of the timeline that is being done */
    int64_t count; /* commands that the ground has added and that are still to do */
    gs_telecommand added[GS_MAX_ADDED]; /* the added commands, latest first */
} gs_timeline_state;

typedef struct {
    int64_t accepted; /* commands done so far */
    int64_t refused; /* commands refused so far */
    int64_t refusal; /* why the last command was refused, or 0 if it was done */
} gs_receipt;

typedef struct {
    gs_active active; /* the parameters in use */
    gs_modes_state modes; /* modes and transitions */
    gs_safe_mode_state safe; /* the rate, the Sun and the law of safe mode */
    gs_clock_state clock; /* the monitor of jumps in time */
    gs_protection_state protection; /* fault detection, isolation and recovery */
    int64_t next_command; /* index into the stored timeline */
    gs_timeline_state timeline; /* what the ground has done to the timeline */
    gs_receipt receipt; /* counts of accepted and refused commands */
} gs_supervisor_state;

/* All that the step remembers. All zero is the state at power-on. */
typedef struct {
    gs_measurements measurements; /* the last good sample of each sensor */
    gs_navigator_state navigator; /* onboard orbit */
    gs_estimator_state estimator; /* the estimator's filters */
    gs_guidance_state guidance; /* the guidance's planned turn */
    gs_planner_state planner; /* the slew to the target, and the free roll */
    gs_law_state law; /* the control law's integrators */
    gs_torque_filter_state torque_filter; /* the recent torques */
    gs_orbit_sliding_state orbit_keeping; /* the reference orbit */
    gs_actuator_state actuators; /* wheel speeds and the last allocation */
    gs_supervisor_state supervisor; /* the mode, and the health of each device */
} gs_state;

/* A sensor's latest report, in its own axes. It is new when its time has advanced. */
typedef struct {
    double time; /* [s] when the sample was measured, on the flight clock */
    int64_t valid; /* 0 when the sensor has no solution */
    double value[6]; /* the sensor's quantities, in SI */
} gs_sample;

typedef struct {
    double time; /* [s] when the speed was measured */
    int64_t valid; /* 0 when there is no measurement */
    double speed; /* [rad/s] measured, relative to the body */
} gs_wheel_sample;

typedef struct {
    double time; /* [s] when the current was measured */
    int64_t valid; /* 0 when there is no measurement */
    double dipole; /* [A m^2] dipole worked out from the measured current */
} gs_coil_sample;

typedef struct {
    double time; /* [s] when the gimbals were measured */
    int64_t valid; /* 0 when there is no measurement */
    double angle; /* [rad] measured gimbal angle, counted on through whole turns */
    double rate; /* [rad/s] measured gimbal rate */
    double outer_angle; /* [rad] measured angle of the outer gimbal, or zero */
    double outer_rate; /* [rad/s] measured rate of the outer gimbal, or zero */
} gs_cmg_sample;

typedef struct {
    double time; /* [s] when the thruster reported */
    int64_t valid; /* 0 when there is no report */
    double fired; /* [s] total time that the valve has been open */
} gs_thruster_sample;

typedef struct {
    double time; /* [s] when the actuator reported */
    int64_t valid; /* 0 when there is no report */
    gs_vec3 force; /* [N] reported force, in body axes */
} gs_force_sample;

typedef struct {
    double time; /* [s] when the angle was measured */
    int64_t valid; /* 0 when there is no measurement */
    double angle; /* [rad] measured angle, counted on through whole turns */
} gs_rig_sample;

typedef struct {
    gs_wheel_sample wheel[GS_MAX_WHEELS]; /* tachometers */
    gs_coil_sample magnetorquer[GS_MAX_MAGNETORQUERS]; /* coil currents */
    gs_cmg_sample cmg[GS_MAX_CMGS]; /* gimbal encoders */
    gs_thruster_sample thruster[GS_MAX_THRUSTERS]; /* valves */
    gs_force_sample force_actuator[GS_MAX_FORCE_ACTUATORS]; /* ideal forces */
    gs_rig_sample rig[GS_MAX_RIGS]; /* encoders */
} gs_actuator_samples;

/* The latest sample of every device. A sample stays in place until the next one. */
typedef struct {
    double time; /* [s] time since the start of the scenario */
    gs_sample sensor[GS_MAX_SENSORS]; /* sensor samples, by slot */
    gs_actuator_samples actuators; /* feedback from the actuators */
    gs_telecommand command; /* a command from the ground */
    double calendar_lead; /* [s] what the computer's calendar clock reads, less the scenario's epoch and this time */
} gs_inputs;

typedef struct {
    double distance; /* [m] distance of the onboard position from the reference orbit's */
    double speed; /* [m/s] size of the onboard velocity less the reference orbit's */
} gs_orbit_error;

typedef struct {
    double error; /* [rad] the rig's measured angle over its ratio, less the reference */
    double offset; /* [rad] this rig's error less the first rig's */
} gs_rig_report;

enum gs_event_code {
    GS_EVENT_CODE_ESTIMATOR_STARTED = 1,
    GS_EVENT_CODE_ESTIMATOR_RESTARTED = 2,
    GS_EVENT_CODE_WHEEL_SPEED_LIMIT = 3,
    GS_EVENT_CODE_MODE_CHANGED = 20,
    GS_EVENT_CODE_ESTIMATOR_CHANGED = 21,
    GS_EVENT_CODE_DEVICE_DROPPED = 22,
    GS_EVENT_CODE_DEVICE_RESTORED = 23,
    GS_EVENT_CODE_FILTER_DIVERGED = 24,
    GS_EVENT_CODE_TARGET_CHANGED = 25,
    GS_EVENT_CODE_GAIN_CHANGED = 26,
    GS_EVENT_CODE_COMMAND_REFUSED = 27,
    GS_EVENT_CODE_DISTURBANCE_SATURATED = 40,
    GS_EVENT_CODE_GUARD_TRIPPED = 50,
    GS_EVENT_CODE_ORBIT_LOADED = 80,
    GS_EVENT_CODE_CLOCK_SET = 81,
    GS_EVENT_CODE_ORBIT_RESTARTED = 82,
    GS_EVENT_CODE_ORBIT_LOST = 83,
    GS_EVENT_CODE_ORBIT_FOUND = 84,
    GS_EVENT_CODE_DEVICE_DEGRADED = 90,
    GS_EVENT_CODE_DEVICE_RECOVERED = 91,
    GS_EVENT_CODE_POLARITY_CORRECTED = 92,
    GS_EVENT_CODE_COLD_START = 100,
    GS_EVENT_CODE_CLOCK_JUMPED = 101,
    GS_EVENT_CODE_COILS_TOOK_OVER = 102,
    GS_EVENT_CODE_EVENTS_LOST = 103,
    GS_EVENT_CODE_PARAMETERS_REFUSED = 110,
    GS_EVENT_CODE_COMPUTER_STARTED = 114,
    GS_EVENT_CODE_FLIGHT_RESUMED = 115,
    GS_EVENT_CODE_FLIGHT_HALTED = 116,
    GS_EVENT_CODE_LINK_DOWN = 117,
    GS_EVENT_CODE_LINK_UP = 118,
    GS_EVENT_CODE_CYCLES_MISSED = 119,
    GS_EVENT_CODE_TIMELINE_SUSPENDED = 120,
    GS_EVENT_CODE_TIMELINE_RESUMED = 121,
    GS_EVENT_CODE_TIMELINE_CLEARED = 122,
    GS_EVENT_CODE_COMMAND_STORED = 123,
    GS_EVENT_CODE_TARGET_REACHED = 124,
    GS_EVENT_CODE_TARGET_BLOCKED = 125,
};

typedef struct {
    int64_t code; /* what happened */
    int64_t subject; /* the kind of thing that it happened to */
    int64_t index; /* index of the device or mode among its kind, or a count */
    int64_t cause; /* why it happened, or 0 */
} gs_event;

/* The events of one step. */
typedef struct {
    int64_t count; /* entries in use */
    gs_event entry[9]; /* in order of occurrence */
} gs_event_list;

/* Written whole at every step. */
typedef struct {
    int64_t mode; /* index of the active mode; 0 in a scenario without modes */
    gs_estimate estimate; /* the estimate after this step's update */
    gs_reference reference; /* the reference from guidance */
    gs_demand demand; /* the control law's demand */
    gs_allocation allocation; /* what the commands achieve */
    gs_orbit_state navigation; /* onboard orbit */
    gs_orbit_error orbit_keeping; /* error from the reference orbit, if one is kept */
    gs_rig_report rig[GS_MAX_RIGS]; /* each rig's tracking */
    gs_actuator_commands commands; /* actuator commands, to hold until the next step */
    gs_sensor_report sensor[GS_MAX_SENSORS]; /* what became of each sensor's samples, by slot */
    gs_receipt receipt; /* counts of accepted and refused commands */
    gs_event_list events; /* the events of this step */
} gs_outputs;

typedef struct {
    gs_vec3 axis; /* spin axis in the body */
    double inertia; /* [kg m^2] inertia of the rotor */
    double gain; /* [rad/(s^2 N m)] acceleration for each unit of commanded torque */
    double max_acceleration; /* [rad/s^2] what the motor's torque limit gives */
    double max_speed; /* [rad/s] the wheel must not speed up beyond this */
    double response; /* [s] time by which a command has had its effect */
    double margin; /* [rad/s] a change of speed that is too small to judge */
    double stiction; /* [rad/s^2] a smaller command may leave the reading unchanged */
    double creep; /* [rad/s^2] the most that a healthy rotor may gain against its torque */
    double friction; /* [rad/s^2] the most that friction may slow a healthy rotor */
    double viscous; /* [1/s] the most viscous friction, over the rotor's inertia */
    double stuck_speed; /* [rad/s] speed that may be asked of a reading that has stopped */
    double backwards_speed; /* [rad/s] the most that a wheel which seems reversed may gain */
} gs_wheel_guard_params;

typedef struct {
    double gain; /* [rad/(s^2 N m)] acceleration for each unit of torque; 0 guards nothing */
    double max_error; /* [rad] the rig is judged only further than this from its reference */
} gs_rig_guard_params;

typedef struct {
    int64_t slot; /* slot of the gyro */
    gs_mat3 to_body; /* takes a reading, less the offset, to body axes */
    gs_mat3 to_sensor; /* the inverse of to_body */
    gs_vec3 offset; /* [rad/s] the calibrated bias, in the gyro's axes */
    double noise; /* [rad/s] one sigma of a sample */
    int64_t is_noisy; /* 1 if the gyro's noise exceeds its resolution */
    double clips_at; /* [rad/s] a reading this large may be clipped, and so repeat */
    double mean_share; /* share of a change that shows a sample late: 0.5 for a mean rate */
    double timeout; /* [s] age at which a sample is too old to use */
    double window; /* [s] the shortest span over which the gyro follows the drive */
} gs_gyro_guard_params;

/* A sensor of attitude or of one direction, which can tell that the body has not turned. */
typedef struct {
    int64_t slot; /* slot of the sensor */
    int64_t is_tracker; /* 1 if it reads an attitude, and 0 if a vector */
    gs_quat mounting; /* takes sensor vectors to the body */
    gs_vec3 offset; /* the calibrated offset of a vector, in the sensor's unit and axes */
} gs_cross_check_params;

/* Finished at set-up. All zero guards nothing. */
typedef struct {
    int64_t has_protection; /* 1 if FDIR may drop a failed device first */
    int64_t wheels; /* count of the wheels */
    int64_t guards_wheel[GS_MAX_WHEELS]; /* 1 for each wheel that can trip */
    gs_wheel_guard_params wheel[GS_MAX_WHEELS]; /* each wheel's guard */
    int64_t rigs; /* count of the rigs */
    gs_rig_guard_params rig[GS_MAX_RIGS]; /* each rig's guard */
    int64_t gyros; /* count of the gyros by which the body is guarded */
    gs_gyro_guard_params gyro[4]; /* the gyros, best first */
    int64_t cross_checks; /* count of the sensors of attitude or of a direction */
    gs_cross_check_params cross_check[GS_MAX_SENSORS]; /* what checks the gyro */
    int64_t by_commands; /* 1 takes the drive from the allocation, and 0 from the tachometers */
    gs_mat3 inertia; /* [kg m^2] inertia of the vehicle, with the rotors locked */
    gs_mat3 inverse_inertia; /* [1/(kg m^2)] inverse of the inertia, on the axes that are free */
    double drive_uncertainty; /* [rad/s] error of the drive from the tachometers' noise */
    double max_rate_gain; /* [rad/s] the most that the body may gain against the drive */
} gs_guard_params;

typedef struct {
    int64_t seen; /* 1 once a sample has been taken */
    int64_t has_moved; /* 1 once the reading has changed */
    double time; /* [s] time of the last sample */
    double speed; /* [rad/s] the last plausible reading */
    double change; /* [rad/s] difference of the last two plausible readings */
    double jitter; /* [rad/s] mean size of the reading's second difference */
    int64_t driven; /* 1 if the last command drives the wheel */
    double asked; /* [rad/s^2] acceleration asked by the last command */
    double asked_since; /* [s] when the asked acceleration took its present sign */
    double shortfall; /* [rad/s] speed missed since the asked acceleration took its sign */
    double unanswered; /* [rad/s] speed asked while the reading has not changed */
    double lowest_excess; /* [rad/s] the lowest speed since passing the limit, or zero */
    int64_t cause; /* what the last sample showed to be wrong, or 0 */
    double healthy_at; /* [s] the last time at which nothing was wrong */
} gs_wheel_guard_state;

typedef struct {
    int64_t windows; /* 0 before the first sample, 1 after it, and 2 once there is a speed */
    double time; /* [s] time of the sample that ended the last window */
    double angle; /* [rad] the reading that ended the last window */
    double speed; /* [rad/s] the mean speed over the last window */
    double gained; /* [rad/s] speed gained against the torque */
    double unanswered; /* [rad/s] speed asked while the reading has not changed */
    double unseen; /* [rad] turn asked while the reading has not changed */
    double faulty_for; /* [s] how long the rig has been reversed or still */
} gs_rig_guard_state;

typedef struct {
    double time; /* [s] time of the last sample */
    gs_vec3 rate; /* [rad/s] the last plausible reading, in body axes */
    gs_vec3 driven; /* [rad/s] the drive's total change of rate at the last sample */
    gs_vec3 expected; /* [rad/s] the drive's change of rate before the last sample */
    double ratio; /* the last sample's change over the drive's */
    double wrong_unit; /* [s] evidence that the unit is wrong */
    double undriven; /* [rad/s] rate gained far faster than the drive can cause */
    double reading[3]; /* [rad/s] the last reading of each axis */
    double repeats[3]; /* samples for which each axis has repeated itself */
    double missed[3]; /* [rad/s] the drive's change of each axis while it repeated */
} gs_gyro_guard_state;

typedef struct {
    double gained; /* [rad/s] rate gained against the drive */
    double peak; /* the highest ratio of change to drive while the rate has grown */
    double growing_for; /* [s] time against the drive since the rate began to grow */
    double excused_for; /* [s] what is left of the time allowed for a push */
} gs_runaway_state;

typedef struct {
    int64_t anchored; /* 1 once the anchor holds a sample */
    gs_quat anchor; /* its attitude, or its vector in x, y and z, as the unseen turn began */
} gs_cross_check_state;

typedef struct {
    gs_vec3 rate; /* [rad/s] rate that the drive gave the body and the gyro did not see */
    gs_vec3 angle; /* [rad] turn that the unseen rate would have made */
    double path; /* [rad] turn that the gyro has seen over the same time */
    gs_cross_check_state cross_check[GS_MAX_SENSORS]; /* each sensor's anchor */
} gs_unseen_state;

typedef struct {
    double speed; /* [rad/s] the wheel's reading at the start of the window */
    gs_vec3 momentum; /* [rad/s] the momentum that the wheel has gained, as a rate of the body */
    double matched; /* [rad/s] speed gained by the wheel since the momenta began to match */
} gs_mounting_state;

/* Starts afresh with each change of gyro, and whenever nothing is driven. */
typedef struct {
    int64_t gyro; /* one more than the index of the gyro in use, or 0 */
    gs_gyro_guard_state samples; /* the tests of the gyro's single samples */
    double healthy_at; /* [s] the last time at which the gyro's samples were plausible */
    double start; /* [s] start of the present window */
    gs_vec3 start_rate; /* [rad/s] the gyro's reading at the start of the window */
    gs_vec3 start_driven; /* [rad/s] the drive's total change of rate at the window's start */
    gs_runaway_state runaway; /* rate gained against the drive */
    gs_unseen_state unseen; /* rate that the gyro has not seen */
    gs_vec3 unexplained; /* [rad/s] the gyro's recent change, less the drive's */
    gs_mounting_state mounting[GS_MAX_WHEELS]; /* each wheel's mounting test */
    int64_t backwards; /* one more than the index of a wheel found backwards, or 0 */
} gs_body_guard_state;

/* All zero at power-on. A trip is latched until the record is cleared. */
typedef struct {
    gs_event trip; /* the trip, with its device and cause; all zero until there is one */
    double time; /* [s] time of the last call */
    gs_vec3 torque; /* [N m] body torque commanded at the last call */
    gs_vec3 impulse; /* [N m s] the integral of the commanded body torque */
    int64_t dropped[GS_MAX_SENSORS]; /* 1 for each sensor slot that is out of service */
    gs_wheel_guard_state wheel[GS_MAX_WHEELS]; /* each wheel's guard */
    gs_rig_guard_state rig[GS_MAX_RIGS]; /* each rig's guard */
    gs_body_guard_state body; /* the guard of the body and its gyro */
} gs_guard_state;

typedef struct {
    int64_t valid; /* 1 if the estimator had this calibration */
    gs_vec3 value; /* the calibration, in its own unit */
    double variance; /* the largest variance of its three components */
} gs_saved_part;

/* All that a warm restart needs. */
typedef struct {
    int64_t format; /* version of this record's meaning */
    int64_t layout; /* GS_LAYOUT of the build that saved it */
    int64_t params_checksum; /* checksum of the parameters that it was saved with */
    int64_t checksum; /* CRC-32 of this record, with this as zero */
    double time; /* [s] flight time at which it was saved */
    int64_t mode; /* index of the active mode */
    int64_t held; /* 1 while only a command may enter a pointing mode */
    gs_guidance_params guidance; /* the mode's guidance, with the commanded target */
    gs_law_params law; /* the mode's law, with the commanded gains */
    int64_t plans_slews; /* 1 once a ground site has engaged the planner */
    int64_t next_command; /* index into the stored timeline */
    gs_timeline_state timeline; /* what the ground has done to the timeline */
    int64_t sensor[GS_MAX_SENSORS]; /* each sensor's Availability, by slot */
    int64_t actuator[GS_MAX_ACTUATORS]; /* each actuator's Availability, kind after kind */
    int64_t reversed_coils; /* a bit for each coil that pushes the wrong way */
    int64_t gyro; /* slot of the gyro that was being calibrated, plus one */
    int64_t magnetometer; /* slot of the magnetometer that was being calibrated, plus one */
    gs_vec3 gyro_bias; /* [rad/s] the MEKF's estimate of its gyro's bias */
    gs_saved_part part[15]; /* the learnt calibrations, by Part */
    int64_t has_orbit; /* 1 if there was an onboard orbit */
    gs_vec3 position; /* [m] onboard position, in GCRS */
    gs_vec3 velocity; /* [m/s] onboard velocity, in GCRS */
    double clock; /* [s] the calendar's lead over the flight time, corrected */
    double correction; /* [s] what the ground has added to the calendar */
} gs_saved_state;

#define GS_LAYOUT INT64_C(0x42193c0ef4d075e)

#ifndef __cplusplus
_Static_assert(sizeof(gs_params) == 107912, "padded record");
_Static_assert(sizeof(gs_state) == 75888, "padded record");
_Static_assert(sizeof(gs_inputs) == 3640, "padded record");
_Static_assert(sizeof(gs_outputs) == 4720, "padded record");
_Static_assert(sizeof(gs_guard_params) == 5072, "padded record");
_Static_assert(sizeof(gs_guard_state) == 4328, "padded record");
_Static_assert(sizeof(gs_saved_state) == 27144, "padded record");
#endif

#endif
