"""Putting a trajectory together from legs that are walked, turns, waits and clips."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Vectors
from ..errors import MotionsmithError
from .following import LEAD_IN, LEAD_OUT, MOST_FRAMES, LateError, follow_line, towards
from .itinerary import AS_NEAR, Halt, Stop, is_at_end, mark_of
from .options import Facing, LocomotionOptions
from .polyline import Polyline
from .trajectory import Ground, Trajectory

THERE, ARRIVED = 0.06, 1e-3  # m: for a human, that are not worth a walk; and from its end
TURN_RATE, TURN_EASE = 1.4, 0.6  # rad/s on the spot, and seconds on top
TURN_ARRIVING, TURN_LEAVING = 0.5, 0.45  # seconds of a turn, and its share, that are still walked
SETTLING = 0.5  # seconds from arriving to a clip


class _Turn(NamedTuple):
    """Smooths a jump in the facing."""

    first: int
    length: int
    at: int  # the frame of the jump
    angle: float


@dataclass(frozen=True, eq=False)
class Traveller:
    """How a route is walked. The callables take frames from the walk's start."""

    options: LocomotionOptions
    fps: float
    scale: float
    speed_at: Callable[[Floats], Floats] | None = None
    target_at: Callable[[Floats], Vectors] | None = None
    ground: Ground | None = None
    # Lays a leg on the ground and round the obstacles.
    fitted: Callable[[Polyline], Polyline] = lambda line: line

    @property
    def unhurried(self) -> "Traveller":
        """For finding how the legs share a given time."""
        speed = self.options.speed or LocomotionOptions().speed
        return replace(self, options=replace(self.options, speed=speed), speed_at=None)

    def follow(self, line: Polyline, start: int, frames: int | None) -> Trajectory:
        speed_at, target_at = (
            at and (lambda frames, at=at: at(start + frames))
            for at in (self.speed_at, self.target_at)
        )
        return follow_line(
            line, self.options, self.fps, self.scale, speed_at, target_at, frames, self.ground
        )


def too_late(stop: Stop, frames: int) -> MotionsmithError:
    if not stop.name:
        return LateError(frames)
    return MotionsmithError(
        f'Nobody could be at stop "{stop.name}" in time: make that at least {frames} frames later'
    )


@dataclass(eq=False)
class Journey:
    """A trajectory in the making."""

    traveller: Traveller
    line: Polyline
    leg: Callable[[complex, float, float, complex, float], Polyline]
    delay: int
    halts: list[Halt] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)  # frames of the leg to each stop
    overshoots: list[str] = field(default_factory=list)
    _parts: list[Trajectory] = field(default_factory=list)
    _turns: list[_Turn] = field(default_factory=list)

    def walk(
        self, stops: Sequence[tuple[float, Stop]], lengths: dict[int, tuple[int, int]]
    ) -> "Journey":
        scale, mark = self.traveller.scale, 0.0
        for number, (goal, stop) in enumerate(stops):
            start = self._parts[-1].positions[-1] if self._parts else self.line.points[0]
            here, there = complex(*start[:2]), complex(*stop.place[:2])
            is_past = False
            if self.halts and self.halts[-1].clip_end > self.halts[-1].clip_start:
                left = self.line.between(mark, goal)
                mark += mark_of(left, start, 0, scale) or 0
                ahead = np.interp(goal, self.line.marks, self.line.tangents(scale))
                beyond = float(np.real((here - there) / ahead))
                is_past = goal - mark < THERE * scale and beyond > AS_NEAR * scale
                if is_past and (stop.name or not self._has_ended(stops)):
                    self.overshoots.append(stops[number - 1][1].name)
            wait, frames = lengths.get(number, (0, 0))
            is_there = bool(len(stops) - 1) and max(goal - mark, abs(there - here)) < THERE * scale
            is_there |= not stop.name and (is_past or self._has_ended(stops))
            if not self._parts and goal < THERE * scale < self.line.length:
                is_there, start = True, vector.from_planar(np.array(there), start[2])
            if is_there:
                self._stay(start, stop, wait)
            else:
                due = next((each for _, each in stops[number:] if each.due is not None), stop)
                self._go(self.leg(here, float(start[2]), mark, there, goal), wait, frames, due)
            self._halt(stop)
            mark = goal
        return self

    def trajectory(self) -> Trajectory:
        positions = np.concatenate([part.positions for part in self._parts])
        facing = np.concatenate([part.facing for part in self._parts])
        for first, count, at, angle in self._turns:
            frames = np.arange(max(first, 0), min(first + count + 1, len(facing)))
            facing[frames] += angle * (self._turned(frames - first, count) - (frames >= at))
        return Trajectory(self.traveller.fps, positions, facing)

    @property
    def _now(self) -> int:
        """The last frame so far."""
        return sum(map(len, self._parts)) - 1

    def _has_ended(self, stops: Sequence[tuple[float, Stop]]) -> bool:
        """A stop at the route's end is where the walk ends, even if it is beside that."""
        return len(stops) > 1 and is_at_end(self.line, stops[-2][0], self.traveller.scale)

    def _frames(self, seconds: float) -> int:
        return round(seconds * self.traveller.fps)

    def _stay(self, place: Vectors, stop: Stop, wait: int) -> None:
        if not self._parts:
            facing = stop.heading
            if facing is None:
                facing = float(self.traveller.unhurried.follow(self.line, 0, None).facing[0])
            self._parts.append(Trajectory(self.traveller.fps, place[None], np.array([facing])))
        self._hold(wait)
        self.lengths.append(0)

    def _go(self, line: Polyline, wait: int, frames: int, due: Stop) -> None:
        """In so many frames, if any are given."""
        wait += self.delay * (not any(self.lengths))
        standing, start = self._frames(LEAD_OUT) * bool(frames), self._now + wait + 1
        try:
            leg = self.traveller.follow(line, start, frames and frames - 1 + standing)
        except LateError as error:
            raise too_late(due, error.frames + standing) from error
        if frames:
            under_way = vector.length(leg.positions - leg.positions[-1]) > ARRIVED
            if (late := np.flatnonzero(under_way)[-1] - frames) > 0:
                raise too_late(due, int(late) + 1)
            leg = leg[:frames]
        if not self._parts:
            self._parts.append(leg[np.zeros(wait, int)])
        else:
            self._hold(wait)
            angle = self._angle_to(float(leg.facing[0]))
            count = self._turning_frames(angle)
            first = self._now
            self._hold(max(round(count * (1 - TURN_LEAVING)) - self._frames(LEAD_IN), 0))
            count = min(count, self._now - first + len(leg) - 1)
            self._turns.append(_Turn(first, count, self._now + 1, angle))
            laps = self._parts[-1].facing[-1] + angle - leg.facing[0]
            leg = replace(leg, facing=leg.facing + laps)
        self._parts.append(leg)
        self.lengths.append(len(leg))

    def _halt(self, stop: Stop) -> None:
        arrival = self._now
        if stop.heading is not None and abs(angle := self._angle_to(stop.heading)) > 1e-6:
            count = self._turning_frames(angle)
            early = min(self._frames(TURN_ARRIVING), self.lengths[-1] // 2, count - 1)
            self._turns.append(_Turn(arrival - early, count, arrival + 1, angle))
            self._hold(count - early, angle)
        start = end = self._now
        if stop.excursion:
            self._hold(
                max(arrival + self._frames(SETTLING) - self._now, self._frames(SETTLING) // 2)
            )
            start, last = self._now, self._parts[-1][-1:]
            self._parts.append(stop.excursion[1:].placed(last.placement(0)))
            end = self._now
        if stop.seconds * self.traveller.fps > MOST_FRAMES:
            raise MotionsmithError(
                f'Stop "{stop.name}" lasts over {MOST_FRAMES:,} frames: shorten it'
            )
        self._hold(waiting := self._frames(stop.seconds - LEAD_IN))
        if waiting > 0 and stop.heading is None:
            self._face_target()
        self.halts.append(Halt(arrival, start, end, self._now))

    def _face_target(self) -> None:
        """During the wait that has just been added, if there is one to face."""
        traveller, held = self.traveller, self._parts[-1]
        if traveller.target_at and traveller.options.facing is Facing.TARGET:
            frames = np.arange(len(held), dtype=float)
            targets = traveller.target_at(frames + self._now + 1 - len(held))
            facing = towards(targets, held.positions, traveller.fps, traveller.scale)
            angle = self._angle_to(float(facing[0]))
            turned = (
                facing - facing[0] + angle * series.smoothstep(frames / self._turning_frames(angle))
            )
            ends = series.smoothstep(np.minimum(frames, frames[::-1]) / self._frames(TURN_EASE))
            self._parts[-1] = replace(
                held, facing=held.facing + (np.diff(turned, prepend=0) * ends).cumsum()
            )

    def _hold(self, frames: int, turn: float = 0.0) -> None:
        if frames > 0:
            held = self._parts[-1][np.full(frames, -1)]
            self._parts.append(replace(held, facing=held.facing + turn))

    def _angle_to(self, heading: float) -> float:
        return float(np.angle(np.exp(1j * (heading - self._parts[-1].facing[-1]))))

    def _turned(self, frames: Indices, count: int) -> Floats:
        """The share of a turn that is done. It is steady between its two eases."""
        steps = np.arange(count) + 0.5
        rates = series.smoothstep(
            np.minimum(steps, count - steps) / (TURN_EASE * self.traveller.fps)
        )
        return np.asarray(np.append(0, rates.cumsum())[frames] / rates.sum())

    def _turning_frames(self, angle: float) -> int:
        return max(self._frames(abs(angle) / TURN_RATE + TURN_EASE), 2)
