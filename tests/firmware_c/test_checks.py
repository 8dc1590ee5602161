"""The C core's check of its parameters, and its saved state."""

import zlib

import numpy as np
import pytest

import hil
from fsw.compile.backends import c_core
from fsw.compile.header import c_name
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import EventCode, EventList, Subject
from fsw.flight.guidance.sites import aim_at_site
from fsw.flight.program import Inputs, Params, State
from fsw.flight.restart import SavedState, note_state, resume_state
from fsw.flight.telecommand import CommandKind, GainName, Telecommand
from fsw.host.checkpoint import Checkpoint, checkpoint, resume
from tests.support.kernels import assert_same_words
from tests.support.scenarios import every_step, flight_code, replay

PASSED, DAMAGED, OUT_OF_RANGE, OTHER_BUILD = range(4)


def call(function, *arguments):
    core = c_core()
    given = [
        core.ffi.cast(f"{c_name(type(each))} *", each.address) if hasattr(each, "words") else each
        for each in arguments
    ]
    return getattr(core.lib, function)(*given)


def seal(record):
    record.checksum = 0
    record.checksum = zlib.crc32(record.words.tobytes())
    return record


def flipped(record, word, bit):
    other = record.clone()
    other.words.view(np.uint64)[word] ^= np.uint64(1 << int(bit))
    return other


def test_every_example_passes_with_the_crc_of_zlib():
    for name in hil.list_examples():
        params = seal(flight_code(hil.load_scenario(name), "c").params)
        assert (name, call("gs_check_params", params)) == (name, PASSED)


def test_any_flipped_bit_is_found():
    params = seal(flight_code(hil.load_scenario("wheel_failure"), "c").params)
    random = np.random.default_rng(0)
    for word in (
        0,
        Params.size - 1,
        Params.checksum.offset,
        *random.integers(Params.size, size=30),
    ):
        assert call("gs_check_params", flipped(params, word, random.integers(64))) == DAMAGED


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("sensors.count", 1 << 20),
        ("sensors.count", -1),
        ("actuators.wheels.count", 5),
        ("supervisor.modes.initial", 4),
        ("supervisor.modes.pooled_laws", 0),
        ("supervisor.modes.count", 0),
        ("law.kind", 99),
    ],
)
def test_an_impossible_count_is_refused_even_under_a_good_checksum_and_drives_nothing(path, value):
    loaded, inputs = every_step("wheel_failure", 5)
    code = flight_code(loaded, "c")
    *records, name = path.split(".")
    record = code.params
    for each in records:
        record = getattr(record, each)
    setattr(record, name, value)
    assert call("gs_check_params", seal(code.params)) == OUT_OF_RANGE
    replay(code, inputs)
    events = code.outputs.events
    assert (events.count, events.entry[0].code) == (1, EventCode.PARAMETERS_REFUSED)
    assert not code.outputs.commands.words.any()
    assert not code.state.words.any()


COMMANDS = [
    Telecommand(kind=CommandKind.MODE, index=3),
    Telecommand(kind=CommandKind.TARGET, value=(0.6, 0.8, 0, 0)),
    Telecommand(kind=CommandKind.GAIN, gain=GainName.RATE, value=(0, 0.04, 0.04, 0.02)),
    Telecommand(kind=CommandKind.DISABLE, subject=Subject.WHEEL, index=1),
    Telecommand(kind=CommandKind.DISABLE, subject=Subject.SENSOR, index=2),
    Telecommand(kind=CommandKind.MODE_AT, index=2, at=9000.0),
    Telecommand(kind=CommandKind.ENABLE_AT, subject=Subject.WHEEL, index=1, at=8000.0),
    Telecommand(kind=CommandKind.GAIN_AT, gain=GainName.RATE, value=(0, 0.03, 0.03, 0.02), at=7e3),
]


def flown(name, steps, commands=()):
    loaded, inputs = every_step(name, steps)
    for row, command in zip(inputs[len(inputs) - len(commands) :], commands, strict=True):
        Inputs(row).command.words[:] = command.words
    code = flight_code(loaded, "c")
    seal(code.params)
    replay(code, inputs)
    assert code.outputs.receipt.accepted >= len(commands)
    call("gs_save_state", code.params, code.state, code.inputs.time, saved := SavedState())
    return loaded, code, saved


@pytest.fixture(scope="module")
def commanded():
    loaded, code, _ = flown("wheel_failure", 300, COMMANDS)
    code.state.actuators.coils.reversed = 2
    health = code.state.supervisor.protection.sensors.watch[5].health
    health.availability = 1
    call("gs_save_state", code.params, code.state, code.inputs.time, saved := SavedState())
    return loaded, code, saved


def test_what_the_ground_commanded_survives_a_restart_in_c(commanded):
    _, code, saved = commanded
    state = State()
    assert call("gs_restore_state", code.params, state, saved, 40.0) == PASSED
    supervisor = state.supervisor
    assert supervisor.modes.mode == 3
    assert supervisor.active.guidance.of.inertial.q == pytest.approx((0.6, 0.8, 0, 0))
    assert np.diag(supervisor.active.law.of.contraction.rate_gain).tolist() == [0.04, 0.04, 0.02]
    assert [each.dropped for each in state.actuators.status[:4]] == [0, 1, 0, 0]
    assert [each.dropped for each in state.measurements.sensor[:6]] == [0, 0, 1, 0, 0, 1]
    assert [each.at for each in supervisor.timeline.added[:4]] == [9000, 8000, 7000, 0]
    assert state.estimator.mekf.kalman.bias == code.outputs.estimate.bias != (0, 0, 0)
    before, after = code.outputs.navigation, state.navigator.orbit
    mean_velocity = np.add(before.velocity, after.velocity) / 2
    moved = np.subtract(after.position, before.position)
    assert moved == pytest.approx(mean_velocity * (40.0 - saved.time), abs=2.0)


def test_the_file_of_the_host_restores_the_same_state(commanded):
    loaded, code, saved = commanded
    call("gs_restore_state", code.params, in_c := State(), saved, 40.0)
    text = checkpoint("s", loaded, code.params, code.state, saved.time).model_dump_json()
    resume(Checkpoint.model_validate_json(text), loaded, code.params, state := State(), 40.0)
    assert '"reversed_coils":["coil_y"]' in text
    # A gain command names no device, and the file leaves that index at -1.
    state.supervisor.timeline.added[2].index = 0
    assert_same_words(state.words, in_c.words)


def test_a_commanded_site_survives_in_the_file_too():
    loaded, inputs = every_step("cubesat_nadir", 100)
    code = flight_code(loaded, "c")
    replay(code, inputs)
    site = (6.1e6, 1e6, 1.5e6)
    aim_at_site(code.state.supervisor.active.guidance, code.params.planner.boresight, site)
    code.state.planner.engaged = 1
    named = checkpoint("s", loaded, code.params, code.state, 10.0)
    resume(named, loaded, code.params, state := State(), 20.0)
    assert state.supervisor.active.guidance.of.pointing.primary.vector == site
    assert_same_words(state.supervisor.active.words, code.state.supervisor.active.words)
    assert state.planner.engaged


@pytest.mark.parametrize(
    ("name", "steps"), [("coils_2u", 3000), ("lqr_tracking", 100), ("orbit_keeping", 20)]
)
def test_the_twins_save_and_restore_alike(name, steps):
    _, code, in_c = flown(name, steps)
    note_state(code.params, code.state, in_c.time, saved := SavedState())
    sealed = SavedState.time.offset
    assert_same_words(saved.words[sealed:], in_c.words[sealed:])
    restored = State()
    assert call("gs_restore_state", code.params, restored, in_c, 4000.0) == PASSED
    resume_state(code.params, state := State(), saved, 4000.0, Estimate(), EventList())
    assert_same_words(state.words, restored.words)


def test_a_state_that_cannot_be_trusted_gives_a_cold_start(commanded):
    _, code, saved = commanded

    def answer(record, params=code.params, now=40.0):
        state = code.state.clone()
        given = call("gs_restore_state", params, state, record, now)
        assert not state.words.any()
        return given

    def changed(**values):
        return seal(SavedState(saved.words.copy(), **values))

    for word in range(0, SavedState.size, 97):
        assert answer(flipped(saved, word, word % 64)) == DAMAGED
    assert answer(SavedState()) == DAMAGED
    assert answer(changed(format=2)) == answer(changed(layout=1)) == OTHER_BUILD
    other = code.params.clone()
    other.vehicle.period = 0.2
    assert answer(saved, seal(other)) == OTHER_BUILD
    for values in ({"mode": 4}, {"mode": -1}, {"next_command": 1}, {"gyro": 99}):
        assert answer(changed(**values)) == OUT_OF_RANGE
    assert answer(saved, now=1.0) == answer(saved, now=np.inf) == OUT_OF_RANGE
