"""A route with stops on it, as one trajectory: legs that are walked, turns, waits and clips."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Vectors
from ..errors import MotionsmithError
from .following import LEAD_IN, LEAD_OUT, MOST_FRAMES, LateError, follow_line, towards
from .options import Facing, LocomotionOptions
from .polyline import Polyline
from .trajectory import Ground, Trajectory

# Metres, for a human.
NEAR_ROUTE, AS_NEAR, THERE = (
    2.5,
    0.25,
    0.06,
)  # of a stop; of two parts of a route; of no walk at all
LEVEL_WEIGHT = 0.3  # on a stop's height above the route, in finding its place along that
TURN_RATE, TURN_EASE = 1.4, 0.6  # rad/s on the spot, and seconds on top
TURN_ARRIVING, TURN_LEAVING = 0.5, 0.45  # seconds of a turn, and its share, that are still walked
SETTLING = 0.5  # seconds from arriving to a clip
STROLL = 1.35  # times as long as at its own speed, that a leg may take to be on time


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

    def travel(
        self,
        line: Polyline,
        stops: Sequence[tuple[float, Stop]],
        frames: int | None = None,
        delay: int = 0,
    ) -> Itinerary:
        """`stops` are in order, with their marks. With `frames`, it ends on that one."""

        @cache
        def leg(start: complex, level: float, first: float, end: complex, last: float) -> Polyline:
            part = line.between(first, last).with_ends(start, end, self.scale)
            rise = (level - part.points[0, 2]) * bool(self.ground)
            return self.fitted(replace(part, points=part.points + vector.Z * rise))

        if frames and not stops:
            start, end = line.spots[[0, -1]]
            whole = leg(start, line.points[0, 2], 0, end, line.length)
            return Itinerary(self.follow(whole, 0, frames), (), (frames,))
        has_ended = stops and is_at_end(line, stops[-1][0], self.scale)
        standing = 0 if has_ended else round(LEAD_OUT * self.fps)
        ending = Stop("", line.points[-1], due=frames and frames - standing)
        stops = [*stops, (line.length, ending)]
        usual = _Journey(self.unhurried if frames else self, line, leg, delay).walk(stops, {})
        lengths = self._lengths_in_time(usual, [stop for _, stop in stops])
        journey = _Journey(self, line, leg, delay).walk(stops, lengths) if lengths else usual
        trajectory, halts = journey.trajectory(), journey.halts
        due = [
            halt.arrival
            for halt, (_, stop) in zip(halts, stops, strict=True)
            if stop.due is not None
        ]
        if frames:
            trajectory = trajectory.at(np.arange(frames + 1.0))
        return Itinerary(trajectory, tuple(halts[:-1]), tuple(due), tuple(journey.overshoots))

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

    def _lengths_in_time(self, usual: "_Journey", stops: list[Stop]) -> dict[int, tuple[int, int]]:
        """For the legs up to a stop that is due: the frames to wait first, and those to take."""
        lengths, first, gained = dict[int, tuple[int, int]](), 0, 0
        for number, (stop, halt) in enumerate(zip(stops, usual.halts, strict=True)):
            if stop.due is None:
                continue
            legs = [n for n in range(first, number + 1) if usual.lengths[n]]
            own, spare = (
                np.array([usual.lengths[n] for n in legs]),
                stop.due - halt.arrival - gained,
            )
            if own.sum() + spare < len(legs):
                raise _too_late(
                    stop, len(legs) - int(own.sum()) - spare + round(self.fps) * len(legs)
                )
            taken = min(own.sum() + spare, STROLL * own.sum()) if stop.name else own.sum() + spare
            shares = np.diff((own.cumsum() * taken / max(own.sum(), 1)).round(), prepend=0)
            lengths |= {n: (0, int(share)) for n, share in zip(legs, shares, strict=True)}
            lengths[first] = int(own.sum() + spare - shares.sum()), lengths.get(first, (0, 0))[1]
            first, gained = number + 1, gained + spare
        return lengths


def _too_late(stop: Stop, frames: int) -> MotionsmithError:
    if not stop.name:
        return LateError(frames)
    return MotionsmithError(
        f'Nobody could be at stop "{stop.name}" in time: make that at least {frames} frames later'
    )


@dataclass(eq=False)
class _Journey:
    """A trajectory in the making."""

    traveller: Traveller
    line: Polyline
    leg: Callable[[complex, float, float, complex, float], Polyline]
    delay: int
    halts: list[Halt] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)  # frames of the leg to each stop
    overshoots: list[str] = field(default_factory=list)
    _parts: list[Trajectory] = field(default_factory=list)
    _turns: list[tuple[int, int, int, float]] = field(
        default_factory=list
    )  # first, count, at, angle

    def walk(
        self, stops: Sequence[tuple[float, Stop]], lengths: dict[int, tuple[int, int]]
    ) -> "_Journey":
        scale, mark = self.traveller.scale, 0.0
        for number, (goal, stop) in enumerate(stops):
            start = self._parts[-1].positions[-1] if self._parts else self.line.points[0]
            here, there = complex(*start[:2]), complex(*stop.place[:2])
            is_past = False
            if self.halts and self.halts[-1].clip_end > self.halts[-1].clip_start:
                left = self.line.between(mark, goal)
                mark += mark_of(left, start, 0, scale) or 0
                ahead = np.interp(goal, self.line.marks, self.line.tangents(scale))
                is_past = (
                    goal - mark < THERE * scale < ((here - there) / ahead).real - AS_NEAR * scale
                )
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
            raise _too_late(due, error.frames + standing) from error
        if frames:
            late = (
                np.flatnonzero(vector.length(leg.positions - leg.positions[-1]) > 1e-3)[-1] - frames
            )
            if late > 0:
                raise _too_late(due, int(late) + 1)
            leg = leg[:frames]
        if not self._parts:
            self._parts.append(leg[np.zeros(wait, int)])
        else:
            self._hold(wait)
            angle = self._angle_to(float(leg.facing[0]))
            count = self._turning_frames(angle)
            first = self._now
            self._hold(max(round(count * (1 - TURN_LEAVING)) - self._frames(LEAD_IN), 0))
            self._turns.append(
                (first, min(count, self._now - first + len(leg) - 1), self._now + 1, angle)
            )
            laps = self._parts[-1].facing[-1] + angle - leg.facing[0]
            leg = replace(leg, facing=leg.facing + laps)
        self._parts.append(leg)
        self.lengths.append(len(leg))

    def _halt(self, stop: Stop) -> None:
        arrival = self._now
        if stop.heading is not None and abs(angle := self._angle_to(stop.heading)) > 1e-6:
            count = self._turning_frames(angle)
            early = min(self._frames(TURN_ARRIVING), self.lengths[-1] // 2, count - 1)
            self._turns.append((arrival - early, count, arrival + 1, angle))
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


def is_at_end(line: Polyline, mark: float, scale: float) -> bool:
    return mark > line.length - AS_NEAR * scale
