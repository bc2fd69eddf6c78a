"""Holding the arms out from a body that is wider than the source's."""

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..contact.bulk import FEWEST_VERTICES, hand_skin, owned_vertices
from ..rigs.matrices import transformed
from .options import RetargetOptions

HIPS_BELOW, OUTER = 0.3, 99.5  # of a leg, that the hips reach down the thighs; a percentile
ROOM, MOST_SPACING = 0.004, np.radians(50)  # of a leg, between a hand and the hips
SPACING_TIME, ROUNDS = 0.25, 4  # seconds over which an arm moves out
_LEVEL = vector.from_planar(np.exp(2j * np.pi * np.arange(16) / 16))
_SIDES = vector.unit(np.vstack([_LEVEL, _LEVEL + vector.Z, _LEVEL - vector.Z, vector.Z, -vector.Z]))
_BELLY, _THIGHS = 0, (3, 5)  # as `rods` numbers them


def with_arms_spaced(clip: Clip, build: Build, options: RetargetOptions) -> Clip:
    shoulders = build.elbows.limbs.roots
    if options.arm_spacing:
        chest = build.shared([build.pelvis, *build.torso][-1], clip.world)[:, None]
        upper = quat.rotate(quat.inverse(chest), build.elbows.limbs.bones(clip.world)[0])
        hanging = series.smoothstep(-vector.unit(upper)[..., 2])  # a raised arm is clear already
        angles = options.arm_spacing * hanging * (1, -1)
        clip = clip.turned(shoulders, quat.about(quat.rotate(chest, vector.X), angles))
    if (
        (options.clear_hips or options.arm_spacing > 0)
        and build.skin
        and (extents := _hips(build)) is not None
    ):
        clip = _cleared(clip, build, extents)
    return clip


def _hips(build: Build) -> Floats | None:
    """How far their skin reaches to each of the sides, in the trunk's shared space."""
    skin, anatomy = build.skin, build.anatomy
    assert skin
    chosen, owners = owned_vertices(build)
    own = transformed(
        skin.points[chosen[np.isin(owners, [_BELLY, *_THIGHS])]], skin.binds[build.pelvis]
    )
    own = quat.rotate(quat.inverse(build.trunk_axes(build.pelvis)), own)
    rest = anatomy.skeleton.rest
    sockets = vector.length(body.pelvis(rest, anatomy) - rest.positions[build.pelvis])
    own = own[own[:, 2] > -sockets - HIPS_BELOW * anatomy.size]
    return np.percentile(own @ _SIDES.T, OUTER, axis=0) if len(own) >= FEWEST_VERTICES else None


def _cleared(clip: Clip, build: Build, extents: Floats) -> Clip:
    """Each arm is turned at the shoulder, the way that takes its hand out soonest."""
    arms, pelvis, fps = build.elbows.limbs, build.pelvis, clip.fps
    world, turns = clip.world_near(arms.ends), []
    to_world = build.shared(pelvis, world)
    for shoulder, hand, skin in zip(arms.roots, arms.ends, hand_skin(build), strict=True):
        hands = world.positions[:, hand, None] + quat.rotate(world.rotations[:, hand, None], skin)
        points = np.concatenate([world.positions[:, shoulder, None], hands], 1)
        own = quat.rotate(
            quat.inverse(to_world)[:, None], points - world.positions[:, pelvis, None]
        )
        turn = _turn_out(own[:, 0], own[:, 1:], extents + ROOM * build.anatomy.size, fps)
        turns.append(quat.rotate(to_world, turn))
    if not np.any(turns):
        return clip
    return clip.turned(arms.roots, quat.from_rotation_vector(np.stack(turns, 1)), world)


def _turn_out(shoulder: Vectors, points: Vectors, extents: Floats, fps: float) -> Vectors:
    """(frames, 3): a rotation vector, for (frames, points, 3) of one hand."""
    levers, turn = points - shoulder[:, None], np.zeros_like(shoulder)
    for _ in range(ROUNDS):
        arms = quat.rotate(quat.from_rotation_vector(turn)[:, None], levers)
        depths = extents - (shoulder[:, None] + arms) @ _SIDES.T
        if not (inside := depths.min(-1) > 0).any():
            break
        middle = arms.mean(1)
        outwards = vector.unit(series.smooth((shoulder + middle) * (1, 1, 0), SPACING_TIME * fps))
        axes = vector.cross(middle, outwards)
        speeds = vector.cross(vector.unit(axes), middle) @ _SIDES.T  # for each radian
        angles = (depths / np.maximum(speeds, vector.TINY)[:, None]).min(-1) * inside
        angles = series.envelope(angles.max(1).clip(0, MOST_SPACING), SPACING_TIME * fps)
        turn += vector.unit(axes) * angles[:, None]
        turn /= np.maximum(vector.length(turn) / MOST_SPACING, 1)[:, None]
    return turn
