"""Transitions that stand alone as clips, for a game to play between two others."""

from dataclasses import replace

import numpy as np

from .. import body, vector
from ..arrays import Indices
from .borrowing import Library
from .joining import Join, join
from .options import TransitionOptions
from .take import Take

_SPOT = 0.35  # of the body's size: how far an in-place clip may begin or end from another
_ASKEW = np.radians(60)  # how far a stance may turn the hips from the way that the clip faces


def join_for_set(
    before: Take,
    after: Take,
    carriers: Indices,
    options: TransitionOptions,
    library: Library | None = None,
) -> Join:
    """As `join`, but between in-place clips it ends on the second as that was made."""
    if _in_one_place(before, after):
        options = replace(options, align=False)
    return join(before, after, carriers, options, library=library)


def _in_one_place(before: Take, after: Take) -> bool:
    anatomy, ends = before.anatomy, [0, -1]
    spots = vector.to_planar(np.concatenate([before.pelvis[ends], after.pelvis[ends]]))
    if abs(spots - spots[:, None]).max() > _SPOT * anatomy.size:
        return False
    if not anatomy.legs:
        return True
    facings = np.concatenate([body.facing(t.clip.world, anatomy)[ends] for t in (before, after)])
    return bool(abs(np.angle(facings * facings[:, None].conj())).max() < _ASKEW)
