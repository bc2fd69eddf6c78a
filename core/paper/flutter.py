"""A piece that is let go: it rocks from side to side as it falls, and settles on the floor."""

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Vectors
from .space import Space

FALL, SWAY = 0.5, 0.09  # m/s and m, for a piece of an A4 sheet
ROCK, ROCK_TIME = 0.6, 1.15  # radians, and seconds from side to side and back
LEVELLING, COASTING = 0.55, 0.2  # seconds in which it turns flat, and loses its hand's speed
LAST_SHARE = 0.9  # of the frames that are left: it falls faster rather than end in the air


def flutter(
    held: Vectors, face: Vectors, space: Space, scale: float, random: np.random.Generator
) -> Vectors:
    """`held` is (frames, vertices, 3), had it not been let go on the first. `face` ends up."""
    up, centres, slow = space.up, held.mean(1), scale**0.5
    seconds, shapes = np.arange(len(held)) / space.fps, held - centres[:, None]
    axes = np.linalg.svd(shapes[-1], full_matrices=False)[2]
    level = quat.to_rotation_vector(quat.between(axes[2] * (np.sign(axes[2] @ face) or 1), up))
    lying = quat.rotate(quat.from_rotation_vector(level), np.vstack([axes[:1], shapes[-1]]))
    long, resting = lying[0], space.floor - (lying[1:] @ up).min()

    height = centres[0] @ up - resting
    duration = min(abs(height) / (FALL * slow) + LEVELLING * slow, LAST_SHARE * seconds[-1])
    share = (seconds / max(duration, 1e-9)).clip(0, 1)
    pace = max(LEVELLING * slow / max(duration, 1e-9), 0.3)
    strength = series.smoothstep(share / min(pace, 0.5)) * series.smoothstep((1 - share) / 0.4)
    phase = 2 * np.pi * seconds / (ROCK_TIME * slow) * random.uniform(0.9, 1.1)
    rocking = strength * np.sin(phase) * random.choice([-1, 1])

    side = vector.cross(up, long)
    start = (centres[min(1, len(held) - 1)] - centres[0]) * space.fps
    coasted = np.outer(COASTING * (1 - np.exp(-seconds / COASTING)), start - up * (start @ up))
    drift = np.outer(series.smoothstep(share), long) * random.uniform(-1, 1) * SWAY * scale
    # It rises a little at each end of a swing, as a pendulum does.
    heights = -height * _eased(share) + 0.25 * SWAY * scale * rocking**2
    path = (
        centres[0]
        + coasted
        + drift
        + np.outer(rocking * SWAY * scale, side)
        + np.outer(heights, up)
    )

    flat = quat.from_rotation_vector(np.outer(series.smoothstep(share / min(pace, 0.8)), level))
    spin = quat.about(up, random.uniform(-0.9, 0.9) * series.smoothstep(share))
    turns = quat.to_matrix(quat.mul(spin, quat.mul(quat.about(long, ROCK * rocking), flat)))
    falling = shapes @ turns.swapaxes(1, 2) + path[:, None]
    sunk = np.maximum(space.floor - (falling @ up).min(1), 0)
    return np.asarray(falling + sunk[:, None, None] * up)


def _eased(share: Floats) -> Floats:
    """At an even speed, but for gathering it and for the cushion of air over the floor."""
    marks = np.linspace(0, 1, 101)
    fallen = np.cumsum(series.smoothstep(marks / 0.2) * series.smoothstep((1 - marks) / 0.25))
    return np.interp(share, marks, fallen / fallen[-1])
