"""A route as points, each with the facing and the pace that are wanted there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .. import series, vector
from ..arrays import Floats, Mask, Planar, Vectors

# (points, 3) on a route, and (points, lanes) spots beside them -> where a body may walk.
FreeBeside: TypeAlias = Callable[[Vectors, Planar], Mask]

TANGENT_REACH = 0.15  # m for a human, to each side of a point
SAME_MARK = 1e-6  # m
STEERING_IN, LEAST_STEERING = 4.0, 0.6  # m along a route for each m off it, and at least


@dataclass(frozen=True, eq=False)
class Polyline:
    """A *mark* is a distance along it, as seen from above."""

    points: Vectors
    facing_offsets: Floats  # from the tangent
    paces: Floats  # shares of the walk's speed

    @classmethod
    def of(
        cls,
        points: Vectors,
        cyclic: bool = False,
        facing_offsets: Floats | None = None,
        paces: Floats | None = None,
    ) -> "Polyline":
        rows = np.arange(len(points) + cyclic) % len(points)
        offsets = np.zeros(len(points)) if facing_offsets is None else facing_offsets
        return cls(
            points[rows], offsets[rows], np.ones(len(rows)) if paces is None else paces[rows]
        )

    @cached_property
    def spots(self) -> Planar:
        return vector.to_planar(self.points)

    @cached_property
    def marks(self) -> Floats:
        return series.lengths_along(self.spots)

    @property
    def length(self) -> float:
        return float(self.marks[-1])

    def at(self, marks: Floats) -> "Polyline":
        rows = np.interp(marks, self.marks, np.arange(len(self.points)))
        return Polyline(*(series.at(each, rows) for each in self._columns))

    def between(self, start: float, end: float) -> "Polyline":
        """With all its own points there. Where two coincide at an end, the inner one counts."""
        if (start, end) == (0, self.length):
            return self
        inner = (self.marks > start + SAME_MARK) & (self.marks < end - SAME_MARK)
        inset = min(2 * SAME_MARK, (end - start) / 2)
        ends = self.at(np.array([start + inset, end - inset]))._columns
        pairs = zip(self._columns, ends, strict=True)
        return Polyline(*(np.concatenate([two[:1], own[inner], two[1:]]) for own, two in pairs))

    def divided(self, longest: float) -> "Polyline":
        """The same line, with no segment longer than that."""
        counts = np.ceil(np.diff(self.marks) / longest).clip(1).astype(int)
        known = np.append(0, counts.cumsum())
        rows = np.interp(np.arange(known[-1] + 1), known, np.arange(len(known)))
        return Polyline(*(series.at(each, rows) for each in self._columns))

    def then(self, other: "Polyline") -> "Polyline":
        return Polyline(*map(np.concatenate, zip(self._columns, other._columns, strict=True)))

    def shifted(self, shifts: Planar) -> "Polyline":
        return replace(self, points=self.points + vector.from_planar(shifts))

    def tangents(self, scale: float) -> Planar:
        ahead, behind = (
            np.interp(self.marks + way * TANGENT_REACH * scale, self.marks, self.spots)
            for way in (1, -1)
        )
        return np.asarray(np.exp(1j * np.angle(ahead - behind)))

    def with_ends(self, start: complex, end: complex, scale: float) -> "Polyline":
        """Bent to begin and end at those spots."""
        gaps = np.array([start, end]) - self.spots[[0, -1]]
        if abs(gaps).max() < SAME_MARK:
            return self
        if self.length < abs(gaps).max():
            ends = self.at(np.array([0, self.length]))
            return ends.shifted(np.array([start, end]) - ends.spots)
        line = self.divided(TANGENT_REACH * scale / 2)
        reaches = np.minimum(STEERING_IN * abs(gaps) + LEAST_STEERING * scale, line.length)
        fading = series.smoothstep(
            1 - np.column_stack([line.marks, line.length - line.marks]) / reaches
        )
        return line.shifted(fading @ gaps)

    @property
    def _columns(self) -> tuple[Floats, ...]:
        return self.points, self.facing_offsets, self.paces


def lane_of(
    line: Polyline,
    skip_start: float,
    skip_end: float,
    aside: float,
    cyclic: bool,
    scale: float,
    is_free: FreeBeside | None = None,
) -> Polyline | None:
    """One walker's part of a route, so far to its left as there is room. None if none is left."""
    start, end = skip_start, line.length - skip_end
    if cyclic and skip_start:  # a lap begins further on, and is no shorter
        start = skip_start % line.length
        line, end = line.then(line), end + start
    if end - start < TANGENT_REACH * scale * bool(skip_start or skip_end):
        return None
    if not aside:
        return line.between(start, end)
    line = line.between(start, end)
    step = TANGENT_REACH * scale / 2
    line = line.at(np.linspace(0, line.length, int(line.length / step) + 2))
    # Inside a bend that is tighter than the lane is far off, the lane would loop.
    reach = min(3 * abs(aside) / step, len(line.spots) / 2)
    rounded = line.shifted(series.smooth_within_ends(line.spots, reach) - line.spots)
    shifts = rounded.spots - line.spots + 1j * aside * rounded.tangents(scale)
    if is_free:
        tried = np.linspace(0, 1, int(abs(aside) / step) + 2)
        free = is_free(line.points, line.spots[:, None] + shifts[:, None] * tried)
        shares = np.logical_and.accumulate(free[:, 1:], 1).mean(1)
        shifts *= 1 - series.envelope(1 - shares, reach + LEAST_STEERING * scale / step).clip(0, 1)
    return line.shifted(shifts)
