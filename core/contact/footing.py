"""The figures of a report: how far planted feet slide, and how deep they sink."""

from dataclasses import dataclass

import numpy as np

from .. import vector
from ..anatomy import Anatomy
from ..anatomy.skin import FootSkin
from ..arrays import Floats, Mask, Planar
from ..skeleton import Pose
from .soles import Soles, foot_points

ON_FLOOR = 0.015  # m for a human: slip counts while a sole is this near the floor
PATCH = 0.002  # m for a human: skin that is this near a sole's lowest point touches with it


@dataclass(frozen=True)
class Footing:
    slip: float  # m/s: the mean speed of the support foot, or of an animal's worst paw
    depth: float | None = None  # m: the most that a sole's skin is below the floor, if it has any


def measure_footing(
    legs: Pose,
    anatomy: Anatomy,
    soles: Soles,
    floor: Floats,
    fps: float,
    planted: Mask | None = None,
    belt: Planar | complex = 0j,
) -> Footing:
    """`floor` is a planted ball's height, and `planted` is what was meant: both (frames, legs)."""
    heights = soles.heights(legs, anatomy) - floor
    down = heights < ON_FLOOR * anatomy.scale
    if anatomy.is_animal:
        return _worst_paw(
            legs, anatomy, soles, heights, fps, down if planted is None else planted & down, belt
        )
    if not soles.skin:
        down = down.any(1, keepdims=True) if planted is None else planted
        return Footing(_mean(support_slip(legs, anatomy, fps, belt), down[1:] & down[:-1]))
    down = down if planted is None else planted | (heights < PATCH * anatomy.scale)
    speeds = abs(_patch_steps(legs, soles.skin, anatomy.scale) * fps + np.asarray(belt)[..., None])
    stays = down[1:] & down[:-1]
    slip = _mean(np.where(stays, speeds, np.inf).min(1), stays)
    return Footing(slip, max(-float(heights.min()), 0))


def _worst_paw(
    legs: Pose,
    anatomy: Anatomy,
    soles: Soles,
    heights: Floats,
    fps: float,
    down: Mask,
    belt: Planar | complex,
) -> Footing:
    """One paw that holds says nothing of the others."""
    steps = np.diff(foot_points(legs, anatomy)[1], axis=0)
    if soles.skin:
        steps = vector.from_planar(_patch_steps(legs, soles.skin, anatomy.scale))
    speeds = vector.length(steps * fps + vector.from_planar(belt)[..., None, :])
    stays = down[1:] & down[:-1]
    slip = float(((speeds * stays).sum(0) / np.maximum(stays.sum(0), 1)).max())
    return Footing(slip, max(-float(heights.min()), 0) if soles.skin else None)


def support_slip(legs: Pose, anatomy: Anatomy, fps: float, belt: Planar | complex = 0j) -> Floats:
    """(frames - 1,): the speed of the slowest ankle or ball, m/s."""
    points = np.concatenate(foot_points(legs, anatomy), axis=1)
    steps = (points[1:] - points[:-1]) * fps + vector.from_planar(belt)[..., None, :]
    slowest: Floats = vector.length(steps).min(1)
    return slowest


def _patch_steps(legs: Pose, skin: FootSkin, scale: float) -> Planar:
    """(frames - 1, legs): how far the skin that each foot stands on slides, taken as a whole."""
    matrices, columns = skin.matrices(legs), skin.columns
    heights = (matrices[:, 1:, 2] + matrices[:, :-1, 2]) @ columns / 2
    touches = heights < heights.min(-1, keepdims=True) + PATCH * scale
    middles = touches @ columns.swapaxes(1, 2) / touches.sum(-1, keepdims=True)
    return vector.to_planar((np.diff(matrices, axis=1) @ middles[..., None])[..., 0]).T


def _mean(slips: Floats, stays: Mask) -> float:
    supported = stays.any(1)
    return float(slips[supported].mean()) if supported.any() else 0.0
