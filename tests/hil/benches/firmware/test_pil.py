"""The flight step on a Cortex-M7, emulated by QEMU."""

import os
import select
import threading
import tty
from contextlib import closing, contextmanager

import numpy as np
import pytest

import hil
from fsw.compile import header
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import Identity, Parser, encode
from fsw.flight.program import Outputs
from hil.benches import pil
from hil.benches.firmware.cortex_m import Qemu, build_flight_image
from hil.benches.firmware.remote_step import RemoteStep
from tests.support.scenarios import damaged, every_step, flight_code, gyrostat, replay
from tests.support.tools import need


@pytest.fixture(scope="module")
def image():
    need("arm-none-eabi-gcc")
    need("qemu-system-arm")
    return build_flight_image()


@pytest.fixture
def qemu(image):
    with closing(Qemu(image)) as board:
        yield board


def nadir(duration_s, **changes):
    cut = {"duration_s": duration_s, "require": [], "record.rate_hz": 10}
    return hil.load_scenario("cubesat_nadir", cut | changes)


def assert_agrees_with_sil(result, scenario):
    sil = hil.run(scenario, backend="c")
    assert result.passed
    assert len(result["time_s"]) == scenario.last_step + 1
    for name in sil.signals:
        np.testing.assert_allclose(result[name], sil[name], rtol=1e-9, atol=1e-9, err_msg=name)


@contextmanager
def behind_a_port(answer):
    """A pseudo-terminal whose far end gives `answer(bytes)`, called again and again."""
    far, near = os.openpty()
    tty.setraw(near)
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            heard = os.read(far, 4096) if select.select([far], [], [], 0.001)[0] else b""
            os.write(far, answer(heard))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(near)
    finally:
        stop.set()
        thread.join()
        os.close(far)
        os.close(near)


def test_a_minute_of_the_6u_agrees_with_sil(image):
    result = hil.run(nadir(60), bench="pil")
    assert_agrees_with_sil(result, nadir(60))
    assert result.summary["backend"] == "c"
    assert 2000 < result.summary["processor"]["worst_step_instructions"] <= 40_000
    assert 200 < result.summary["processor"]["stack_bytes"] < 8192


def test_a_reboot_clears_the_state_on_the_board(image):
    outage = {"device": "computer", "kind": "reboot", "at_s": 1, "end_s": 1.5}
    loaded = nadir(4, fault=[outage, {"device": "computer", "kind": "reboot", "at_s": 3}])
    result = hil.run(loaded, bench="pil")
    assert_agrees_with_sil(result, loaded)
    assert [each["name"] for each in result.summary["events"]].count("estimator_started") == 3


def test_a_board_on_a_port_gives_the_same(qemu, monkeypatch):
    monkeypatch.setattr(pil, "BOARD_PATIENCE_S", 30)

    def relay(heard):
        qemu.write(heard)
        return qemu.read(0)

    with behind_a_port(relay) as port:
        for _ in range(2):  # The second run finds the first one's state on the board.
            assert_agrees_with_sil(hil.run(nadir(1), bench=f"pil:{port}"), nadir(1))


class Noisy:
    """Spoils one byte in the first half of every third burst, each way."""

    def __init__(self, stream):
        self.stream, self.bursts = stream, 0

    def write(self, data):
        self.bursts += 1
        self.spoil_answer = self.bursts % 3 == 1
        self.stream.write(self.spoilt(data) if self.bursts % 3 == 0 else data)

    def read(self, timeout_s):
        data = self.stream.read(timeout_s)
        if self.spoil_answer and len(data) > 1:
            self.spoil_answer = False
            return self.spoilt(data)
        return data

    @staticmethod
    def spoilt(data):
        return data[:1] + bytes([data[1] ^ 0x40]) + data[2:]


def test_damaged_frames_are_sent_again_and_no_step_runs_twice(qemu):
    loaded, clean = every_step("cubesat_nadir", 15)
    inputs, code = damaged(loaded, clean), flight_code(loaded, "c")
    board = RemoteStep(qemu, 30)
    board.connect()
    board.stream = Noisy(qemu)
    outputs = Outputs()
    for row, expected in zip(inputs, replay(code, inputs), strict=True):
        board.step(np.concatenate([code.params.words, row]), outputs.words)
        np.testing.assert_allclose(outputs.words.view(float), expected.view(float), 1e-9, 1e-12)
    assert board.retries >= len(inputs)


def test_a_board_built_for_other_records_is_refused(image, monkeypatch):
    monkeypatch.setattr(header, "layout", lambda fit=None: 1)
    with pytest.raises(hil.InputError, match="GS_LAYOUT differs"):
        hil.run(nadir(1), bench="pil")


def test_a_lost_board_aborts_the_run_and_keeps_only_answered_steps(image, tmp_path, monkeypatch):
    step = RemoteStep.step

    def step_or_die(self, given, outputs):
        if self.steps == 7:
            self.stream.process.kill()
            self.stream.process.wait()
        step(self, given, outputs)

    monkeypatch.setattr(RemoteStep, "step", step_or_die)
    result = hil.run(nadir(5), bench="pil", out=tmp_path)
    assert result.summary["aborted"]["time_s"] == pytest.approx(0.7)
    assert "link to the board was lost" in result.summary["aborted"]["cause"]
    assert len(hil.open_run(tmp_path)["time_s"]) == 7


def test_the_wrong_device_or_none_is_named(monkeypatch):
    parser = Parser()

    def wheel(heard):
        hellos = parser.feed(heard)
        return b"".join(encode(Identity(0, m.sequence, 0, DeviceKind.WHEEL, "rw")) for m in hellos)

    with behind_a_port(wheel) as port, pytest.raises(hil.InputError, match="'rw' is no flight"):
        hil.run(nadir(1), bench=f"pil:{port}")
    monkeypatch.setattr(pil, "BOARD_PATIENCE_S", 0.01)
    with pytest.raises(hil.InputError, match="nothing answers"):
        hil.run(nadir(1), bench="pil:loop://")


def test_a_missing_port_or_compiler_is_bad_input(tmp_path, monkeypatch):
    done = gyrostat("run", "starter", "--bench", f"pil:{tmp_path}/tty", cwd=tmp_path)
    assert (done.returncode, "could not open port" in done.stderr) == (2, True)
    with pytest.raises(hil.InputError, match="needs a port"):
        hil.run(nadir(1), bench="pil:")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(hil.InputError, match="apt install gcc-arm-none-eabi"):
        hil.run(nadir(1), bench="pil")
