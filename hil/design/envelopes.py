"""The set of torques or momenta that limited devices can make together.

Each device adds a segment, so the set is a zonotope: a convex solid whose every face is spanned
by two of the segments. It reaches sum |n . g| along the normal n of a face.
"""

import math
from collections.abc import Iterable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from fsw.records import Floats

_ROUNDING = 1e-9


class Envelope:
    def __init__(
        self, segments: Iterable[tuple[ArrayLike, float | None]], one_sided: bool = False
    ) -> None:
        """A segment is a vector and its limit, which is None for no limit."""
        listed = [(np.asarray(vector, float), limit) for vector, limit in segments]
        sizes = [float(np.linalg.norm(vector)) for vector, _ in listed]
        used = [
            (v / s, s * (limit or math.inf))
            for (v, limit), s in zip(listed, sizes, strict=True)
            if s
        ]
        directions = np.array([direction for direction, _ in used]).reshape(-1, 3)
        # The body axes give a flat or thin set the faces that close it.
        pairs = np.array(list(combinations([*directions, *np.eye(3)], 2)))
        normals = np.cross(pairs[:, 0], pairs[:, 1])
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        normals = normals[lengths[:, 0] > _ROUNDING] / lengths[lengths[:, 0] > _ROUNDING]
        self._normals = np.vstack([normals, -normals])
        along = self._normals @ directions.T
        along = along if one_sided else np.abs(along)
        limits = np.where(along > _ROUNDING, [limit for _, limit in used], 0.0)
        self._reaches = (along * limits).sum(axis=1)

    def weakest(self) -> float:
        """What it makes in every direction: the radius of the largest sphere inside."""
        return float(self._reaches.min())

    def along(self, direction: ArrayLike) -> float:
        """The largest multiple of `direction` that it makes with nothing across it."""
        facing = self._normals @ np.asarray(direction, float)
        ahead = facing > _ROUNDING * np.linalg.norm(np.asarray(direction))
        return float((self._reaches[ahead] / facing[ahead]).min())

    def both_ways(self, directions: Floats) -> list[float]:
        return [min(self.along(each), self.along(-each)) for each in directions]
