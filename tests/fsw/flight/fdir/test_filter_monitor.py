"""Each way in which the filter is found to have diverged, and the rule for a lone tracker."""

import math

import pytest

from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.mekf import MekfState
from fsw.flight.events import Cause, EventCode, EventList
from fsw.flight.fdir.filter_monitor import monitor_filter
from fsw.flight.fdir.records import FilterWatch
from fsw.flight.sensing.measurements import Measurements
from tests.support.events import raised
from tests.support.kernels import call
from tests.support.scenarios import fly

LIMIT = 0.1


def monitored(backend, watch, mekf=None, now=0.0, dt=0.1, sigma=0.001, restarted=0.0, off=0.2):
    """The causes of one step's `filter_diverged` events. A restart moves the attitude by its angle."""
    events, estimate = EventList(count=restarted > 0), Estimate(valid=1, sigma=(sigma, 0, 0))
    events.entry[0].code = EventCode.ESTIMATOR_RESTARTED
    watch.q, estimate.q = (1, 0, 0, 0), (math.cos(restarted / 2), math.sin(restarted / 2), 0, 0)
    measured, mekf = Measurements(), mekf or MekfState()
    measured.sensor[3].report.innovation = (0, off, 0)
    call(backend, monitor_filter, watch, mekf, measured, estimate, LIMIT, dt, now, events)
    return [each.cause for each in raised(events) if each.code == EventCode.FILTER_DIVERGED]


def test_errors_within_the_limit_cost_no_trust(backend):
    watch, mekf = FilterWatch(), MekfState(started=1)
    mekf.refused_for[3] = 61
    for _ in range(6):
        assert monitored(backend, watch, mekf, now=100.0, restarted=0.09, off=0.09) == []
    assert (watch.distrusted, mekf.started) == (0, 1)


def test_three_restarts_withdraw_trust_for_ten_minutes(backend):
    watch = FilterWatch()
    causes = [monitored(backend, watch, restarted=0.2) for _ in range(4)]
    assert (causes, watch.distrusted) == ([[], [], [Cause.DISAGREES], []], 1)
    monitored(backend, watch, dt=590.0)
    assert watch.distrusted
    monitored(backend, watch, dt=20.0)
    assert not watch.distrusted


@pytest.mark.parametrize(("tracker_time", "cleared"), [(0.0, True), (50.0, False)])
def test_a_long_refusal_clears_the_filter_unless_a_tracker_agreed(backend, tracker_time, cleared):
    mekf = MekfState(started=1, tracker_time=tracker_time)
    mekf.refused_for[3] = 61
    assert monitored(backend, FilterWatch(), mekf, now=100.0) == [Cause.DISAGREES] * cleared
    assert mekf.started != cleared


def test_only_a_filter_that_had_converged_is_too_uncertain(backend):
    watch, mekf = FilterWatch(), MekfState(started=1)
    causes = [monitored(backend, watch, mekf, sigma=each) for each in (0.5, 0.01, 0.09, 0.11)]
    assert (causes, mekf.started) == ([[], [], [], [Cause.UNCERTAIN]], 0)


@pytest.mark.parametrize("with_sun", [True, False])
def test_a_lone_tracker_that_jumps_is_dropped_only_if_another_sensor_sides_with_the_filter(
    backend, with_sun
):
    result = fly(
        backend,
        duration_s=40,
        gyro=[{"name": "imu", "angle_random_walk_deg_rt_h": 0.1}],
        star_tracker=[{"name": "st", "noise_arcsec": 20}],
        sun_sensor=[{"name": "sun", "noise_deg": 0.3}] * with_sun,
        flight={"estimator": {"kind": "mekf"}, "protection": {}},
        fault=[{"device": "st", "kind": "bias", "at_s": 20, "size_deg": [0, 3, 0]}],
    )
    later = [(each["name"], each.get("device")) for each in result.events if each["time_s"] > 20]
    assert later == [("device_dropped", "st") if with_sun else ("estimator_restarted", None)]
