"""Put a blended pose on the travelling frame, and hand its legs to the contact solver."""

from dataclasses import replace

import numpy as np

from .. import body, quat, series, vector
from ..arrays import Floats, Quats, Vectors
from ..clip import Clip
from ..contact.clear import Toes
from ..contact.limbs import PosedLimbs
from ..contact.plant import Goals, plant
from ..contact.rolling import MOST_TOE_BEND
from ..contact.soles import Soles
from ..skeleton import OBJECT, Pose
from .feet import PlacedFeet
from .library import Library

STRAIGHTEST = np.radians(11)  # knees bend at least this much where the hips can give way
MOST_FOLD, UNFOLDING_TIME = np.radians(125), 0.1  # of a swinging knee; seconds
# Rounding off the valleys of a knee's angle, in radians and seconds.
WELL_BENT, MOST_ROUNDED, ROUNDING_SLACK, ROUNDING_TIME = 0.9, 0.75, 0.03, 0.075


class Poser:
    """Carries a library's skeleton along: by the hips, and by a root bone if it has one."""

    def __init__(self, library: Library) -> None:
        self._library, anatomy = library, library.anatomy
        skeleton, hips, rest = anatomy.skeleton, anatomy.hips, anatomy.skeleton.rest
        kept, _ = skeleton.part(library.knees.limbs.ends)
        self._moved = kept[kept >= body.hip_mover(anatomy)]
        self._outside = np.setdiff1d(np.arange(len(skeleton)), skeleton.subtree(hips)[1:])
        roots = [j for j in skeleton.ancestors(hips) if skeleton.names[j] != OBJECT]
        self._root = np.array(roots[:1] if skeleton.movable[hips] else [], int)
        stands = body.stands_at_rest(anatomy)
        ahead = np.angle(body.facing(rest, anatomy)) if stands else -np.pi / 2
        self._root_turn = quat.mul(quat.about(vector.Z, -ahead), rest.rotations[self._root])
        self._root_offset = np.zeros(3)
        if anatomy.is_animal and stands and len(self._root):  # it may be well off the floor
            offset = rest.positions[self._root[0]] - body.pelvis(rest, anatomy) * (1, 1, 0)
            self._root_offset = quat.rotate(
                quat.about(vector.Z, -ahead), offset - vector.Z * rest.positions[0, 2]
            )

        toes = Toes.of(anatomy, library.soles)
        feet = library.knees.limbs.ends[toes.legs]
        on_feet = len(feet) and np.array_equal(skeleton.parents[toes.joints], feet)
        self._toes, joints = (
            toes if on_feet and (anatomy.is_biped or library.soles.skin) else None,
            toes.joints,
        )
        seen = quat.turn(library.pose[joints], library.motions[0, 0, joints, :3])
        self._flat_toes = skeleton.rest_rotations[joints] if stands else seen

    def carry(
        self,
        motion: Floats,
        origins: Vectors,
        facing: Floats,
        tilt: Vectors,
        fps: float,
        shifts: Vectors | float = 0.0,
    ) -> tuple[Clip, PosedLimbs]:
        """The body as blended, and its legs on the travelling frame, to be `planted`.

        `shifts` move the body, but not its root.
        """
        library, moved, legs = self._library, self._moved, self._library.knees.limbs
        skeleton, hips = library.anatomy.skeleton, library.anatomy.hips
        rotations, translations = quat.turn(library.pose, motion[..., :3]), motion[..., 3:].copy()
        heading = quat.about_unit(vector.Z, facing)
        turned = quat.mul(heading, quat.turn(rotations[:, hips], tilt))
        pelvis = origins + shifts + quat.rotate(heading, translations[:, hips])
        rotations[:, self._outside] = skeleton.rest_rotations[self._outside]
        translations[:, self._outside] = skeleton.rest_translations[self._outside]
        clip = Clip(skeleton, fps, rotations, translations)
        if len(self._root):
            floor = (
                origins - vector.Z * library.ball_height + quat.rotate(heading, self._root_offset)
            )
            root = Pose(quat.mul(heading[:, None], self._root_turn), floor[:, None])
            clip = clip.with_world(self._root, root)

        now = clip.world_near(legs.ends)
        correction = quat.mul(turned, quat.inverse(now.rotations[:, hips]))[:, None]
        centre = now.positions.take(legs.roots, 1).sum(1, keepdims=True) / len(legs.roots)
        levers = now.positions.take(moved, 1) - centre
        now.rotations[:, moved] = quat.mul(correction, now.rotations.take(moved, 1))
        now.positions[:, moved] = pelvis[:, None] + quat.rotate(correction, levers)
        return clip, PosedLimbs(library.knees, now)

    def goals(self, ankles: Vectors, turns: Quats, least_bends: Floats) -> Goals:
        return Goals(ankles, turns, least_bends, lefts=self._library.soles.own_left)

    def planted(
        self, clip: Clip, legs: PosedLimbs, goals: Goals, drop: Floats, soles: PlacedFeet
    ) -> Clip:
        """With the toes on the ground while the heel lifts, and straight as they leave it."""
        library = self._library
        clip = plant(clip, library.anatomy, legs, goals, drop)
        if toes := self._toes:
            pitches = np.minimum(soles.angles[..., 1] - soles.slope, MOST_TOE_BEND)
            bends = toes.bends(
                pitches.take(toes.legs, 1), (soles.height - soles.ground).take(toes.legs, 1)
            )
            turns = quat.about_unit(library.soles.own_left[toes.legs], -bends)
            clip.rotations[:, toes.joints] = quat.mul(turns, self._flat_toes)
        return clip


def least_bends(legs: PosedLimbs, ankles: Vectors, fps: float) -> Floats:
    """(frames, legs): how straight the knees may get.

    Near straight, a knee's angle changes ever faster with the leg's length, so a leg that is
    stretched for a moment would snap. Those valleys of the angle are rounded off.
    """
    bends = np.clip(legs.reach.bend(vector.length(ankles - legs.sockets)), STRAIGHTEST, WELL_BENT)
    rounded = bends
    for _ in range(3):
        rounded = series.smooth(np.maximum(rounded, bends), ROUNDING_TIME * fps)
    least: Floats = np.minimum(
        rounded - ROUNDING_SLACK, MOST_ROUNDED * np.tanh(rounded / MOST_ROUNDED)
    )
    return least


def unfolded(
    legs: PosedLimbs, placed: PlacedFeet, soles: Soles, free: Floats, fps: float
) -> PlacedFeet:
    """Feet that are `free` stay lower and flatter, where a long shoe would fold the knee shut."""
    shortest, lever = legs.reach.span(MOST_FOLD), vector.length(soles.ball)
    for _ in range(3):
        lacking = (
            np.maximum(shortest - vector.length(placed.ankles(soles)[0] - legs.sockets), 0) * free
        )
        if not lacking.any():
            break
        lacking = (
            np.column_stack([series.envelope(foot, UNFOLDING_TIME * fps) for foot in lacking.T])
            * free
        )
        lower = np.minimum(lacking / 2, (placed.height - placed.ground) / 3)
        angles = placed.angles.copy()
        angles[..., 1] -= np.minimum((lacking - lower) / lever, angles[..., 1].clip(0) / 3)
        placed = replace(placed, height=placed.height - lower, angles=angles)
    return placed
