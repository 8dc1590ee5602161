"""Devices that several tests fit, and a way to step flight code by hand."""

import numpy as np

import hil
from fsw.flight.actuation.actuators import ActuatorSamples, status_index
from fsw.flight.events import Subject
from tests.support.scenarios import LOW_ORBIT

IN_THE_FIELD = {
    "orbit": LOW_ORBIT,
    "environment": {"magnetic_field": True},
    "magnetometer": [{"name": "mag"}],
}


def on_axes(prefix, axes="xyz", **keys):
    return [{"name": prefix + axis, "axis": np.eye(3)["xyz".index(axis)], **keys} for axis in axes]


def wheels(axes="xyz", **keys):
    return on_axes("w", axes, inertia_kg_m2=1e-4, **keys)


def jets(**keys):
    """The eight corner thrusters of the shipped example."""
    tables = hil.load_scenario("thruster_phase_plane").as_table()["thruster"]
    return [{**each, **keys} for each in tables]


def pushing(torque, **flight):
    return {"controller": {"kind": "open_loop", "torque_n_m": torque}, **flight}


def step_reporting(code, time):
    """One step at which every actuator has just reported."""
    code.inputs.time = time
    for table in ActuatorSamples.fields:
        for sample in getattr(code.inputs.actuators, table.name):
            sample.time, sample.valid = time, 1
    code.step()
    return code.outputs


def status_of(code, table, index=0):
    return code.state.actuators.status[
        status_index(code.params.actuators, Subject[table.upper()], index)
    ]
