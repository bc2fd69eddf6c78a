"""Which frames need a key, if straight lines join the keys."""

import numpy as np

from ..arrays import Floats, Mask


def refine(values: Floats, kept: Mask, allowed: Floats) -> Mask:
    """`kept` and more frames, until the lines pass within `allowed` of the (frames, n) values.

    Each round splits every span at its worst frame, as Douglas and Peucker do.
    """
    kept, frames = kept.copy(), np.arange(len(values))
    kept[[0, -1]] = True
    while True:
        keys = np.flatnonzero(kept)
        lines = np.stack([np.interp(frames, keys, column[keys]) for column in values.T], -1)
        excess = np.where(kept, 0, np.linalg.norm(lines - values, axis=-1) - allowed)
        if not (excess > 0).any():
            return kept
        worst = np.maximum.reduceat(excess, keys)[np.cumsum(kept) - 1]
        kept |= (excess > 0) & (excess == worst)


def changes(values: Floats) -> Mask:
    """The ends of a 1D series, and the frames on both sides of each change."""
    steps = values[1:] != values[:-1]
    needed: Mask = np.append(True, steps) | np.append(steps, True)
    return needed
