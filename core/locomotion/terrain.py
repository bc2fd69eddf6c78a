"""Fit footprints and swings to the ground."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Vectors
from ..clip import Clip
from ..contact.limbs import Hinges, PosedLimbs
from ..contact.plant import Goals, easing, pelvis_drop, plant
from ..contact.soles import Soles
from .feet import PlacedFeet, Prints

# (..., 3) points -> the height of the ground at each. A point's own height is a first guess.
Ground: TypeAlias = Callable[[Vectors], Floats]

STEEPEST = 0.6  # radians that a planted foot follows a slope
ROUGH, SHIFT_STEP = 0.01, 0.04  # metres: bumps that move a print, and between the places tried
SHIFT_COST = 0.05  # metres of bump that a metre of that move is worth
RIDING_TIME = 0.2  # seconds in which the hips follow a ground that swells
CLEARING_TIME, CLEARING_SWING = 0.1, 0.22  # seconds, and the share of a swing, to rise in


def on_ground(prints: Prints, ground: Ground, soles: Soles, scale: float) -> Prints:
    """Each print at the ground's height and slope, and moved off the edge of a step."""
    along = np.linspace(*soles.extent, 5)
    shifts = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4]) * SHIFT_STEP * scale
    direction = np.exp(1j * (prints.facing + prints.splay))[:, None, None]
    line = np.linalg.pinv(np.column_stack([np.ones_like(along), along]))

    def survey(rows: Floats, tried: Floats) -> tuple[Floats, Floats, Floats]:
        points = prints.spot[rows, None, None] + direction[rows] * (tried[:, None] + along)
        heights = ground(vector.from_planar(points, prints.level[rows, None, None]))
        level, grade = np.moveaxis(heights @ line.T, -1, 0)
        bumps = heights - level[..., None] - grade[..., None] * along
        return level + bumps.max(-1), grade, np.ptp(bumps, axis=-1)

    every = np.arange(len(direction))
    level, grade, roughness = (values[:, 0] for values in survey(every, shifts[:1]))
    shift = np.zeros(len(every))
    if len(rough := every[roughness > ROUGH * scale]):
        levels, grades, bumps = survey(rough, shifts)
        best = np.arange(len(rough)), (bumps + SHIFT_COST * abs(shifts)).argmin(1)
        level[rough], grade[rough], shift[rough] = levels[best], grades[best], shifts[best[1]]
    slope = np.clip(-np.arctan(grade), -STEEPEST, STEEPEST)
    offset = prints.offset + shift * np.exp(1j * prints.splay)
    return replace(prints, offset=offset, level=level, slope=slope)


def clearing(
    placed: PlacedFeet, swung: Floats, ground: Ground, soles: Soles, fps: float
) -> PlacedFeet:
    """Swings raised over whatever lies between their prints."""
    airborne = swung > 0
    along = np.linspace(*soles.extent, 3)
    direction = np.exp(1j * placed.angles[airborne][:, 2:])
    points = vector.from_planar(
        placed.spot[airborne][:, None] + direction * along, placed.ground[airborne][:, None]
    )
    beneath = ground(points) + np.tan(placed.slope[airborne])[:, None] * along
    needed = np.zeros_like(swung)
    needed[airborne] = np.maximum(beneath.max(1) - placed.ground[airborne], 0)
    raised = np.column_stack([series.envelope(foot, CLEARING_TIME * fps) for foot in needed.T])
    raised *= series.smoothstep(np.minimum(swung, 1 - swung) / CLEARING_SWING)
    return replace(placed, height=placed.height + raised)


def riding(clip: Clip, anatomy: Anatomy, knees: Hinges, rises: Floats) -> Clip:
    """On a ground that swells, by (frames, legs) beneath each foot."""
    ends = PosedLimbs(knees, clip.world_near(knees.limbs.ends)).ends
    goals = Goals(ends.positions + vector.Z * rises[..., None], ends.rotations)
    lift = series.smooth_within_ends(rises.mean(1), RIDING_TIME * clip.fps)
    clip = clip.shifted(body.hip_mover(anatomy), vector.Z * lift[:, None])
    legs = PosedLimbs(knees, clip.world_near(knees.limbs.ends))
    return plant(clip, anatomy, legs, goals, pelvis_drop(legs, goals, easing(clip.fps)))
