"""Which joints are each other's left and right."""

import numpy as np

from .. import vector
from ..arrays import Indices, Vectors
from .parts import Anatomy

_POINT = np.array([1, -1, 1])


def find_twins(anatomy: Anatomy, positions: Vectors) -> Indices:
    """Each joint's counterpart on the other side, or itself. `positions` has Y to the left."""
    skeleton = anatomy.skeleton
    twins = np.arange(len(skeleton))
    for pair in np.reshape([limb[-1] for limb in anatomy.limbs], (-1, 2)).tolist():
        left, right = ([*skeleton.ancestors(joint), joint] for joint in pair)
        pending = [(a, b) for a, b in zip(left[::-1], right[::-1], strict=False) if a != b]
        for a, b in pending:
            twins[a], twins[b] = b, a
        for a, b in pending:
            others = [child for child in skeleton.children[b] if twins[child] == child]
            for child in (child for child in skeleton.children[a] if twins[child] == child):
                if others:
                    wanted = (positions[child] - positions[a]) * _POINT + positions[b]
                    # Joints in one place, such as controls, pair up in their order.
                    gaps = vector.length(positions[others] - wanted) / anatomy.size
                    twin = others.pop(int((gaps < gaps.min() + 1e-3).argmax()))
                    twins[child], twins[twin] = twin, child
                    pending.append((child, twin))
    return twins
