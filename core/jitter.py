"""Telling jitter from motion, and smoothing it away."""

import math

import numpy as np

from . import banded, series, vector
from .arrays import Floats

ORDER = 6  # differences this high hold little of a body's own motion
LIVELY, SHAKY = 0.5, 0.8  # of a joint's accelerations, that jitter accounts for
_MEDIAN_LENGTH = 1.54  # of three normally distributed numbers


def as_jitter(values: Floats, order: int) -> Floats:
    """(joints,): the jitter that would give differences of this order their usual size."""
    ordered = np.sort(vector.length(np.diff(values, order, axis=0)), axis=0)
    sizes = (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2  # np.median is slow
    jitter: Floats = sizes / (_MEDIAN_LENGTH * math.sqrt(math.comb(2 * order, order)))
    return jitter


def shakiness(values: Floats) -> tuple[Floats, Floats]:
    """Of (frames, joints, n): the jitter of each joint, and from 0 to 1 how surely it is that."""
    jitter, bending = (as_jitter(values, order) for order in (ORDER, 2))
    # A lively joint has large differences too, but they fall off with their order.
    return jitter, series.smoothstep((jitter / (bending + vector.TINY) - LIVELY) / (SHAKY - LIVELY))


def stiffened(values: Floats, frames: float, order: int = 2) -> Floats:
    """The nearest curve that bends little within so many frames. It does not hold its ends."""
    stencil, count = np.diff(np.eye(order + 1), order, axis=0)[0], len(values)
    bands = np.zeros((count, 2 * order + 1))
    for n, factor in enumerate(stencil):
        bands[n : count - order + n, order - n : 2 * order + 1 - n] += (
            factor * stencil * frames ** (2 * order)
        )
    bands[:, order] += 1
    return banded.solve(bands, values)
