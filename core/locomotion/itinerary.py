"""The stops of a route, and the trajectory that comes of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import vector
from ..arrays import Floats, Vectors
from .polyline import Polyline
from .trajectory import Trajectory

# Metres, for a human.
NEAR_ROUTE, AS_NEAR = 2.5, 0.25  # of a stop to its route; and between two parts of that
LEVEL_WEIGHT = 0.3  # on a stop's height above the route, in finding its place along that


@dataclass(frozen=True, eq=False)
class Stop:
    name: str
    place: Vectors
    seconds: float = 0.0
    heading: float | None = None  # to turn to, from +X
    due: int | None = None  # the frame to arrive on, from the walk's start
    share: float = 0.0  # of the route's length: says where, if the route passes more than once
    excursion: Trajectory | None = None  # of a clip, from a stand at the origin that faces +X


class Halt(NamedTuple):
    """The frames of a stop."""

    arrival: int
    clip_start: int  # both the same without a clip
    clip_end: int
    departure: int


@dataclass(frozen=True, eq=False)
class Itinerary:
    trajectory: Trajectory
    halts: tuple[Halt, ...] = ()
    deadlines: tuple[int, ...] = ()  # frames that must not come later
    overshoots: tuple[
        str, ...
    ] = ()  # stops whose clip ends beyond the next one, or the route's end

    def retimed(self, trajectory: Trajectory, frames: Floats) -> "Itinerary":
        """For a trajectory that has each of this one's frames on those `frames`."""

        def moved(halt: Halt) -> Halt:
            new = Halt(*(round(frames[frame]) for frame in halt))
            return new._replace(clip_end=new.clip_start + halt.clip_end - halt.clip_start)

        return replace(self, trajectory=trajectory, halts=tuple(map(moved, self.halts)))


def mark_of(line: Polyline, place: Vectors, share: float, scale: float) -> float | None:
    """How far along a route a stop is. None if it is not near."""
    starts, ways = line.spots[:-1], np.diff(line.spots)
    along = ((complex(*place[:2]) - starts) * ways.conj()).real / (abs(ways) ** 2 + vector.TINY)
    marks = line.marks[:-1] + along.clip(0, 1) * abs(ways)
    offsets = line.at(marks).points - place
    if (gaps := abs(vector.to_planar(offsets))).min() > NEAR_ROUTE * scale:
        return None
    gaps = gaps + LEVEL_WEIGHT * abs(offsets[:, 2])
    around = np.pad(gaps, 1, constant_values=np.inf)
    passes = marks[
        (gaps <= np.minimum(around[:-2], around[2:])) & (gaps < gaps.min() + AS_NEAR * scale)
    ]
    return float(passes[abs(passes - share * line.length).argmin()])


def is_at_end(line: Polyline, mark: float, scale: float) -> bool:
    return mark > line.length - AS_NEAR * scale
