"""Keeping planted feet, hands or knees in place, in a motion that lets them slide."""

from dataclasses import replace

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Planar, Vectors
from ..clip import Clip
from ..skeleton import Pose
from .limbs import Hinges, Limbs, PosedLimbs
from .plant import Goals, easing, pelvis_drop, plant

MOST_HOLD = 0.35  # of a leg's length: how far an end is held from where the pose would put it
MOST_TILT = np.radians(6)  # of the pelvis, to make up for one leg that falls short
NARROWEST_HIPS = 0.1  # of a leg's length
# How steeply a limb stands, as a cosine: the least that counts, and enough to bear weight.
SHALLOWEST, BEARING = 0.5, 0.7
STRAIGHT = 0.02  # 1 - cos(bend), below which limbs count as equally straight
MOST_STRAIGHTENED = 0.5  # radians: a knee keeps half of its bend up to this, so as not to snap
# Seconds over which these are smoothed.
FADE_TIME, TILT_TIME, RISE_TIME, CLEARING_TIME, LANDING_TIME = 0.3, 0.1, 0.07, 0.05, 0.2


def hold(
    clip: Clip,
    anatomy: Anatomy,
    hinges: Hinges,
    planted: Mask,
    heights: Floats,
    lowest: Floats,
    steps: Planar | None = None,
) -> Clip:
    """While an end is `planted` it is at its `heights`, and otherwise no lower than `lowest`.

    All three are (frames, limbs). It is still, but for any `steps` to take from frame to frame.
    """
    ends, fps = hinges.limbs.ends, clip.fps
    world = clip.world_near(np.array([*ends, *(leg.thigh for leg in anatomy.legs)]))
    points = world.positions[:, ends]
    places = vector.to_planar(points)
    steps = 0 * places[1:] if steps is None else steps
    held = places + _offsets(places, steps, planted, MOST_HOLD * anatomy.size)
    prints = vector.from_planar(held, heights)
    clip = _carried(clip, world, anatomy, hinges.limbs, prints - points, planted)

    limbs = PosedLimbs(hinges, clip.world_near(ends))
    now = limbs.ends
    shifts = (prints - now.positions).swapaxes(0, 1)
    faded = [_faded(*limb, fps) for limb in zip(shifts, planted.T, strict=True)]
    positions = now.positions + np.stack(faded, axis=1)
    sunk = np.maximum(lowest - positions[..., 2], 0) * ~planted
    positions[..., 2] += np.maximum(series.smooth(sunk, CLEARING_TIME * fps) * ~planted, sunk)

    goals = Goals(positions, now.rotations, limbs.bends.clip(0, MOST_STRAIGHTENED) / 2)
    near = np.minimum(3 * series.smooth(planted.astype(float), LANDING_TIME * fps), 1)
    steep = (limbs.sockets - positions)[..., 2] > SHALLOWEST * limbs.reach.span(0.0)
    drop = pelvis_drop(limbs, goals, easing(fps), loads=near * steep)
    return plant(clip, anatomy, limbs, replace(goals, least_bends=None), drop)


def _offsets(places: Planar, steps: Planar, planted: Mask, most: float) -> Planar:
    """How far each planted end must move. Its print is where the pose has it on average."""
    offsets = np.zeros_like(places)
    for limb, down in enumerate(planted.T):
        for start, stop in series.runs(down):
            apart = np.r_[0, steps[start : stop - 1, limb].cumsum()] - places[start:stop, limb]
            offsets[start:stop, limb] = apart - apart.mean()
    limited: Planar = offsets / (1 + (abs(offsets) / most) ** 4) ** 0.25
    return limited


def _carried(
    clip: Clip, world: Pose, anatomy: Anatomy, limbs: Limbs, shifts: Vectors, planted: Mask
) -> Clip:
    """Lift and tilt the pelvis so that planted limbs keep their bend, the straightest first.

    A straight knee bends by 12° to shorten the leg by a mere 5 mm.
    """
    if not (grounded := planted.any(1)).any():
        return clip
    fps, frames = clip.fps, np.arange(len(clip))
    upper, lower = limbs.bones(world)
    lines = vector.unit(upper + lower)
    steep = np.maximum(-lines[..., 2], SHALLOWEST)
    lifts = shifts[..., 2] - vector.dot(shifts[..., :2], lines[..., :2]) / steep

    tilted = _tilted(clip, world, anatomy, limbs, lifts, planted & (steep > BEARING))
    carried = (
        tilted.world_near(limbs.ends).positions[:, limbs.ends] - world.positions[:, limbs.ends]
    )
    lifts += vector.dot(carried, lines) / steep

    bends = (1 - vector.dot(vector.unit(upper), vector.unit(lower))) * limbs.are_hinged
    firmness = planted * series.smooth(planted.astype(float), RISE_TIME * fps) ** 2
    weights = firmness * steep**4 / (bends + STRAIGHT)
    rise = (weights * lifts).sum(1)[grounded] / weights.sum(1)[grounded]
    rise = series.smooth(np.interp(frames, frames[grounded], rise), RISE_TIME * fps)
    return tilted.shifted(body.hip_mover(anatomy), vector.Z * rise[:, None])


def _tilted(
    clip: Clip, world: Pose, anatomy: Anatomy, limbs: Limbs, lifts: Floats, bearing: Mask
) -> Clip:
    """The pelvis rolled towards the legs that want it lower. All that hangs from it stays level."""
    skeleton, thighs = clip.skeleton, [leg.thigh for leg in anatomy.legs]
    pelvis, legs = skeleton.fork(thighs), np.isin(limbs.roots, thighs)
    if pelvis is None or legs.sum() < 2:
        return clip
    left = vector.unit(body.leftward(world, anatomy) * (1, 1, 0))
    levers = vector.dot(world.positions[:, limbs.roots[legs]], left[:, None])
    levers -= levers.mean(1, keepdims=True)
    spread = np.maximum(vector.dot(levers, levers), (NARROWEST_HIPS * anatomy.size) ** 2 / 2)
    slopes = vector.dot(lifts[:, legs], levers) / spread
    tilt = _faded(slopes[:, None], bearing[:, legs].all(1), clip.fps)[:, 0]
    tilt = series.smooth(MOST_TILT * np.tanh(tilt / MOST_TILT), TILT_TIME * clip.fps)
    turn = quat.about(vector.cross(left, vector.Z), tilt)[:, None]
    parts = np.intersect1d(
        skeleton.children[pelvis], skeleton.with_ancestors([*thighs, *anatomy.spine])
    )
    before, rotations = world.rotations[:, [pelvis]], clip.rotations.copy()
    change = quat.mul(quat.inverse(before), quat.mul(turn, before))
    rotations[:, [pelvis]] = quat.mul(rotations[:, [pelvis]], change)
    rotations[:, parts] = quat.mul(quat.inverse(change), rotations[:, parts])
    return replace(clip, rotations=rotations)


def _faded(shifts: Vectors, known: Mask, fps: float) -> Vectors:
    """Between stances, a shift fades out and the next fades in."""
    count, frames = len(known), np.arange(len(known))
    before = np.maximum.accumulate(np.where(known, frames, -1))
    after = np.minimum.accumulate(np.where(known, frames, count)[::-1])[::-1]
    edges, fade = np.array([before, after]), np.clip(after - before, 1, FADE_TIME * fps)
    shares = series.smoothstep(1 - abs(frames - edges) / fade) * ((edges >= 0) & (edges < count))
    faded = (shifts[edges % count] * shares[..., None]).sum(0)
    return np.where(known[:, None], shifts, faded)
