"""Compiles the flight step and the simulator side by side, so that each test worker need not."""

from concurrent.futures import ProcessPoolExecutor

import hil
from fsw.runtime.backends import step_address


def simulate():
    hil.run(hil.load_scenario("starter"), backend="c")


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(step_address, "numba"), pool.submit(simulate)]:
            job.result()
