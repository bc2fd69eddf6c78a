"""Keeping a seam's limbs out of its body and out of each other."""

import numpy as np

from .. import series
from ..arrays import Floats
from ..clip import Clip
from ..contact.capsules import Capsules
from ..contact.settling import Demands, settle
from ..gap import PAD, Gap
from ..skeleton import Pose

FLESH, NOTICEABLE = 0.015, 0.01  # m for a human: that a body gives, and more that is worth mending
SKIMMING = 0.015  # m for a human: a sole that is so low stays on its path
FIRM_TRUNK, ROUNDS = 30.0, 7  # the trunk's path has been planned with its weight


def usual_overlaps(capsules: Capsules, seen: Pose) -> Floats:
    """(pairs,): as deep as the clips have them. Capsules only roughly fit a body."""
    overlaps = capsules.nearest(capsules.centres(seen))[1].max(0)
    return np.asarray(np.maximum(overlaps, 0) + FLESH * capsules.build.anatomy.scale)


def untangled(clip: Clip, gap: Gap, capsules: Capsules, ground: Floats, down: Floats) -> Clip:
    """For a body on its feet, which stay as they are by (frames, legs) of `down`."""
    scale, known = capsules.build.anatomy.scale, np.r_[: PAD + 1, -PAD - 1 : 0]
    overlaps = capsules.nearest(capsules.centres(clip.world))[1]
    usual = np.maximum(overlaps[known].max(0), 0) + FLESH * scale
    heights = capsules.lowest(clip.world)[..., 2]
    lowest = ground[:, None] + gap.from_cuts(np.minimum(heights - ground[:, None], 0), np.inf)
    kept = np.zeros_like(lowest)
    for side in range(2):
        ends = [capsules.end(part, side, n) for part in ("foot", "toes") for n in range(2)]
        skims = series.smoothstep(2 - (heights[:, ends].min(1) - ground) / (SKIMMING * scale)) ** 4
        kept[:, ends] = np.maximum(down[:, side], skims)[:, None]
        lowest[:, ends] = np.minimum(heights, lowest)[:, ends]
    if max((overlaps - usual).max(), (lowest - heights).max()) < NOTICEABLE * scale:
        return clip
    demands = Demands(gap.inner, lowest, usual, kept=kept, stiffening=FIRM_TRUNK)
    return settle(clip, capsules, demands, ROUNDS)
