"""Bending without stretching: paper turns a little about each of many lines that do not cross."""

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Planar, Vectors


def bend(
    flat: Planar,
    root: complex,
    direction: complex,
    marks: Floats,
    turns: Floats,
    tilts: Floats | float = 0.0,
) -> Vectors:
    """At `marks` metres from the root in that direction, it has risen by `turns` radians.

    All behind the root stays. `tilts` turn the line that follows each mark, anticlockwise.
    """
    hinges = root + direction * (marks[1:] + marks[:-1]) / 2
    across = direction * np.exp(1j * np.broadcast_to(tilts, len(marks))[:-1])
    steps = np.tile(np.eye(4), (len(marks), 1, 1))
    rotations = quat.to_matrix(quat.about_unit(vector.from_planar(-1j * across), np.diff(turns)))
    pivots = vector.from_planar(hinges)
    steps[1:, :3, :3] = rotations
    steps[1:, :3, 3] = pivots - np.einsum("kij,kj->ki", rotations, pivots)

    passed = np.zeros(len(flat), int)  # hinges between the root and each point
    for stride in 2 ** np.arange(len(hinges).bit_length()):
        steps[stride:] = steps[:-stride] @ steps[stride:]
    for stride in 2 ** np.arange(len(hinges).bit_length())[::-1]:
        last = np.minimum(passed + stride, len(hinges)) - 1
        passed = np.where(((flat - hinges[last]) * across[last].conj()).real > 0, last + 1, passed)
    x, y, _, shift = np.moveaxis(steps[passed, :3], 2, 0)
    return np.asarray(x * flat.real[:, None] + y * flat.imag[:, None] + shift)


def profile(marks: Floats, turns: Floats) -> Planar:
    """That bend from the side, as distance + i height. `turns` may have rows."""
    directions = np.exp(1j * turns)
    steps = np.diff(marks) * (directions[..., 1:] + directions[..., :-1]) / 2
    return np.concatenate([np.zeros_like(steps[..., :1]), steps.cumsum(-1)], axis=-1)


def settling(seconds: Floats, period: float, damping: float) -> Floats:
    """From 0 to 1, as a spring does that is let go at 0 s. `damping` is below 1."""
    phase, ringing = 2 * np.pi * np.maximum(seconds, 0) / period, np.sqrt(1 - damping**2)
    swing = np.cos(ringing * phase) + damping / ringing * np.sin(ringing * phase)
    return np.asarray(1 - np.exp(-damping * phase) * swing)
