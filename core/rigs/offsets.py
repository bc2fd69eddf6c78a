"""What an animator has changed in a table of channels, so that it can go onto another motion.

Offsets are laid out as the table is. Those of a rotation are a rotation vector in the joint's own
axes, so that all can be resampled and faded alike, whatever the rotation mode.
"""

import numpy as np

from .. import quat, series
from ..arrays import Floats, Indices, Mask
from .table import ROTATION, Table

_VECTOR = slice(ROTATION.start, ROTATION.start + 3)


def between(table: Table, base: Floats, edited: Floats, columns: Mask) -> Floats:
    """`columns` has each rotation whole or not at all."""
    offsets, joints = (edited - base) * columns, _turned(table, columns)
    turns = quat.mul(quat.inverse(table.turns(base, joints)), table.turns(edited, joints))
    table.by_joint(offsets)[:, :, ROTATION] = 0
    table.by_joint(offsets)[:, joints, _VECTOR] = quat.to_rotation_vector(quat.shortest(turns))
    return np.asarray(offsets)


def added(table: Table, values: Floats, offsets: Floats, columns: Mask) -> Floats:
    """Undoes `between`."""
    result, joints = values + offsets, _turned(table, columns)
    turns = quat.from_rotation_vector(table.by_joint(offsets)[:, joints, _VECTOR])
    table.set_turns(result, joints, quat.mul(table.turns(values, joints), turns), values[0])
    return np.asarray(result)


def resampled(offsets: Floats, frames: Floats, onto: Floats) -> Floats:
    """Holding their ends."""
    result, used = np.zeros((len(onto), offsets.shape[1])), offsets.any(0)
    if used.any():
        result[:, used] = series.at(
            offsets[:, used], np.interp(onto, frames, np.arange(len(frames)))
        )
    return result


def stretched(offsets: Floats, frames: Floats, onto: Floats) -> Floats:
    """Over another length. The largest falls on a frame again, or each stretch would blunt it."""
    peak = frames[abs(offsets).max(1).argmax()]
    share = (peak - frames[0]) / (frames[-1] - frames[0])
    if not 0 < share < 1 or len(onto) < 3:
        return resampled(offsets, frames, np.interp(onto, onto[[0, -1]], frames[[0, -1]]))
    nearest = onto[1:-1][abs(onto[1:-1] - onto[0] - share * (onto[-1] - onto[0])).argmin()]
    knots = (onto[0], nearest, onto[-1]), (frames[0], peak, frames[-1])
    return resampled(offsets, frames, np.interp(onto, *knots))


def meeting(offsets: Floats, frames: Floats, ends: Floats, columns: Mask) -> Floats:
    """Eased so that they begin and end as the two rows of `ends` do, in those of `columns`."""
    late = series.smoothstep((frames - frames[0]) / (frames[-1] - frames[0]))
    gaps = (ends - offsets[[0, -1]]) * columns
    return np.asarray(offsets + np.column_stack([1 - late, late]) @ gaps)


def _turned(table: Table, columns: Mask) -> Indices:
    return np.flatnonzero(table.by_joint(columns)[:, ROTATION].any(1))
