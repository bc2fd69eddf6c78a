"""When an animal's paws are down, and the strides that they make.

Each paw is judged by its own heights: a keyed cycle has them at no one level, and no one speed.
"""

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Planar
from ..clip import Clip
from .soles import Soles, find_soles, foot_points

# Lengths are in legs. A paw is low within the first, or within that share of its lift.
ALWAYS_LOW, LOW_SHARE, NEVER_LOW = 0.035, 0.35, 0.065
CAPTURED_LOW = 0.15
STILL, PACE_SHARE, PLANTED_SHARE = 0.25, 0.65, 0.3  # legs/s, and of the body's speed on top, twice
MOST_DRIFT, LEAST_BELT, LEAST_SWEEP = 0.35, 0.15, 0.15  # of a gait in place; the second in legs/s
SHORTEST_SWING, PACE_TIME, FLOOR_TIME = 0.09, 0.15, 0.5  # seconds


def find_paws(clip: Clip, anatomy: Anatomy) -> tuple[Mask, Mask, Floats, Floats, complex, Soles]:
    """As the fields of `Contacts`."""
    size, fps = anatomy.size, clip.fps
    balls, track = foot_points(clip.world, anatomy)[1], body.pelvis(clip.world, anatomy)
    rises = balls[..., 2] - np.percentile(balls[..., 2], 5, axis=0)
    reach = np.clip(
        LOW_SHARE * np.percentile(rises, 95, axis=0), ALWAYS_LOW * size, NEVER_LOW * size
    )
    velocities, track = series.rate(vector.to_planar(balls), fps), vector.to_planar(track)
    belt = _belt(track, velocities, rises, reach, size, fps)
    if not belt:  # its floor need not be level, and its speeds say more
        reach = np.full(len(reach), CAPTURED_LOW * size)
        rises = balls[..., 2] - np.column_stack(
            [_lowest_near(each, fps) for each in balls[..., 2].T]
        )

    pace = abs(series.moving_mean(series.rate(track, fps) + belt, PACE_TIME * fps))[:, None]
    speeds, is_low = abs(velocities + belt), rises < reach
    if belt:
        down = is_low & ((velocities * np.conj(belt)).real < -(1 - PACE_SHARE) * abs(belt) ** 2)
    else:
        down = is_low & (speeds < STILL * size + PACE_SHARE * pace)
    down = _steadied(down, fps)
    if belt and down.any():
        belt = -complex(velocities[down].mean())
    planted = (
        down if belt else _steadied(down & (speeds < STILL * size + PLANTED_SHARE * pace), fps)
    )

    soles = find_soles(clip, anatomy, planted & (rises < reach / 2))
    levels, frames = soles.heights(clip.world, anatomy), np.arange(len(clip))
    floor = np.full(len(clip), levels.min())
    if (known := planted.any(1)).any():
        lowest = np.where(planted, levels, np.inf).min(1)[known]
        floor = series.smooth(np.interp(frames, frames[known], lowest), FLOOR_TIME * fps)
        floor = np.full(len(clip), np.median(lowest)) if belt else floor
    return planted, down, floor, levels - floor[:, None], belt, soles


def _lowest_near(heights: Floats, fps: float) -> Floats:
    """A paw that is held up for long is still no floor."""
    return np.asarray(np.minimum(series.moving_min(heights, fps), np.median(heights)))


def _belt(
    track: Planar, velocities: Planar, rises: Floats, reach: Floats, size: float, fps: float
) -> complex:
    """In a gait in place, every paw sweeps the same way while it is low."""
    if len(track) < 4 or abs(track - track[0]).max() > MOST_DRIFT * size * 2:
        return 0j
    weights = np.exp(-3 * np.maximum(rises, 0) / reach)
    own = (velocities * weights).sum(0) / weights.sum(0)
    belt, drift = -complex(own.mean()), abs(track[-1] - track[0]) * fps / len(track)
    sweeps = np.ptp((velocities * np.exp(-1j * np.angle(belt))).real.cumsum(0), axis=0) / fps
    agree = ((own * np.conj(belt)).real < 0).all() and sweeps.min() > LEAST_SWEEP * size
    return belt if agree and abs(belt) > max(LEAST_BELT * size, 2 * drift) else 0j


def _steadied(down: Mask, fps: float) -> Mask:
    down = down.copy()
    for paw in down.T:
        for start, stop in series.runs(~paw):
            paw[start:stop] = stop - start < SHORTEST_SWING * fps and start > 0 and stop < len(paw)
    return down
