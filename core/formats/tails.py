"""Where bones point. Capture files have only joints."""

from dataclasses import replace

import numpy as np

from .. import vector
from ..skeleton import Skeleton


def pointing_at_children(skeleton: Skeleton) -> Skeleton:
    """Each bone ends at the child that carries its limb on; a leaf keeps a plausible tail."""
    offsets, tails = skeleton.rest_translations, skeleton.tails.copy()
    lengths = vector.length(offsets) * (skeleton.parents >= 0)
    usual = np.percentile(lengths, 90)
    reach = lengths.copy()  # to the farthest joint below, from the parent
    for joint in reversed(range(len(skeleton))):
        reach[joint] += max((reach[child] for child in skeleton.children[joint]), default=0)

    for joint, children in enumerate(skeleton.children):
        apart = [child for child in children if lengths[child] > 0]
        if apart:
            # Legs, shoulders and fingers come in like pairs; a twist bone hardly reaches at all.
            alike = abs(reach[apart, None] - reach[apart]) < 0.1 * reach[apart, None]
            single = np.array(apart)[
                (alike.sum(1) == 1) & (reach[apart] > 0.25 * reach[apart].max())
            ]
            fans = alike.sum(1).max() > 2 or not len(single)
            tails[joint] = (
                offsets[apart].mean(0) if fans else offsets[single[reach[single].argmax()]]
            )
        elif (size := vector.length(tails[joint])) > 3 * usual > 0:
            tails[joint] *= lengths[joint] / 2 / size  # some exporters write a world position
    return replace(skeleton, tails=tails)
