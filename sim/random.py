"""Random streams. Each device has its own, so adding a device changes no other's noise."""

import hashlib
import math

import numpy as np

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field

# Normal draws are made this many at a time, which is faster and gives the same numbers.
BLOCK = 24


class Stream(Record):
    counter: int = field("", "state of the SplitMix64 generator (Steele, Lea and Flood, 2014)")
    unused: int = field("", "draws at the end of the block that are still to be handed out")
    block: Floats = field("", "standard normal draws", shape=BLOCK)


def seed_stream(stream: Stream, seed: int, name: str) -> None:
    digest = hashlib.blake2b(f"{seed}/{name}".encode(), digest_size=8).digest()
    stream.counter = int.from_bytes(digest, "little", signed=True)


@kernel
def uniform(stream: Stream) -> float:
    """In [-1, 1). Relies on integers that wrap, so it runs only when compiled."""
    bits = np.uint64(stream.counter) + np.uint64(0x9E3779B97F4A7C15)
    stream.counter = np.int64(bits)  # type: ignore[assignment]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits ^ (bits >> np.uint64(31))) >> 11) * 2.0**-52


@kernel
def draw_block(stream: Stream) -> None:
    """Marsaglia's polar method. A point outside the circle is overwritten, to avoid a branch."""
    block, filled = stream.block, 0
    while filled < BLOCK:
        x, y = uniform(stream), uniform(stream)
        block[filled], block[filled + 1] = x, y
        filled += 2 * (0.0 < x * x + y * y < 1.0)
    for index in range(0, BLOCK, 2):
        x, y = block[index], block[index + 1]
        squared = x * x + y * y
        factor = math.sqrt(-2.0 * math.log(squared) / squared)
        block[index], block[index + 1] = x * factor, y * factor
    stream.unused = BLOCK


@kernel
def normal(stream: Stream) -> float:
    if stream.unused == 0:
        draw_block(stream)
    stream.unused -= 1
    return float(stream.block[BLOCK - 1 - stream.unused])


@kernel
def noise(stream: Stream, sigma: float) -> float:
    return sigma * normal(stream) if sigma > 0.0 else 0.0


@kernel
def noise_vector(stream: Stream, sigma: float) -> Vec3:
    return noise(stream, sigma), noise(stream, sigma), noise(stream, sigma)


@kernel
def quantised(value: float, resolution: float) -> float:
    return resolution * float(np.rint(value / resolution)) if resolution > 0.0 else value
