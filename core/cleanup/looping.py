"""Finding the best cycle in a take, and closing it."""

from dataclasses import dataclass, replace

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Planar
from ..clip import Clip, concatenate
from ..contact.game_cycles import strafing_twist
from ..contact.masses import Masses
from ..contact.strides import looped, strides_of
from ..errors import MotionsmithError
from ..laps import thrice
from ..pausing import may_pause
from ..placement import Placement, carried_alike, place
from ..skeleton import Pose
from .locking import belt_of, locked, with_belt
from .options import LoopOptions

SHORTEST, LONGEST, FEWEST_FRAMES = 1.0, 8.0, 4  # seconds of a cycle that is no gait
STRIDE_SLACK, LOOK_AHEAD, STILL = 0.12, 0.15, 0.02  # of a stride; seconds; m for a human
# Against the metres between a gait's ends: each rad/s, and falling short of its usual speed.
TURN_COST, SLOW_COST = 0.08, 0.1
GAIT_SHARE, LEAST_STRIDE = 0.3, 0.3  # of a take, that strides must fill; m for a human
# A steady gait: the most that it turns in radians, and strays from its cycle in its own height.
MOST_TURN, MOST_UNLIKE = np.radians(30), 0.14
SHORT_CYCLE, EVEN_STEP = 2.0, 1.5  # seconds; times the frames beside it, that its last may move
CLOSING_TIME = 0.3  # seconds
SNAP, STAGED = np.radians([20, 50])  # travel this near a compass point takes it; a stance's twist
STRAYING = 0.3  # m for a human; a cycle that goes less stays on the spot


@dataclass(frozen=True, eq=False)
class Loop:
    clip: Clip  # its last frame is its first again
    first: int  # in the take
    last: int
    gap: float  # m: how far apart its ends were
    speed: float  # m/s, also if it is in place


def make_loop(
    clip: Clip,
    anatomy: Anatomy,
    carriers: Indices,
    options: LoopOptions,
    span: tuple[int, int] | None = None,
    roots: Indices | None = None,
) -> Loop | None:
    """None for what is no gait, if only those are wanted. `roots` are to take the travel."""
    if not span and (short := _a_frame_short(clip, anatomy, carriers)):
        clip, span = short, (0, len(clip))
    belt = belt_of(clip, anatomy) if anatomy.legs and len(clip) > FEWEST_FRAMES else 0j
    take = with_belt(clip, carriers, belt)
    track, facing = _course(take, anatomy)
    points = _seen_from(take, anatomy, track, facing)
    first, last = span or best_cycle(take, anatomy, points, track, facing)
    if last - first < FEWEST_FRAMES:
        raise MotionsmithError(f"A loop needs over {FEWEST_FRAMES} frames: choose a longer range")

    is_cycle = bool(belt) and clip.seconds < SHORT_CYCLE
    if options.only_gaits and not (
        is_cycle or _is_steady(take, anatomy, points, track, facing, slice(first, last + 1))
    ):
        return None

    # A frame to spare at each end shows the speed there.
    frames = np.arange(first - 1, last + 2)
    cut = take.at(frames.astype(float))
    shares, turn = (
        (frames - first) / (last - first),
        np.angle(np.exp(1j * (facing[last] - facing[first]))),
    )
    still, step = _straightened(
        cut,
        carriers,
        series.at(track.real, frames) + 1j * series.at(track.imag, frames),
        turn,
        shares,
    )
    closed = _closed(still, first > 0, last < len(take) - 1)
    travels = abs(track[-1] - track[0]) > STRAYING * anatomy.scale or take.seconds > LONGEST / 2
    step *= (abs(step) > STRAYING * anatomy.scale and travels) or bool(belt)
    placement = _facing_front(closed, anatomy, step, bool(belt))
    closed, step = place(closed, placement, carriers), step * np.exp(1j * placement.turn)

    velocity, lap = step / closed.seconds, len(closed) - 1
    if anatomy.is_biped and (laps := thrice(with_belt(closed, carriers, velocity), anatomy)):
        held = locked(carried_alike(laps, closed, carriers), anatomy)[lap:-lap]
        held = with_belt(held, carriers, -velocity)
        closed = concatenate(held[:-1], held[:1])
    gap = float(vector.length(points[last] - points[first]).max())
    return Loop(
        closed
        if options.in_place
        else with_belt(closed, carriers if roots is None else roots, velocity),
        first,
        last,
        gap,
        abs(velocity),
    )


def _a_frame_short(clip: Clip, anatomy: Anatomy, carriers: Indices) -> Clip | None:
    """With its first frame again, if it is a game's cycle that stops just before that."""
    laps = looped(clip, anatomy) if anatomy.is_biped and clip.seconds < SHORT_CYCLE else None
    if laps is None or len(laps) < 3 * len(clip):
        return None
    steps = quat.angle(laps.rotations[1:], laps.rotations[:-1]).mean(1)[len(clip) - 2 :][:3]
    is_even = steps[1] < EVEN_STEP * max(steps[0], steps[2])
    return carried_alike(laps[: len(clip) + 1], clip, carriers) if is_even else None


def best_cycle(
    clip: Clip, anatomy: Anatomy, points: Floats, track: Planar, facing: Floats
) -> tuple[int, int]:
    """A steady, straight stride if the take is a gait; or else what moves most for its gap."""
    fps, count = clip.fps, len(clip)
    if count <= FEWEST_FRAMES or (
        anatomy.is_biped and thrice(clip, anatomy) and count < LONGEST * fps
    ):
        return 0, count - 1
    states = np.concatenate([points, series.rate(points, fps) * LOOK_AHEAD], 1).reshape(count, -1)
    speeds = series.rate(track, fps) * np.exp(-1j * facing) * LOOK_AHEAD
    states = np.column_stack([states / points.shape[1] ** 0.5, speeds.real, speeds.imag])
    if len(strides := _strides(clip, anatomy, track)):
        starts, lengths = strides.T
        gaps = vector.length(states[starts + lengths] - states[starts]) / anatomy.scale
        paces = abs(track[starts + lengths] - track[starts]) / lengths
        turning = abs(facing[starts + lengths] - facing[starts]) * fps / lengths
        slow = np.maximum(1 - paces / np.percentile(paces, 80), 0)
        best = (gaps + TURN_COST * turning + SLOW_COST * slow).argmin()
        return int(starts[best]), int(starts[best] + lengths[best])

    if anatomy.legs and clip.seconds < LONGEST / 2 and looped(clip, anatomy):  # made to be one
        return 0, count - 1
    sums, squares = (
        np.concatenate([0 * each[:1], each.cumsum(0)])
        for each in (states, vector.dot(states, states))
    )
    found = []
    for length in range(
        min(round(SHORTEST * fps), count - 1), min(round(LONGEST * fps), count - 1) + 1
    ):
        may_pause()
        means = (sums[length:-1] - sums[: -length - 1]) / length
        spread = np.sqrt(
            np.maximum(
                (squares[length:-1] - squares[: -length - 1]) / length - vector.dot(means, means), 0
            )
        )
        gaps = vector.length(states[length:] - states[:-length])
        costs = (gaps + STILL * anatomy.scale) / (spread + STILL * anatomy.scale)
        found.append((round(float(costs.min()), 3), length, int(costs.argmin())))
    _, length, start = min(found)
    return start, start + length


def _is_steady(
    clip: Clip, anatomy: Anatomy, points: Floats, track: Planar, facing: Floats, span: slice
) -> bool:
    """Whether a loop of those frames loses nothing, but for a standstill at both ends."""
    if not anatomy.is_biped or thrice(clip, anatomy):
        goes = abs(track[-1] - track[0]) > LEAST_STRIDE * anatomy.scale
        return bool(anatomy.is_biped and goes and strides_of(clip, anatomy)[2])
    if not len(_strides(clip, anatomy, track)):
        return False
    half = min(span.stop - span.start, len(track) - 2) / 2
    paces = series.rate(series.smooth_within_ends(track, half), clip.fps)
    paces /= paces[span].mean()  # so 1 is the cycle's, in speed and direction
    moving, cycle = abs(paces) > 0.5, points[span][:: max(int(half) // 8, 1)]
    unlike = np.min([vector.length(points - pose).mean(1) for pose in cycle], axis=0)
    turns = series.moving_mean(facing, half)[moving], np.angle(paces[moving])
    return bool(
        len(series.runs(moving)) == 1
        and abs(paces[0] - paces[-1]) < 0.5
        and max(map(np.ptp, turns)) < MOST_TURN
        and unlike.max() < MOST_UNLIKE * np.ptp(cycle[..., 2])
    )


def _strides(clip: Clip, anatomy: Anatomy, track: Planar) -> Indices:
    """(cycles, 2): each start within a stride that goes somewhere, with lengths about its own."""
    played, _, strides = strides_of(clip, anatomy) if anatomy.is_biped else (clip, None, [])
    covered, found = np.zeros(len(clip), bool), []
    for stride in strides if played is clip else ():
        first, last = round(stride.first.lift), round(stride.end)
        if abs(track[last] - track[first]) > LEAST_STRIDE * anatomy.scale:
            covered[first:last], slack = True, int(STRIDE_SLACK * (last - first))
            lengths = range(last - first - slack, last - first + slack + 1)
            found += [
                (start, n)
                for start in range(first, (first + last) // 2)
                for n in lengths
                if start + n < len(clip)
            ]
    return np.array(found * bool(covered.mean() > GAIT_SHARE), int).reshape(-1, 2)


def _course(clip: Clip, anatomy: Anatomy) -> tuple[Planar, Floats]:
    """Of the pelvis, sway and all, which is the same at both ends of a cycle."""
    world, hips = clip.world, anatomy.hips
    if anatomy.is_biped:
        facing = np.angle(body.facing(world, anatomy))
    else:
        facing = quat.yaw(
            quat.mul(world.rotations[:, hips], quat.inverse(anatomy.skeleton.rest.rotations[hips]))
        )
    return vector.to_planar(body.pelvis(world, anatomy)), np.unwrap(facing)


def _seen_from(clip: Clip, anatomy: Anatomy, track: Planar, facing: Floats) -> Floats:
    """(frames, joints, 3): the main ones, about that course."""
    joints = anatomy.skeleton.subtree(anatomy.hips)
    if anatomy.is_biped:
        joints = [*Masses.of(anatomy).joints]
    points = clip.world.positions[:, joints]
    flat = (vector.to_planar(points) - track[:, None]) * np.exp(-1j * facing)[:, None]
    return vector.from_planar(flat, points[..., 2])


def _straightened(
    clip: Clip, carriers: Indices, track: Planar, turn: float, shares: Floats
) -> tuple[Clip, complex]:
    """Without its turn and its steady travel; and how far it goes in one cycle."""
    spin = np.exp(-1j * turn * (shares - 0.5))
    straight = np.append(0, (np.diff(track) * (spin[1:] + spin[:-1]) / 2).cumsum())
    step, own = complex(straight[-2] - straight[1]), clip.world_of(carriers)
    origins = track[1] + straight - straight[1] - step * shares
    spots = (vector.to_planar(own.positions) - track[:, None]) * spin[:, None] + origins[:, None]
    turns = quat.mul(quat.about(vector.Z, np.angle(spin))[:, None], own.rotations)
    return clip.with_world(
        carriers, Pose(turns, vector.from_planar(spots, own.positions[..., 2]))
    ), step


def _closed(clip: Clip, has_before: bool, has_after: bool) -> Clip:
    """Without its two spare frames. A gap in pose is spread all over, one in speed at the ends."""
    count, reach = len(clip) - 3, min(CLOSING_TIME * clip.fps, (len(clip) - 3) / 2)
    frames = np.arange(count + 1.0)
    start, end = (away * np.maximum(1 - away / reach, 0) ** 2 for away in (frames, count - frames))

    def closing(values: Floats) -> Floats:
        leaving = (values[2] - values[1 - has_before]) / (1 + has_before)
        arriving = (values[-2 + has_after] - values[-3]) / (1 + has_after)
        # A cycle that is closed already only seems to change speed, from one frame to the next.
        mismatch = (arriving - leaving) * (
            has_before or has_after or abs(values[-2] - values[1]).max() > 1e-4
        )
        gap = np.multiply.outer(frames / count - 0.5, values[-2] - values[1])
        return np.asarray(values[1:-1] - gap + np.multiply.outer(start + end, mismatch / 2))

    turns = quat.normalize(closing(quat.continuous(clip.rotations)))
    extras = (
        None
        if clip.extras is None
        else clip.extras[1:-1] - np.outer(frames / count, clip.extras[-2] - clip.extras[1])
    )
    return replace(clip, rotations=turns, translations=closing(clip.translations), extras=extras)


def _facing_front(clip: Clip, anatomy: Anatomy, step: complex, was_in_place: bool) -> Placement:
    """What puts it over the rig's place, heading as the rig rests. A game's cycle stays."""
    track, facing = _course(clip, anatomy)
    rest, stands = anatomy.skeleton.rest, anatomy.is_biped and body.stands_at_rest(anatomy)
    home, front = rest.positions[0] * (1, 1, 0), 0.0
    if stands:
        home, front = (
            body.pelvis(rest, anatomy) * (1, 1, 0),
            float(np.angle(body.facing(rest, anatomy))),
        )
    elif anatomy.is_biped:
        front = float(quat.yaw(rest.rotations[0])) - np.pi / 2
    skew = np.angle(np.exp(4j * (front - quat.yaw(rest.rotations[0])))) / 4
    front -= float(
        skew * (abs(skew) < SNAP)
    )  # a capture's rest pose may face a little off its axis
    own = np.angle(np.exp(1j * facing).mean()) - (
        strafing_twist(clip, anatomy, step) if stands and step else 0
    )
    is_home = abs(track.mean() - vector.to_planar(home)) < STRAYING * anatomy.scale
    if was_in_place or (not step and is_home and np.cos(own - front) > np.cos(STAGED)):
        return Placement()
    askew = np.angle(np.exp(8j * (np.angle(step) - own))) / 8 if step else 0.0
    turn = front - own - askew * (abs(askew) < SNAP)
    return Placement.taking(vector.from_planar(track.mean()), home, float(turn))
