"""A run that is steered with keys, and the route and stops that would walk it again."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from .. import series, vector
from ..arrays import Floats, Planar
from ..clip import Clip
from ..errors import MotionsmithError
from .controller import Controller
from .following import CORNERING, MOST_FRAMES, sidling_speed
from .itinerary import Stop
from .journey import TURN_EASE, TURN_RATE
from .library import Library
from .planning import EXACT, PlannedPath, as_bezier

KEYS = "WSADQER"  # ahead, back, turn left and right, step left and right, run
TURNING, RUNNING = 1.5, 2.4  # rad/s; times the walking speed
RESTING, LEAST_LEG, LEAST_TURN = 0.24, 0.12, 0.15  # m/s and m for a human; radians
COASTING, PACE_TIME, HALTING_TIME = 1.5, 0.6, 0.4  # seconds: after the last key; ahead; of any stop
_MOVE = re.compile(rf"\s*([{KEYS}]*)\s*(\d+\.?\d*|\.\d+)\s*", re.IGNORECASE)


def read_moves(text: str, fps: float) -> list[str]:
    """The keys that are held on each frame, from "W 2, WA 0.5, 1": keys and their seconds."""
    held: list[str] = []
    seconds = 0.0
    for part in text.split(","):
        if not (move := _MOVE.fullmatch(part)):
            raise MotionsmithError(
                f'The move "{part.strip()[:30]}" is not some of the keys {KEYS} and seconds: '
                'write as in "W 2, WA 0.5"'
            )
        if (seconds := seconds + float(move[2])) * fps > MOST_FRAMES:
            raise MotionsmithError(f"The moves take over {MOST_FRAMES:,} frames: shorten them")
        held += [move[1].upper()] * (round(seconds * fps) - len(held))
    return held


def write_moves(held: Iterable[str], fps: float) -> str:
    """Undoes `read_moves`."""
    return ", ".join(f"{keys} {len([*run]) / fps:.5g}".strip() for keys, run in groupby(held))


@dataclass(frozen=True, eq=False)
class Run:
    """A curve with two knots on each place where it halts, since it may go on another way."""

    path: PlannedPath
    paces: Floats  # at each knot, as shares of the walking speed
    stops: list[Stop]


class Driver:
    """Steps a controller by the keys that are held, and remembers where that went."""

    def __init__(
        self, library: Library, position: complex, facing: float, speed: float, fps: float
    ) -> None:
        self._controller, self._speed, self._fps = Controller(library, position, facing), speed, fps
        self._scale = library.anatomy.scale
        self._places = [(position, facing)]

    @property
    def position(self) -> complex:
        return self._controller.position

    def step(self, keys: Collection[str]) -> Clip:
        """One frame."""
        ahead, turn, left = ((plus in keys) - (minus in keys) for plus, minus in ("WS", "AD", "QE"))
        way = complex(ahead, left * (0.5 if ahead > 0 else 1))
        speed = self._speed * (RUNNING if "R" in keys else 1)
        speed = min(speed, float(sidling_speed(float(np.angle(way)), self._scale))) * bool(way)
        velocity, turning = (
            speed * way / (abs(way) or 1),
            min(TURNING, 0.9 * CORNERING / (speed or 1)),
        )
        pose = self._controller.step(velocity.real, turn * turning, velocity.imag, 1 / self._fps)
        self._places.append((self._controller.position, self._controller.facing))
        return pose

    def finish(self) -> Run:
        for _ in range(round(COASTING * self._fps)):
            self.step("")
        track, facing = (np.array(each) for each in zip(*self._places, strict=True))
        speeds, gone = abs(series.rate(track, self._fps)), series.lengths_along(track)
        legs = [
            (start, stop - 1)
            for start, stop in series.runs(speeds > min(RESTING * self._scale, self._speed / 3))
            if gone[stop - 1] - gone[start] > LEAST_LEG * self._scale
        ]
        if not legs:
            raise MotionsmithError(
                "The character went nowhere, so there is nothing to keep: hold W to walk"
            )
        halts = [
            0,
            *((before[1] + after[0]) // 2 for before, after in pairwise(legs)),
            len(track) - 1,
        ]
        usual = series.moving_max(speeds, PACE_TIME * self._fps) / self._speed
        paths, paces = [], []
        for (first, last), (start, end) in zip(legs, pairwise(halts), strict=True):
            frames = np.r_[start, first + 1 : last, end]
            own = frames.clip(first, last)
            paths.append(
                as_bezier(
                    track[frames],
                    facing[own],
                    self._scale,
                    EXACT,
                    series.lengths_along(usual[own] + 0j),
                )
            )
            marks = series.lengths_along(track[frames])
            paces.append(np.interp(np.asarray(paths[-1].marks), marks, usual[own]))
        columns = zip(*((p.knots, p.handles, p.facing_offsets) for p in paths), strict=True)
        return Run(
            PlannedPath(*map(np.concatenate, columns)),
            np.concatenate(paces),
            self._stops(track, facing, legs, halts),
        )

    def _stops(
        self, track: Planar, facing: Floats, legs: list[tuple[int, int]], halts: list[int]
    ) -> list[Stop]:
        """Between its legs; and at an end where it turns on the spot, or waits to begin."""
        stops, gone = [], series.lengths_along(track)
        rests = zip(
            [0, *(last for _, last in legs)],
            [*(first for first, _ in legs), len(track) - 1],
            strict=True,
        )
        for frame, (arrival, departure) in zip(halts, rests, strict=True):
            turn, is_end = abs(facing[departure] - facing[arrival]), frame in (0, len(track) - 1)
            turning = turn / TURN_RATE + TURN_EASE / 2
            seconds = max((departure - arrival) / self._fps - HALTING_TIME - turning, 0)
            seconds *= frame < len(track) - 1
            if is_end and turn < LEAST_TURN and not seconds:
                continue
            heading = float(facing[frame]) if is_end else None
            place = vector.from_planar(track[frame])
            stops.append(Stop("", place, seconds, heading, share=gone[frame] / gone[-1]))
        return stops
