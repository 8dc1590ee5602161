"""The simulator alone, for flight software that speaks the link protocol."""

import os
from collections.abc import Callable
from functools import partial

from fsw.base.errors import InputError
from fsw.drivers.link import Link
from gyrostat._packages import require_packages
from hil.benches.bench import Progress
from hil.benches.served.connection import Connection, SerialPort, TcpListener
from hil.results.result import RunResult
from hil.running.checking import checked_bench
from hil.running.runner import execute
from hil.scenario.loading import with_overrides
from hil.scenario.model import Scenario


def serve(
    scenario: Scenario,
    *,
    listen: str | None = None,
    port: str | None = None,
    baud: int | None = None,
    lockstep: bool = False,
    lost_after_s: float = 10.0,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Progress | None = None,
    ready: Callable[[str], None] | None = None,
) -> RunResult:
    """Be the scenario's devices, as a link-protocol board on `listen` ("tcp:PORT") or a serial `port`.

    `ready` is called with the address once a client can connect; "tcp:0" takes any free port.
    In lockstep the run is aborted if its client leaves for `lost_after_s`. The rest is as for `run`.
    """
    require_packages("sim")
    from hil.benches.served.bench import Served

    if not lost_after_s > 0:
        raise InputError(f"--lost-after-s must be above 0, not {lost_after_s:g}")
    if not scenario.devices:
        raise InputError(f"{scenario.source}: has no device to serve; add a sensor or an actuator")
    if seed is not None:
        scenario = with_overrides(scenario, {"seed": seed})
    make = partial(
        Served,
        connection=_connection(listen, port, baud),
        lost_after_s=lost_after_s,
        ready=ready or (lambda _address: None),
    )
    bench = checked_bench(scenario, "c", "serve", progress, make, lockstep=lockstep)
    return execute(bench, out, force)


def _connection(listen: str | None, port: str | None, baud: int | None) -> Connection:
    if listen is not None and port is None:
        if baud is not None:
            raise InputError("--baud belongs to --port; TCP has no baud rate")
        return TcpListener(listen)
    if port is None or listen is not None:
        raise InputError("give either --listen tcp:PORT or --port URL")
    if baud is not None and baud <= 0:
        raise InputError(f"--baud must be above 0, not {baud}")
    return SerialPort(port, baud or Link.bauds[0])
