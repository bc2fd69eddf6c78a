"""How far a capture stands from the floor."""

import numpy as np

from ..anatomy.loose_limbs import hung_anatomy
from ..clip import Clip
from ..contact.resting import BALL_HEIGHT
from ..contact.soles import foot_points

FAR = 0.1  # of the figure's extent: nearer feet may be a matter of shoes and markers
SAMPLED_FRAMES, LOW = 60, 15  # the last is a percentile, since a take may jump or dip


def floor_gap(clip: Clip, *, only_if_far: bool = False) -> float:
    """The metres that its feet are above the floor; 0 if it has none."""
    some = clip[:: max(len(clip) // SAMPLED_FRAMES, 1)]
    points = some.world.positions
    # Joints that stay at the origin, as a reference does, say nothing.
    if not (points := points[:, abs(points[..., 2]).max(0) > BALL_HEIGHT / 2]).size:
        return 0.0
    far = FAR * np.ptp(points, axis=1).max(-1).mean() * only_if_far
    if abs(np.percentile(points[..., 2].min(1), LOW)) < far:
        return 0.0
    hanging, anatomy = hung_anatomy(clip.skeleton, some.world)
    if not anatomy.legs:
        return 0.0
    lowest = np.minimum(*foot_points(hanging.hung(some).world, anatomy))[..., 2].min(1)
    gap = float(np.percentile(lowest, LOW)) - BALL_HEIGHT * anatomy.scale
    return gap * bool(abs(gap) > far)
