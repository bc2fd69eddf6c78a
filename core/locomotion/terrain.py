"""Fit footprints and swings to the ground."""

from dataclasses import replace

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats
from ..clip import Clip
from ..contact.limbs import Hinges, PosedLimbs
from ..contact.plant import Goals, easing, pelvis_drop, plant
from ..contact.soles import Soles, foot_points
from ..skeleton import Pose
from .feet import PlacedFeet, Prints
from .library import Library
from .stairs import on_treads
from .trajectory import Ground

STEEPEST = 0.6  # radians that a planted foot follows a slope
ROUGH, SHIFT_STEP = 0.01, 0.04  # metres: bumps that move a print, and between the places tried
SHIFT_COST = 0.05  # metres of bump that a metre of that move is worth
_AROUND_SOLE = np.array(
    [(x, y, -1.5) for x, y in ((1, 0.3), (1, -0.3), (-1, 0.3), (-1, -0.3), (0.1, 1), (0.1, -1))]
)
_ACROSS_SOLE = np.array([(0, 2), (1, 3), (0, 4), (1, 5), (2, 4), (3, 5), (0, 6), (2, 6)]).T
_ALONG_LINE = np.linspace(0, 1, 10)[1:-1, None, None]
LANDING_TIME, TOES_FIRST = 0.16, 0.4  # seconds about a landing on stairs, and radians
RIDING_TIME = 0.2  # seconds in which the hips follow a ground that swells
CLEARING_TIME, CLEARING_SWING = 0.1, 0.22  # seconds, and the share of a swing, to rise in


def on_ground(prints: Prints, ground: Ground, soles: Soles, scale: float) -> Prints:
    """Each print at the ground's height and slope, and moved off edges and bumps."""
    prints, on_stairs = on_treads(prints, ground, soles, scale)
    treads, along = prints.level, np.linspace(*soles.extent, 5)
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
    overhangs = on_stairs & (roughness > ROUGH * scale)
    level[overhangs], grade[overhangs] = treads[overhangs], 0
    if len(rough := every[(roughness > ROUGH * scale) & ~on_stairs]):
        levels, grades, bumps = survey(rough, shifts)
        best = np.arange(len(rough)), (bumps + SHIFT_COST * abs(shifts)).argmin(1)
        level[rough], grade[rough], shift[rough] = levels[best], grades[best], shifts[best[1]]
    slope = np.clip(-np.arctan(grade), -STEEPEST, STEEPEST)
    offset = prints.offset + shift * np.exp(1j * prints.splay)
    prints = replace(prints, offset=offset, level=level, slope=slope)
    if not soles.skin:
        return prints
    # Across a sole, what is no even slope is left to `floor_under`.
    across = np.array([-1, 0, 1]) * abs(soles.outline[0][..., 1]).max()
    points = prints.spot[:, None] + direction[:, 0] * (along.mean() + 1j * across)
    right, middle, left = ground(vector.from_planar(points, level[:, None])).T
    bank = np.clip(np.arctan2(left - right, np.ptp(across)), -STEEPEST, STEEPEST)
    return replace(prints, bank=bank * (abs(left + right - 2 * middle) < ROUGH * scale))


def floor_under(
    legs: Pose, anatomy: Anatomy, soles: Soles, ground: Ground, level: Floats
) -> Floats:
    """(frames, legs): the level floor that each sole is as far above as it is above the ground.

    `level` is a first guess at the ground's height.
    """
    skin = soles.skin
    assert skin
    points = (skin.matrices(legs) @ skin.columns[:, None]).transpose(1, 0, 3, 2)
    rim = (skin.points @ _AROUND_SOLE.T).argmax(1)
    chosen = np.dstack([np.tile(rim, (len(points), 1, 1)), points[..., 2].argmin(-1)])
    few = np.take_along_axis(points, chosen[..., None], 2)
    beneath = ground(vector.from_planar(vector.to_planar(few), level[..., None]))
    gaps = (few[..., 2] - beneath).min(-1)
    # An edge may reach up between those, so a foot over one is tried all over.
    plane = vector.from_planar(vector.to_planar(few - few[:, :, :1]), 1.0)
    bumps = beneath - (plane @ (np.linalg.pinv(plane) @ beneath[..., None]))[..., 0]
    if (rough := np.ptp(bumps, axis=-1) > ROUGH * anatomy.scale).any():
        starts, ends = (few[rough][:, None, each] for each in _ACROSS_SOLE)
        between = (starts + (ends - starts) * _ALONG_LINE).reshape(len(starts), -1, 3)
        many = np.hstack([points[rough], between])
        beneath = ground(vector.from_planar(vector.to_planar(many), level[rough][:, None]))
        gaps[rough] = (many[..., 2] - beneath).min(-1)
    return np.asarray(soles.heights(legs, anatomy) - gaps)


def clearing(
    placed: PlacedFeet, swung: Floats, ground: Ground, soles: Soles, fps: float
) -> PlacedFeet:
    """Swings raised over whatever lies between their prints."""
    airborne = swung > 0
    along = np.linspace(*soles.extent, 4)
    direction = np.exp(1j * placed.angles[airborne][:, 2:])
    points = vector.from_planar(
        placed.spot[airborne][:, None] + direction * along, placed.ground[airborne][:, None]
    )
    beneath = ground(points) + np.tan(placed.slope[airborne])[:, None] * along
    raised_heel = np.sin((placed.angles[..., 1] - placed.slope)[airborne].clip(0, 1))
    beneath += raised_heel[:, None] * np.minimum(along, 0)
    needed = np.zeros_like(swung)
    needed[airborne] = np.maximum(beneath.max(1) - placed.ground[airborne], 0)
    raised = np.column_stack([series.envelope(foot, CLEARING_TIME * fps) for foot in needed.T])
    raised *= series.smoothstep(np.minimum(swung, 1 - swung) / CLEARING_SWING)
    return replace(placed, height=placed.height + raised)


def in_good_time(floor: Floats, heights: Floats, swung: Floats, fps: float) -> Floats:
    """The `floor` for soles at these `heights`, rising early for a swing over an edge."""
    depths = np.maximum(floor - heights, 0)
    early = np.column_stack([series.envelope(foot, CLEARING_TIME * fps) for foot in depths.T])
    early *= series.smoothstep(np.minimum(swung, 1 - swung) / CLEARING_SWING)
    return np.asarray(np.where(early > depths, heights + early, floor))


def riding(clip: Clip, anatomy: Anatomy, knees: Hinges, rises: Floats) -> Clip:
    """On a ground that swells, by (frames, legs) beneath each foot."""
    ends = PosedLimbs(knees, clip.world_near(knees.limbs.ends)).ends
    goals = Goals(ends.positions + vector.Z * rises[..., None], ends.rotations)
    lift = series.smooth_within_ends(rises.mean(1), RIDING_TIME * clip.fps)
    clip = clip.shifted(body.hip_mover(anatomy), vector.Z * lift[:, None])
    legs = PosedLimbs(knees, clip.world_near(knees.limbs.ends))
    return plant(clip, anatomy, legs, goals, pelvis_drop(legs, goals, easing(clip.fps)))


def stepping(
    placed: PlacedFeet, swung: Floats, climbing: Floats, soles: Soles, fps: float
) -> PlacedFeet:
    """On stairs a foot lands flat going up, and on its toes going down."""
    angles, reach = placed.angles.copy(), LANDING_TIME * fps
    for foot, pitch in enumerate(angles[..., 1].T):
        near = series.envelope(abs(climbing[:, foot]) * (swung[:, foot] > 0.5), reach).clip(0, 1)
        pitch -= np.minimum(pitch - placed.slope[:, foot], 0) * near
        sinking = np.maximum(-climbing[:, foot], 0) * (swung[:, foot] > 0.7)
        pointing = soles.suited(
            TOES_FIRST * series.smooth(series.moving_max(sinking, reach / 4), reach), foot
        )
        pitch += np.maximum(pointing - pitch + placed.slope[:, foot], 0) * near
    return replace(placed, angles=angles)


def rises_under(clip: Clip, library: Library, ground: Ground, level: float) -> Floats:
    """(frames, legs): how much higher the ground is than the `level` that a clip was made on."""
    balls = foot_points(body.legs_of(clip, library.anatomy), library.anatomy)[1]
    rises = ground(vector.from_planar(vector.to_planar(balls), level)) - level
    return series.smooth(rises, CLEARING_TIME * clip.fps)


def depth_in(clip: Clip, library: Library, ground: Ground, level: float) -> float:
    """The most that the skin of a sole is in the ground, which is at about that level."""
    anatomy, soles, legs = library.anatomy, library.soles, body.legs_of(clip, library.anatomy)
    floor = floor_under(
        legs, anatomy, soles, ground, np.full((len(clip), len(anatomy.legs)), level)
    )
    return max(float((floor - soles.heights(legs, anatomy)).max()), 0.0)
