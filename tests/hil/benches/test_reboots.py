"""What the host does about a simulated reboot on a bench with ports."""

import numpy as np

import hil
from fsw.base.kernel import clear
from fsw.flight.events import Subject
from fsw.flight.telecommand import CommandKind
from hil.running.checking import checked_bench
from hil.running.runner import execute
from tests.support.events import event_times


def reboot(at_s, **keys):
    return {"device": "computer", "kind": "reboot", "at_s": at_s, **keys}


def flown(duration_s, changes, *attachments):
    loaded = hil.load_scenario("starter", {"duration_s": duration_s, "require": [], **changes})
    bench = checked_bench(loaded, "c", "virtual", None, lockstep=True, attachments=attachments)
    return execute(bench, None)


class BeforeEachStep:
    def __init__(self, change):
        self.before_step = lambda code: change(code.inputs)

    def after_step(self, code):
        pass


def test_a_gyro_that_a_reboot_puts_back_in_service_is_guarded_again():
    def disable_the_gyro_at_first(inputs):
        clear(inputs.command)
        if inputs.time == 0:
            inputs.command.kind, inputs.command.subject = CommandKind.DISABLE, Subject.SENSOR

    faults = [reboot(0.5), {"device": "imu", "kind": "stuck", "at_s": 1}]
    result = flown(6, {"fault": faults}, BeforeEachStep(disable_the_gyro_at_first))
    assert event_times(result, "device_dropped").tolist() == [0]
    assert "the gyro imu repeats itself" in (result.aborted or "")


def test_a_gyro_that_the_timeline_disabled_during_an_outage_does_not_trip_the_guards():
    changes = {
        "gyro": [{"name": name, "angle_random_walk_deg_rt_h": 0.15} for name in ("bad", "imu")],
        "truth.gyro.bad.scale_matrix": np.degrees(np.eye(3)).tolist(),
        "flight.mode": [{"name": "pointing"}],
        "command": [{"at_s": 1, "disable": "bad"}],
        "fault": [reboot(0, end_s=12)],
    }
    result = flown(20, changes)
    assert result.aborted is None
    assert result["x.command.drive"][-1]


def test_impossible_samples_are_reported_after_a_reboot_as_before_it():
    def spoil_the_gyro(inputs):
        if 1 <= inputs.time < 1.85 or 6 <= inputs.time < 6.35:
            inputs.sensor[0].value[0] = np.nan

    result = flown(7, {"fault": [reboot(5)]}, BeforeEachStep(spoil_the_gyro))
    assert event_times(result, "device_fault").tolist() == [1, 6]
