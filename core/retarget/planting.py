"""What a copied pose asks of the contact solver: feet that touch the floor as the source's do."""

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Planar, Vectors
from ..clip import Clip
from ..contact.detect import Contacts
from ..contact.hold import hold
from ..contact.soles import ball_offsets, foot_points
from .build import Build

KEPT_SLIP = 0.3  # of a planted foot's drift in the source; none at all would fight slow slides
HOVER = 0.025  # m for a human: a planted sole this near the floor is put on it


def on_floor(clip: Clip, source: Build, contacts: Contacts, target: Build, floors: Floats) -> Clip:
    """`floors` is the height of the target's planted ball, in each frame."""
    anatomy, feet = target.anatomy, target.knees.limbs.ends
    ratio = anatomy.size / source.anatomy.size
    balls = quat.rotate(clip.world_near(feet).rotations[:, feet], ball_offsets(anatomy))
    touching = floors[:, None] + np.maximum(target.soles.ankle_height, -balls[..., 2])
    stood = _stance_heights(contacts)
    raised = ratio * np.maximum(stood - HOVER * source.anatomy.scale, 0)
    lifted = np.maximum(contacts.heights - stood, 0)
    heights = touching + raised + KEPT_SLIP * min(ratio, 1) * lifted
    steps = _ankle_steps(source, contacts, balls, ratio, clip.fps)
    lowest = touching + ratio / 2 * lifted
    return hold(clip, anatomy, target.knees, contacts.planted, heights, lowest, steps)


def _ankle_steps(
    source: Build, contacts: Contacts, balls: Vectors, ratio: float, fps: float
) -> Planar:
    """(frames - 1, legs): as the foot rolls over whichever end is the stiller in the source."""
    belt = contacts.belt / fps
    heel, ball = (
        np.diff(p, axis=0) + vector.from_planar(belt)
        for p in foot_points(source.seen, source.anatomy)
    )
    heel_speed, ball_speed = (vector.dot(v, v) ** 2 + 1e-24 for v in (heel, ball))
    on_ball = heel_speed / (heel_speed + ball_speed)
    drift = vector.to_planar(heel) * (1 - on_ball) + vector.to_planar(ball) * on_ball
    rolled = np.diff(vector.to_planar(balls), axis=0) * on_ball
    steps: Planar = KEPT_SLIP * min(ratio, 1) * drift - ratio * belt - rolled
    return steps


def _stance_heights(contacts: Contacts) -> Floats:
    """(frames, legs): each sole's usual height in the stances on either side."""
    heights, frames = np.zeros_like(contacts.heights), np.arange(len(contacts.heights))
    for side, planted in enumerate(contacts.planted.T):
        if len(stances := series.runs(planted)):
            levels = [np.median(contacts.heights[start:stop, side]) for start, stop in stances]
            heights[:, side] = np.interp(frames, (stances - (0, 1)).ravel(), np.repeat(levels, 2))
    return heights
