"""Walks that a transition puts between two clips, to get to a place or to fill the time."""

from functools import cache

import numpy as np

from .. import series, vector
from ..arrays import Floats, Planar
from ..clip import Clip
from ..stations import Station, Walk
from .baking import bake
from .following import LEAD_IN, follow_path
from .library import Library
from .options import LocomotionOptions
from .planning import plan_track
from .trajectory import Trajectory

USUAL_SPEED, STROLL, HURRY = (
    1.3,
    0.55,
    1.1,
)  # m/s for a human; shares of it, and of the fastest clip
RUN_UP, SPARE = 3.0, 0.6  # seconds beyond a station: to get up to speed, and that are kept
STRAIGHT_ON = 0.35  # seconds without a bend beside a station, where a transition takes over
STILL = 0.01  # m for a human, from where a walk starts or ends


class LibraryWalker:
    """A `Walker` that blends a library's clips."""

    def __init__(self, library: Library, fps: float) -> None:
        self._library, self._fps, self._scale = library, fps, library.anatomy.scale
        self._track = cache(plan_track)
        ahead = library.velocities[:, 0]
        fastest = max(HURRY * float(ahead.max()), USUAL_SPEED * library.pace * STROLL)
        usual = min(USUAL_SPEED * library.pace, fastest)
        self.speeds = STROLL * usual, usual, fastest

    def straight(self, speed: float, frames: int, floor: float) -> tuple[Clip, list[Station]]:
        run_up = round(RUN_UP * self._fps) * bool(speed)
        steps = np.pad(np.ones(frames + run_up + 1), run_up) * speed / self._fps
        track = series.smooth(steps, run_up / 2).cumsum()
        positions = vector.from_planar(track + 0j, floor - self._library.ball_height)
        clip = bake(self._library, Trajectory(self._fps, positions, 0 * track)).clip
        kept = slice(run_up * 3 // 2, run_up * 3 // 2 + frames + 1)
        return clip[kept], [Station(spot, 0.0, bool(speed)) for spot in track[kept] + 0j]

    def frames(self, start: Station, end: Station, speed: float) -> int:
        _, first, last = self._trajectory(start, end, speed)
        return last - first

    def between(
        self, start: Station, end: Station, speed: float, floors: tuple[float, float], frames: int
    ) -> Walk:
        trajectory, first, last = self._trajectory(start, end, speed)
        wait = max(frames - (last - first), 0) * (not (start.moves and end.moves))
        tempo, spare = (last - first) / (frames - wait), round(SPARE * self._fps)
        lead = int(first / tempo) + spare + wait * (not start.moves)
        times = first + tempo * np.arange(
            -lead, (len(trajectory.facing) - first) / tempo + spare + wait
        )
        positions, facing = (
            series.at(trajectory.positions, times),
            series.at(trajectory.facing, times),
        )
        level = np.interp(times, (first, last), floors)
        positions[:, 2] = series.smooth(level, spare) - self._library.ball_height
        clip = bake(self._library, Trajectory(self._fps, positions, facing)).clip
        return Walk(clip[int(first / tempo) :][: frames + 2 * spare + 1], spare, spare + frames)

    def _trajectory(
        self, start: Station, end: Station, speed: float
    ) -> tuple[Trajectory, int, int]:
        """From rest to rest, and the frames on which it is at the stations."""
        points, facing = self._path(start, end, speed)
        tangents = np.unwrap(np.angle(np.diff(points)))
        offsets = facing - np.append(tangents, tangents[-1])
        trajectory = follow_path(
            vector.from_planar(points),
            False,
            LocomotionOptions(speed),
            self._fps,
            self._scale,
            facing_offsets=offsets - 2 * np.pi * np.round(offsets[0] / (2 * np.pi)),
        )
        track = vector.to_planar(trajectory.positions)
        gone = series.lengths_along(track)
        beyond = [max(RUN_UP * speed * each.moves, STILL * self._scale) for each in (start, end)]
        first, last = np.searchsorted(gone, (beyond[0], gone[-1] - beyond[1])).tolist()
        settling = round(LEAD_IN * self._fps)
        first, last = first - settling * (not start.moves), last + settling * (not end.moves)
        return trajectory, max(first, 0), min(max(last, first + 1), len(track) - 1)

    def _path(self, start: Station, end: Station, speed: float) -> tuple[Planar, Floats]:
        """With a straight run-up to a station that is passed, and a run-out after one."""
        ahead, onward = (np.exp(1j * each.heading) * speed * each.moves for each in (start, end))
        # A runner takes wider bends, as a larger person would.
        size = self._scale * max(round(speed / self.speeds[1]), 1)
        lead = STRAIGHT_ON * self.speeds[1] / speed * size / self._scale
        ends = np.round([start.spot + ahead * lead, end.spot - onward * lead], 6)
        track, facing = self._track(ends[0], start.heading, ends[1], end.heading, size)
        points = np.r_[start.spot - ahead * RUN_UP, track, end.spot + onward * RUN_UP]
        kept = np.r_[True, abs(np.diff(points)) > STILL * self._scale / 100]
        return points[kept], np.pad(facing, 1, "edge")[kept]
