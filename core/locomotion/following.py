"""Trajectories that a person could keep to, from a drawn path or from a leader's keys."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import series, vector
from ..arrays import Floats, Vectors
from ..contact.balance import unit_scale
from ..errors import MotionsmithError
from .options import Facing, LocomotionOptions
from .polyline import Polyline
from .stairs import paced
from .trajectory import Ground, Trajectory

# For a human.
CORNER = 0.3  # metres over which a corner is rounded
TURNING = 2.0  # rad/s
CORNERING = 3.5  # m/s² sideways
SIDE_STEPPING, BACKING = 0.5, 0.7  # m/s, where a planned path has the body face another way
FASTEST = 12.0  # m/s
ACCELERATIONS = (0.3, 1.3, 3), (0.8, 1.4, 2.0)  # m/s, and the m/s² at which each is reached
BRAKING = 1.5  # times as hard as that
LEADER_PUSH, LEADER_SPIN, TARGET_SPIN = 2.5, 5, 4  # at most, in m/s², rad/s² and rad/s²
NEAR_TARGET = 0.5  # metres
LEAD_IN, LEAD_OUT = 0.3, 0.7  # seconds of standing
EASE = 0.35  # seconds over which an acceleration builds
TRACK_TIME, FACING_TIME, TARGET_TIME, CATCH_UP_TIME = 0.1, 0.15, 0.3, 0.6  # seconds of smoothing
LEAST_PACE = 0.05
LONGEST_WAIT = 600.0  # seconds
MOST_FRAMES = 100_000


class LateError(MotionsmithError):
    def __init__(self, frames: int) -> None:
        super().__init__(f"Nobody could get there in time: end it {frames} frames later")
        self.frames = frames


@dataclass(frozen=True, eq=False)
class _RoundedPath:
    """A path with rounded corners, sampled evenly along its length as drawn."""

    step: float
    points: Vectors
    facing: Floats
    limits: Floats  # m/s from which the corners ahead, and the end, can be braked for
    paces: Floats  # shares of the wanted speed
    acceleration: float

    @classmethod
    def of(cls, line: Polyline, most: Floats | None, speed: float, scale: float) -> "_RoundedPath":
        points, offsets, steps = line.points, line.facing_offsets, np.diff(line.spots)
        units = unit_scale(scale)
        speed *= float(line.paces.max()) / units
        distinct = np.flatnonzero(abs(steps) > 1e-7)
        if not len(distinct):
            raise MotionsmithError("The path has no length over the ground: move its points apart")
        steps, ends = steps[distinct], np.append(distinct, distinct[-1] + 1)
        lengths = np.concatenate([[0], np.cumsum(abs(steps))])
        count = int(np.clip(lengths[-1] / (0.025 * scale), 60, 400_000))
        marks, step = np.linspace(0, lengths[-1], count, retstep=True)
        radius = min(CORNER * scale * max(speed / 2, 1) / step, count / 4)

        even = np.column_stack([np.interp(marks, lengths, axis) for axis in points[ends].T])
        segment = np.searchsorted(lengths[1:-1], marks, side="right")
        tangent = np.unwrap(np.angle(steps))[segment]
        askew = np.interp(marks, lengths, offsets[ends])
        facing = series.smooth_within_ends(tangent + askew, radius)

        bend, turn = (
            abs(np.gradient(a, step)) + 1e-9
            for a in (series.smooth_within_ends(tangent, radius), facing)
        )
        limits = np.minimum(np.sqrt(CORNERING * units / bend), TURNING / turn)
        limits = np.minimum(limits, sidling_speed(askew, scale))
        if most is not None:
            limits = np.minimum(
                limits, np.interp(marks, lengths, np.minimum(most[ends], FASTEST * units))
            )
        limits = series.moving_min(np.minimum(limits, 100 * units), radius / 3) ** 2
        limits[-1] = 0
        acceleration = units * float(np.interp(speed / (scale / units) ** 0.5, *ACCELERATIONS))
        gained = 2 * acceleration * marks
        limits = np.sqrt(
            np.maximum(np.minimum.accumulate((limits + gained)[::-1])[::-1] - gained, 0)
        )
        paces = np.interp(marks, lengths, line.paces[ends]).clip(LEAST_PACE)
        rounded = series.smooth_within_ends(even, radius)
        return cls(float(step), rounded, facing, limits, paces, acceleration)

    def seconds(self, speed: float) -> float:
        """About how long it takes at a steady wanted speed."""
        gained = 2 * self.acceleration * self.step * np.arange(len(self.limits))
        squares = np.minimum(self.limits, speed * self.paces) ** 2
        squares[0] = 0
        speeds = np.sqrt(np.maximum(np.minimum.accumulate(squares - gained) + gained, 0))
        return float((2 * self.step / (speeds[1:] + speeds[:-1])).sum())

    def travel(self, speed_at: Callable[[Floats], Floats], start: int, fps: float) -> Floats:
        """The fractional index of the point reached on each frame."""
        squares, end, change = (
            (self.limits**2).tolist(),
            len(self.limits) - 1,
            self.acceleration / fps,
        )
        places, speed, waited, paces = [0.0], 0.0, 0, self.paces.tolist()
        while len(places) < MOST_FRAMES:
            for wanted in speed_at(start + len(places) + np.arange(256.0)).tolist():
                place = places[-1]
                below = int(place)
                limit = (
                    squares[below] + (squares[below + 1] - squares[below]) * (place - below)
                ) ** 0.5
                speed = min(
                    max(wanted * paces[below], speed - BRAKING * change, 0), speed + change, limit
                )
                places.append(min(place + speed / fps / self.step, end))
                waited = waited + 1 if speed < 1e-6 else 0
                if places[-1] > end - 1e-6:
                    return np.array(places)
                if waited > LONGEST_WAIT * fps:
                    raise MotionsmithError("The speed stays at zero before the end: raise it again")
        raise MotionsmithError(f"The walk would take over {MOST_FRAMES:,} frames: raise the speed")


def sidling_speed(askew: Floats | float, scale: float) -> Floats:
    """The most m/s for a body that faces so far from the way that it goes."""
    angle = abs(np.angle(np.exp(1j * np.asarray(askew))))
    backwards = np.interp(angle, (np.pi / 2, np.pi), (1, SIDE_STEPPING / BACKING))
    return np.asarray(
        SIDE_STEPPING
        * (scale * unit_scale(scale)) ** 0.5
        / (np.minimum(1.4 * np.sin(angle / 2), backwards) + 1e-9)
    )


def follow_path(
    points: Vectors,
    cyclic: bool,
    options: LocomotionOptions,
    fps: float,
    scale: float,
    *,
    speed_at: Callable[[Floats], Floats] | None = None,
    target_at: Callable[[Floats], Vectors] | None = None,
    frames: int | None = None,
    facing_offsets: Floats | None = None,
) -> Trajectory:
    """Start, walk a polyline once, and stop. The callables take frames from the start.

    With `frames` it lasts from frame 0 to that one, and the speed follows. `facing_offsets` are
    added to the tangent at each point.
    """
    line = Polyline.of(points, cyclic, facing_offsets)
    return follow_line(line, options, fps, scale, speed_at, target_at, frames)


def follow_line(
    line: Polyline,
    options: LocomotionOptions,
    fps: float,
    scale: float,
    speed_at: Callable[[Floats], Floats] | None = None,
    target_at: Callable[[Floats], Vectors] | None = None,
    frames: int | None = None,
    ground: Ground | None = None,
) -> Trajectory:
    """As `follow_path`. On a `ground`, which the line lies on, slopes and stairs slow it."""
    if not (frames or speed_at or options.speed > 0):
        raise MotionsmithError("The speed is zero: raise it")

    def rounded(top_speed: float) -> _RoundedPath:
        slowed, most = paced(line, ground, top_speed, scale) if ground else (line, None)
        return _RoundedPath.of(slowed, most, top_speed, scale)

    lead_in, ease = round(LEAD_IN * fps), int(np.ceil(EASE * fps))
    if frames:
        path, places = _arriving_in(frames - lead_in - 2 * ease, line.length, rounded, fps, scale)
    else:
        speeds = speed_at or (lambda at: np.full(len(at), options.speed))
        top_speed = max(float(speeds(np.arange(0, 20 * fps, 5)).max()), LEAST_PACE)
        path = rounded(top_speed)
        places = path.travel(speeds, lead_in + ease, fps)
    lead_out = frames + 1 - len(places) - lead_in - ease if frames else ease + 1
    places = series.smooth(np.pad(places, (lead_in + ease, lead_out), "edge"), EASE * fps)

    marks = np.arange(len(path.points))
    positions = np.column_stack([np.interp(places, marks, axis) for axis in path.points.T])
    positions = series.smooth(positions, TRACK_TIME * fps)
    if options.facing is Facing.FIXED:
        facing = np.full(len(places), options.heading)
    elif options.facing is Facing.TARGET:
        if target_at is None:
            raise MotionsmithError("There is no target to face: choose one")
        facing = towards(target_at(np.arange(len(places), dtype=float)), positions, fps, scale)
    else:
        facing = series.smooth(np.interp(places, marks, path.facing), FACING_TIME * fps)
    return Trajectory(fps, positions, facing)


def follow_leader(positions: Vectors, headings: Floats, fps: float, scale: float) -> Trajectory:
    """Frame for frame with a leader, and a little longer if that is still moving at its end."""
    frames = np.arange(len(headings) + round(LEAD_OUT * fps))
    # A leader that is under way from its first frame gets a head start, and is soon caught up.
    since = np.maximum(frames - 1.5 * LEAD_IN * fps, 0)
    late = frames * -np.expm1(-since / (CATCH_UP_TIME * fps))
    keys = np.column_stack([positions, np.unwrap(headings)])
    held = series.at(keys, late)
    track = _limit_acceleration(held[:, :3], LEADER_PUSH * unit_scale(scale), fps)
    track = track[0] + (track - track[0]) * series.smoothstep(frames / (0.15 * fps))[:, None]
    facing = _limit_acceleration(
        held[:, 3:], LEADER_SPIN / (scale / unit_scale(scale)) ** 0.5, fps
    )[:, 0]
    return Trajectory(fps, track, facing)


def _arriving_in(
    most: int, length: float, rounded: Callable[[float], _RoundedPath], fps: float, scale: float
) -> tuple[_RoundedPath, Floats]:
    """It leaves time to stand at the end, unless even a sprinter's start would not."""
    if most > MOST_FRAMES:
        raise MotionsmithError(f"The walk would take over {MOST_FRAMES:,} frames: end it sooner")
    frames = most - round(LEAD_OUT * fps)
    fastest = FASTEST * unit_scale(scale)
    top_speed = min(1.5 * length * fps / max(frames, 1), fastest)
    path = rounded(top_speed)
    if path.seconds(fastest) * fps > frames:
        path = rounded(ACCELERATIONS[0][-1] * (scale * unit_scale(scale)) ** 0.5)
        frames = max(frames, len(path.travel(lambda at: np.full(len(at), fastest), 0, fps)) - 1)
    if (missing := frames - most) > 0:
        raise LateError(missing)
    slow, fast = 0.0, fastest
    for _ in range(30):
        speed = (slow + fast) / 2
        slow, fast = (speed, fast) if path.seconds(speed) * fps > frames else (slow, speed)
    places = path.travel(lambda at: np.full(len(at), fast), 0, fps)
    return path, series.at(places, np.linspace(0, len(places) - 1, frames + 1))


def towards(targets: Vectors, positions: Vectors, fps: float, scale: float) -> Floats:
    """A target that passes very near counts for less, or it would whip the body round."""
    offsets = vector.to_planar(targets - positions)
    directions = offsets / np.maximum(abs(offsets), NEAR_TARGET * scale)
    directions = series.smooth(directions, TARGET_TIME * fps)
    return _limit_acceleration(np.unwrap(np.angle(directions))[:, None], TARGET_SPIN, fps)[:, 0]


def _limit_acceleration(values: Floats, limit: float, fps: float) -> Floats:
    """(frames, axes), smoothed a little throughout, and more where they accelerate too hard."""
    values = series.smooth(values, 0.25 * fps)
    for _ in range(60):
        acceleration = vector.length(series.rate(series.rate(values, fps), fps))
        if acceleration.max() < 1.1 * limit:
            break
        harsh = series.smooth(
            -series.moving_min(-1.0 * (acceleration > limit), 0.5 * fps), 0.5 * fps
        )
        values = values + (series.smooth(values, 0.35 * fps) - values) * harsh[:, None]
    return values
