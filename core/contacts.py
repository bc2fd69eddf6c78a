"""When a biped's feet are planted, and where its floor is.

Captured floors tilt and differ from take to take, so speed decides first and height second.
"""

from dataclasses import dataclass

import numpy as np

from . import body, quat, series, vector
from .anatomy import Anatomy
from .arrays import Floats, Mask, Planar, Vectors
from .body import Soles
from .clip import Clip

# For a human; lengths and speeds scale with the leg.
STILL_SPEED = 0.25  # m/s, of a planted foot while the body stands
STILL_SHARE = 0.13  # and this much of the body's speed on top
TOUCH_HEIGHT = 0.05  # m
LEAST_BELT_SPEED = 0.15  # m/s


@dataclass(frozen=True, eq=False)
class Contacts:
    planted: Mask  # (frames, 2), left and right
    floor: Floats  # (frames,): the height of a planted ball, near that frame
    heights: Floats  # (frames, 2): of each sole above the floor
    belt: complex  # m/s: the travel that an in-place cycle leaves out; otherwise 0
    soles: Soles


def find_contacts(clip: Clip, anatomy: Anatomy) -> Contacts:
    scale = anatomy.scale
    ankles, balls = body.foot_points(clip.world, anatomy)
    pelvis = body.pelvis(clip.world, anatomy)
    belt = _belt(pelvis, balls, np.minimum(balls, ankles)[..., 2], clip.fps, scale)

    ground = vector.from_planar(belt)
    ankle_speed, ball_speed = (_speed(p, ground, clip.fps) for p in (ankles, balls))
    pace = abs(vector.to_planar(series.rate(pelvis, clip.fps)) + belt)
    limit = (STILL_SPEED * scale + STILL_SHARE * series.moving_mean(pace, 0.15 * clip.fps))[:, None]
    slow = np.minimum(ankle_speed, ball_speed) < limit

    upright = pelvis[:, None, 2] - balls[..., 2] > 0.55 * anatomy.size
    lower = balls[..., 2] < balls[..., 2].min(1, keepdims=True) + TOUCH_HEIGHT * scale
    soles = _soles(clip, anatomy, (np.maximum(ankle_speed, ball_speed) < limit) & upright & lower)
    levels = soles.heights(ankles, balls)
    # A rolling heel is no ruler: the floor is where the ball, or a lower ankle, comes to rest.
    lowest = np.minimum(balls, ankles)[..., 2]
    resting = slow & (lowest - levels < 0.015 * scale)
    choices = (resting & upright, resting, slow)
    floor = _floor(lowest, next((c for c in choices if c.any()), slow), clip.fps, scale)
    heights = levels - floor[:, None]
    planted = _steadied(slow & (heights < TOUCH_HEIGHT * scale), clip.fps)
    return Contacts(planted, floor, heights, belt, soles)


def support_slip(clip: Clip, anatomy: Anatomy, belt: Planar | complex = 0j) -> Floats:
    """(frames - 1,): the speed of the slowest ankle or ball, m/s."""
    return slowest_speed(body.foot_points(body.legs_of(clip, anatomy), anatomy), clip.fps, belt)


def slowest_speed(feet: tuple[Vectors, Vectors], fps: float, belt: Planar | complex) -> Floats:
    points = np.concatenate(feet, axis=1)
    steps = (points[1:] - points[:-1]) * fps + vector.from_planar(belt)[..., None, :]
    slowest: Floats = vector.length(steps).min(1)
    return slowest


def _speed(points: Vectors, ground: Vectors, fps: float) -> Floats:
    """Speed over the ground, averaged over about 1/15 s whatever the frame rate."""
    velocity = series.rate(points, fps) + ground * (len(points) > 1)
    return vector.length(series.moving_mean(velocity, max(fps / 30 - 1, 0)))


def _belt(pelvis: Vectors, balls: Vectors, levels: Floats, fps: float, scale: float) -> complex:
    """The velocity that would hold the lower foot still, if the body stays where it is."""
    track = vector.to_planar(pelvis)
    if len(track) < 4 or abs(track - track[0]).max() > 0.3 * scale:
        return 0j
    steps = np.diff(vector.to_planar(balls), axis=0) * fps
    level = np.maximum(levels[1:], levels[:-1])
    frames, foot = np.arange(len(steps)), level.argmin(1)
    down = level[frames, foot] < level.min() + 0.035 * scale
    sliding = steps[frames, foot][down]
    belt = -complex(np.median(sliding.real), np.median(sliding.imag))
    agree = abs(np.angle(sliding * -np.conj(belt))) < np.radians(40)
    # In a gait both feet take a turn, and the ground passes faster than the body drifts.
    is_gait = (
        agree.mean() > 0.65
        and len(set(foot[down][agree])) == 2
        and abs(belt)
        > max(LEAST_BELT_SPEED * scale, 2 * abs(track[-1] - track[0]) * fps / len(steps))
    )
    return belt if is_gait else 0j


def _soles(clip: Clip, anatomy: Anatomy, still: Mask) -> Soles:
    """Flat is how the rest pose has the foot, unless the motion clearly shows otherwise."""
    feet = [leg.foot for leg in anatomy.legs]
    rest, ball = anatomy.skeleton.rest, body.ball_offsets(anatomy)
    undo = quat.inverse(clip.world.rotations[:, feet])
    ups = quat.rotate(undo, vector.Z)
    ahead = quat.rotate(undo, vector.from_planar(body.facing(clip.world, anatomy))[:, None])
    rest_up = quat.rotate(quat.inverse(rest.rotations[feet]), vector.Z)
    stands = body.stands_at_rest(anatomy)

    up = np.empty((2, 3))
    for side in range(2):
        if still[:, side].any():
            seen = ups[still[:, side], side]
            # A heel can be raised and still, but not sunk: flat is among the lowest.
            rise = -seen @ ball[side]
            up[side] = seen[rise <= np.partition(rise, len(rise) // 2)[len(rise) // 2]].mean(0)
            on_tiptoe = (rest_up[side] - up[side]) @ ball[side] > 0.3 * vector.length(ball[side])
            if stands and on_tiptoe:
                up[side] = rest_up[side]
        elif stands:
            up[side] = rest_up[side]
        else:
            up[side] = ups[clip.world.positions[:, feet[side], 2].argmin(), side]
    return body.soles_from_up(up, ball, vector.unit(ahead.mean(0)))


def _floor(levels: Floats, slow: Mask, fps: float, scale: float) -> Floats:
    frames = np.arange(len(levels))
    lowest = levels.min(1)
    resting = (slow & (levels < lowest[:, None] + 0.02 * scale)).any(1)
    nearby = series.moving_min(lowest, 0.7 * fps)
    for start, stop in series.runs(resting):
        # Feet are also slow at the top of a jump, but not for long.
        brief = stop - start < 0.35 * fps
        if brief and (lowest - nearby)[start:stop].min() > 0.06 * scale:
            resting[start:stop] = False
    if not resting.any():
        return np.full(len(levels), lowest.min())
    floor = np.interp(frames, frames[resting], lowest[resting])
    return series.moving_min(np.minimum(floor, lowest + 0.003 * scale), 0.25 * fps)


def _steadied(planted: Mask, fps: float) -> Mask:
    """Close the breaks that are too short to be a step."""
    for side in range(2):
        for start, stop in series.runs(~planted[:, side]):
            if start > 0 and stop < len(planted) and stop - start < 0.09 * fps:
                planted[start:stop, side] = True
    return planted
