"""Random scenarios, and the rate at which their errors really decay in flight."""

import numpy as np
from scipy.spatial.transform import Rotation

import hil
from tests.support.scenarios import LOW_ORBIT, attitude, vector

LAWS = (
    "contraction",
    "contraction/integral",
    "quaternion_feedback",
    "lqr",
    "feedback_linearization",
    "sphere_sliding",
    "sphere_sliding/layer",
    "quaternion_sliding",
    "quaternion_sliding/estimating",
)
ORDERS = ("reduced", "full", "filter_free", "synchronized")
# Errors below this are rounding, in radians or radians a second.
FLOOR = 1e-12


def nth_law(number):
    return LAWS[number % len(LAWS)]


def spread(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def sometimes(random, value):
    return value if random.random() < 0.6 else 0 * value


def direction(random):
    return Rotation.random(rng=random).apply([1, 0, 0])


def _law(random, name, inertia, pole):
    kind, _, variant = name.partition("/")
    law = {"kind": kind, "settling_time_s": 5.83 / pole}
    uneven = np.diag(np.diag(inertia) * spread(random, 0.5, 2, 3))
    if kind == "contraction" and random.random() < 0.5:
        gains = {
            "rate_gain_n_m_s": pole * uneven,
            "attitude_gain_rad_s": pole * spread(random, 1, 4, 3),
        }
        law = {"kind": kind, **gains}
    elif kind == "quaternion_feedback" and random.random() < 0.5:
        gains = {
            "rate_gain_n_m_s": 1.5 * pole * uneven,
            "attitude_gain_n_m": 2 * pole**2 * inertia[0, 0],
        }
        law = {"kind": kind, **gains}
    return (
        law
        | {
            "": {},
            "integral": {"integral_gain_n_m": pole**2 * spread(random, 0.08, 0.6) * uneven},
            "layer": {"switching": "boundary_layer"},
            "estimating": {"perturbation_filter_rad_s": pole * spread(random, 0.3, 1.5)},
        }[variant]
    )


def _sampling(random, period, longest):
    return {
        "rate_hz": 1 / max(period, sometimes(random, random.uniform(0, longest))),
        "latency_s": min(5, sometimes(random, random.uniform(0, longest))),
    }


def random_vehicle(random, law, estimator):
    """`law` is one of LAWS or None. `estimator` is a kind, or an order of the observer."""
    size, period = spread(random, 0.01, 100), spread(random, 0.02, 0.5)
    pole, turn = spread(random, 0.01, 0.08) / period, Rotation.random(rng=random).as_matrix()
    inertia = size * turn @ np.diag(random.uniform(1, 2, 3)) @ turn.T
    inertia = (inertia + inertia.T) / 2
    axes = np.vstack([np.eye(3), [direction(random)]])[: random.integers(3, 5)]
    stored = sometimes(random, size * pole * random.uniform(0, 2)) * direction(random)
    command, lag = random.choice(["torque", "torque", "speed"]), sometimes(random, 2 * period)
    wheels = [
        {
            "name": f"w{index}",
            "axis": axis,
            "inertia_kg_m2": 1e-3 * size,
            "initial_speed_rad_s": momentum / (1e-3 * size),
            "command": str(command),
            "time_constant_s": lag * random.random(),
        }
        for index, (axis, momentum) in enumerate(
            zip(axes, stored @ np.linalg.pinv(axes), strict=True)
        )
    ]
    jets = [{"name": "jets", "bandwidth_rad_s": spread(random, 0.7, 5) / period}]
    flight = {
        "rate_hz": 1 / period,
        "command_delay_s": sometimes(random, 3 * period * random.random()),
    }
    is_large = estimator == "direct" and law.startswith(("contraction", "quaternion_sliding"))
    angle = random.uniform(0, 3 if is_large else 0.05)
    tables = {
        "vehicle": {"inertia_kg_m2": inertia},
        "initial": {
            "attitude_wxyz": [np.cos(angle / 2), *np.sin(angle / 2) * direction(random)],
            "rate_rad_s": 1e-3 * pole * direction(random),
        },
        "flight": flight,
        **({"wheel": wheels} if random.random() < 0.8 else {"torque_actuator": jets}),
    }
    if estimator in ORDERS:
        quick = pole * spread(random, 1, 5)
        flight["estimator"] = {
            "kind": "contraction_observer",
            "order": estimator,
            "settling_time_s": 3.9 / quick,
            "disturbance_filter_rad_s": sometimes(random, quick * random.uniform(0.1, 0.24)),
        }
        tables["star_tracker"] = [
            {"name": f"st{index}", **_sampling(random, period, 1.2 / quick)} for index in range(2)
        ]
    else:
        flight["estimator"] = {"kind": estimator}
        tables["gyro"] = [{"name": "imu", **_sampling(random, period, 2.5 * period)}]
        tables["star_tracker"] = [{"name": "st", **_sampling(random, period, 0.6 / pole)}]
    if estimator == "quest":
        (tracker,) = tables.pop("star_tracker")
        tables |= {"horizon_sensor": [tracker], "magnetometer": [{"name": "mag"}]}
        tables |= {"orbit": LOW_ORBIT, "environment": {"magnetic_field": True}}
    if law:
        flight["controller"] = _law(random, law, inertia, pole)
        if random.random() < 0.25:
            flight["guidance"] = {"kind": "boresight", "target": [0, 0, 1]}
    return tables


def on_other_actuators(random, tables):
    """The same vehicle on a CMG pyramid or on jets, and near enough its target to reach no limit."""
    size, period = tables["vehicle"]["inertia_kg_m2"][0, 0], 1 / tables["flight"]["rate_hz"]
    lag = sometimes(random, 2 * period * random.random())
    pyramid = {"preset": "pyramid", "momentum_n_m_s": 0.1 * size / period, "time_constant_s": lag}
    jets = [
        {
            "name": f"j{axis}{way}",
            "position_m": np.roll([0, way, 0], axis),
            "direction": np.roll([0, 0, 1], axis),
            "force_n": 0.01 * size / period**2,
        }
        for axis in range(3)
        for way in (1, -1)
    ]
    kept = {
        name: value for name, value in tables.items() if name not in ("wheel", "torque_actuator")
    }
    kept["initial"] = {"attitude_wxyz": [1, *0.01 * direction(random)]}
    return kept | (
        {"cmg": [{"name": "c", **pyramid}]} if random.random() < 0.5 else {"thruster": jets}
    )


def random_rigs(random):
    count, root = random.integers(2, 5), spread(random, 1, 4)
    coupling = [
        {"kind": "static", "gain_per_s2": root**2 * spread(random, 0.3, 3)},
        {
            "kind": "dynamic",
            "gain_per_s3": root**3 * spread(random, 0.1, 0.5),
            "decay_per_s": root * spread(random, 0.3, 2),
        },
        {
            "kind": "robust",
            "gain_per_s2": spread(random, 5, 100),
            "damping_per_s": spread(random, 3, 20),
        },
    ][random.integers(3)]
    rigs = [
        {
            "name": f"n{index}",
            "kind": str(random.choice(["disc", "wheel"])),
            "inertia_kg_m2": (inertia := spread(random, 0.01, 1)),
            "load_n_m": inertia * random.uniform(-1, 1),
            "initial_angle_rad": random.uniform(-20, 20),
        }
        for index in range(count)
    ]
    table = {"local_gain_per_s2": root**2, "coupling": coupling, "mutual": random.random() < 0.5}
    flight = {
        "rate_hz": random.uniform(1000, 3000),
        "command_delay_s": sometimes(random, random.uniform(0, 0.004)),
        "synchronization": table,
    }
    return {"vehicle": {"inertia_kg_m2": 1}, "rig": rigs, "flight": flight}


def decay_between(time, error, start, end, floor=FLOOR):
    """The rate at which the error's upper envelope falls, until `end` or until it meets the floor."""
    envelope = np.maximum.accumulate(error[::-1])[::-1]
    last = np.flatnonzero((time <= end) & (envelope > floor))[-1]
    first = np.searchsorted(time, min(start, time[last] / 3))
    return np.log(envelope[first] / envelope[last]) / (time[last] - time[first])


def promised_and_flown(tables):
    """The two rates, or None if the scenario is refused or nothing is promised."""
    try:
        loaded = hil.load_scenario({"duration_s": 1, **tables})
        hil.check(loaded)
    except hil.InputError:
        return None
    promises = hil.guarantees(loaded).values()
    rate = max(each.rate_per_s * each.holds for each in promises)
    if not 30 * loaded.flight.rate_hz < 1e5 * rate:
        return None
    result = hil.run(hil.load_scenario({"duration_s": 30 / rate, **tables}), backend="c")
    time, body_rate = result["time_s"], vector(result, "rate_{}_rad_s")
    if loaded.rig:
        errors = [result[f"{rig.name}.error_rad"] for rig in loaded.rig]
        error = np.linalg.norm(errors, axis=0)
        ripple = error[time > 20 / rate].max()
        return rate, decay_between(time, error, 3 / rate, 20 / rate, 5 * ripple)
    if loaded.flight.controller is None:
        error = np.linalg.norm(vector(result, "estimate.rate_{}_rad_s") - body_rate, axis=1)
        # A tumble leaves the error of the observer's own integration.
        return rate, decay_between(
            time, error, 4 / rate, 22 / rate, max(FLOOR, 5 * error[time > 25 / rate].max())
        )
    turned = attitude(result)
    angle = turned.apply([0, 0, 1])[:, :2] if "guidance" in tables["flight"] else turned.as_rotvec()
    error = np.linalg.norm(np.hstack([angle, body_rate / rate]), axis=1)
    # A valve opens for no less than a nanosecond, which leaves jets a higher floor.
    floor = (1e6 if loaded.thruster else 1e4) * FLOOR
    if loaded.flight.estimator.kind in ("mekf", "quest"):
        floor = max(floor, 30 * np.radians(result["knowledge_error_deg"][time > 5 / rate].max()))
        if floor > 0.01 * error[0]:
            return None  # The error of the estimate leaves too little of the decay to measure.
    return rate, decay_between(time, error, 7 / rate, 22 / rate, floor)
