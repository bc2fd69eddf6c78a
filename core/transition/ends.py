"""The frames at a cut, from which a transition takes its velocity and acceleration."""

from dataclasses import replace

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices
from ..clip import Clip
from ..gap import PAD
from ..jitter import LIVELY, ORDER, as_jitter, shakiness, stiffened

JITTER_TIME = 0.8  # seconds from the cut, in which jitter is measured
_ALONE = 5
USUAL_SPIN, USUAL_PUSH = 8.0, 3.0  # rad/s² and leg lengths/s² that are believed beside jitter
SHAKING_FEET, SMOOTHING_TIME = 0.006, 0.045  # leg lengths of jitter, and seconds
CLEAN_TURN, CLEAN_SHIFT = 0.004, 0.001  # radians and leg lengths of jitter that do no harm


def end_of(clip: Clip, cut: int, inwards: int, size: float) -> Clip:
    """The cut and PAD frames beside it, in order. `inwards` is 1 if the clip plays after the cut.

    A transition would carry on the jitter of a shaky take as if it were momentum, so the frames
    beside the cut are steadied.
    """
    frames = cut + inwards * np.arange(max(round(JITTER_TIME * clip.fps), 2 * ORDER))
    end, near = _padded(clip, frames[: PAD + 1]), clip[frames[(frames >= 0) & (frames < len(clip))]]
    if len(near) >= 2 * ORDER:
        steps = quat.difference(near.rotations[:-1], near.rotations[1:])
        turned = np.cumsum([0 * steps[0], *steps], axis=0)
        turns = _steadying(turned, USUAL_SPIN / clip.fps**2, CLEAN_TURN)
        shifts = _steadying(near.translations / size, USUAL_PUSH / clip.fps**2, CLEAN_SHIFT) * size
        end = replace(
            end, rotations=quat.turn(end.rotations, turns), translations=end.translations + shifts
        )
    return end[::inwards]


def _steadying(values: Floats, usual: float, harmless: float) -> Floats:
    """What to add to the first of (frames, joints, 3). The shakier a joint, the stiffer its fit."""
    (jitter, share), bending = shakiness(values), as_jitter(values, 2)
    jitter *= share
    # Impacts shake a foot in any take, so one joint alone needs more to count.
    common = np.median(jitter[bending > vector.TINY]) if (bending > vector.TINY).any() else 0.0
    excess = np.maximum(np.minimum(jitter, common) - harmless, jitter - _ALONE * harmless)
    stiffness = (np.maximum(excess, 0) / usual)[:, None] ** 2
    if not stiffness.any():
        return np.zeros_like(values[: PAD + 1])
    bends = np.diff(np.eye(len(values)), 2, axis=0)
    roughness, shapes = np.linalg.eigh(bends.T @ bends)
    removed = 1 - 1 / (1 + np.multiply.outer(roughness, stiffness))
    change = -np.tensordot(shapes[: PAD + 1], removed * np.tensordot(shapes.T, values, 1), 1)
    steadying: Floats = change - change[0]
    return steadying


def _padded(clip: Clip, frames: Indices) -> Clip:
    """These frames; any beyond a very short clip carry on at its speed."""
    inside = np.clip(frames, 0, len(clip) - 1)
    padded = clip[inside]
    if len(clip) < 2 or np.array_equal(inside, frames):
        return padded
    beyond, edge = (frames - inside)[:, None, None], min(int(inside.min()), len(clip) - 2)
    turn = quat.difference(*clip.rotations[edge : edge + 2])
    step = clip.translations[edge + 1] - clip.translations[edge]
    return replace(
        padded,
        rotations=quat.turn(padded.rotations, turn * beyond),
        translations=padded.translations + step * beyond,
    )


def without_jitter(clip: Clip, anatomy: Anatomy) -> Clip | None:
    """Smoothed, so that its steps can be made out; None unless the feet shake."""
    if len(clip) < 2 * ORDER or not anatomy.legs:
        return None
    feet = clip.world.positions[:, anatomy.feet]
    jitter, bending = (as_jitter(feet, order).min() for order in (ORDER, 2))
    if jitter < SHAKING_FEET * anatomy.size or jitter < LIVELY * bending:
        return None
    frames = SMOOTHING_TIME * clip.fps
    rotations = quat.normalize(stiffened(quat.continuous(clip.rotations), frames))
    return replace(clip, rotations=rotations, translations=stiffened(clip.translations, frames))
