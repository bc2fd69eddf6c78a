"""Walks that a transition puts between two clips, to get to a place or to fill the time."""

from functools import cache

import numpy as np

from .. import series, vector
from ..arrays import Floats, Planar
from ..clip import Clip
from ..stations import Station, Walk
from .baking import bake
from .following import follow_path
from .library import TURN_RADIUS, Library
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
TAKEN_OVER = 0.15  # m for a human: the feet's way out of a stand and into one, which a seam makes
EASY_CORNERING, ARC_POINTS = 2.8, 40  # m/s² sideways; and in three quarters of a circle
SAME_POINT = 1e-4  # m for a human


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
        # Frames of standing would only tempt a seam to stop before it goes on.
        before, after = (spare if each.moves or wait > spare else 0 for each in (start, end))
        kept = clip[int(first / tempo) + spare - before :][: before + frames + after + 1]
        return Walk(kept, before, before + frames)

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
        gone = series.lengths_along(vector.to_planar(trajectory.positions))
        stirred = gone / self._scale + TURN_RADIUS * series.lengths_along(trajectory.facing + 0j)
        taken_over = min(TAKEN_OVER, stirred[-1] / 3)
        first, last = (
            int(
                np.searchsorted(gone, passing)
                if station.moves
                else np.searchsorted(stirred, standing)
            )
            for station, passing, standing in (
                (start, RUN_UP * speed, taken_over),
                (end, gone[-1] - RUN_UP * speed, stirred[-1] - taken_over),
            )
        )
        return trajectory, first, min(max(last, first + 1), len(gone) - 1)

    def _path(self, start: Station, end: Station, speed: float) -> tuple[Planar, Floats]:
        """Beside a station that is passed, it is straight and then bends as suits the speed."""
        leaving, facing = self._bend(start, end.spot, speed, 1)
        arriving, arrival = (each[::-1] for each in self._bend(end, leaving[-1], speed, -1))
        ends = np.round([leaving[-1], arriving[0]], 6)
        track, between = self._track(ends[0], facing[-1], ends[1], arrival[0], self._scale)
        points, facing = np.r_[leaving, track, arriving], np.unwrap(np.r_[facing, between, arrival])
        kept = np.r_[True, abs(np.diff(points)) > SAME_POINT * self._scale]
        return points[kept], facing[kept]

    def _bend(
        self, station: Station, towards: complex, speed: float, way: int
    ) -> tuple[Planar, Floats]:
        """From beyond the station until it heads for a point. `way` is -1 to go back in time."""
        ahead = way * np.exp(1j * station.heading)
        if not station.moves:
            return np.array([station.spot]), np.array([station.heading])
        straight = min(STRAIGHT_ON * speed, abs(towards - station.spot) / 4)
        start = station.spot + ahead * straight
        own = (towards - start) / ahead
        radius, side = min(speed**2 / EASY_CORNERING, abs(own) / 4), 1 if own.imag > 0 else -1
        angles = side * np.linspace(0, 1.5 * np.pi, ARC_POINTS)
        arc = 1j * side * radius * (1 - np.exp(1j * angles))
        count = (
            int(np.argmax(abs(np.angle((own - arc) * np.exp(-1j * angles))) < angles[1] * side)) + 1
        )
        points = np.r_[station.spot - ahead * speed * RUN_UP, start + ahead * arc[:count]]
        return points, station.heading + np.r_[0, angles[:count]]
