"""An animal's long body on its way: it bends with a curve, and pitches with a slope."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .. import quat, series, vector
from ..arrays import Floats, Mask
from ..contact.limbs import PosedLimbs
from ..contact.plant import blade_turns
from . import feet
from .blend import Blend
from .feet import PlacedFeet
from .library import STANDING, Library
from .trajectory import Trajectory

MOST_BEND, MOST_PITCH = np.radians([28, 40])  # of each half of the trunk; of the whole
NECK_AND_TAIL = 1.8  # times the bend at the legs, that they reach
BENDING_TIME, PITCHING_TIME = 0.25, 0.4  # seconds
QUICKENING, MOST_HASTE = 0.45, 1.5  # of its cadence, for each leg length gained in a stride
LEVEL_HEAD = 0.6  # of the pitch, that the neck takes back
FLAT, LANDING = 0.72, 0.3  # of a stance that a paw is flat for, and of a swing in which it gets so


@dataclass(frozen=True, eq=False)
class LongBody:
    library: Library
    half: float  # m from its middle to its first and its last pair of legs
    places: Floats  # (joints,): how far ahead each bone is, in those
    in_trunk: Mask  # with neck and tail
    axes: Floats  # (joints, 3, 3): from the space of each joint's parent to its own

    @classmethod
    def of(cls, library: Library) -> "LongBody":
        anatomy, skeleton = library.anatomy, library.anatomy.skeleton
        motion, above = library.motions[STANDING, 0], skeleton.ancestors(anatomy.hips)
        rotations, translations = quat.turn(library.pose, motion[:, :3]), motion[:, 3:].copy()
        rotations[above], translations[above] = quat.IDENTITY, 0
        pose = skeleton.pose(rotations, translations)
        sockets = pose.positions[[leg.thigh for leg in anatomy.legs], 0]
        half = max(float(np.ptp(sockets)) / 2, 0.01 * anatomy.size)
        along = (pose.positions[:, 0] - sockets.mean()) / half
        in_trunk = np.isin(np.arange(len(skeleton)), skeleton.subtree(anatomy.hips))
        for joints in (
            *anatomy.leg_joints,
            skeleton.subtree(anatomy.spine[-1])[1:] if anatomy.spine else [],
        ):
            in_trunk[joints] = False
        places = [
            along[[joint, *(c for c in below if in_trunk[c])]].mean()
            for joint, below in enumerate(skeleton.children)
        ]
        axes = quat.to_matrix(skeleton.of_parents(pose.rotations))
        return cls(library, half, np.clip(places, -NECK_AND_TAIL, NECK_AND_TAIL), in_trunk, axes)

    def bends(self, trajectory: Trajectory) -> Floats:
        """(frames, 2): how much it faces to the left where its hind legs are, and its fore."""
        steps = abs(np.diff(vector.to_planar(trajectory.positions)))
        way = np.append(0, np.hypot(steps, self.half * np.diff(trajectory.facing)).cumsum())
        way += 1e-9 * self.half * np.arange(len(way))
        facings = np.interp(way[:, None] + (-self.half, self.half), way, trajectory.facing)
        bends = MOST_BEND * np.tanh((facings - trajectory.facing[:, None]) / MOST_BEND)
        # It starts and ends straight, as the clips do that it may be joined to.
        bends *= series.smoothstep(np.minimum(way, way[-1] - way) / (2 * self.half))[:, None]
        sturdy = min(2 * self.half / self.library.anatomy.size, 1)  # a crab does not bend
        return series.smooth(
            bends * float(series.smoothstep(2 * sturdy - 0.5)), BENDING_TIME * trajectory.fps
        )

    def with_prints_bent(self, blended: Blend, bends: Floats) -> Blend:
        """So that the hind paws follow the track of the fore."""
        rows = blended.feet.copy()
        ahead, aside = rows[..., feet.AHEAD], rows[..., feet.ASIDE]
        angles = np.where(ahead < 0, bends[:, :1], bends[:, 1:]) * abs(ahead) / self.half
        spots = ahead * np.exp(0.5j * angles) + 1j * aside * np.exp(1j * angles)
        rows[..., feet.AHEAD], rows[..., feet.ASIDE] = spots.real, spots.imag
        rows[..., feet.SPLAY] += angles
        return replace(blended, feet=rows)

    def setting_off(self, blended: Blend, trajectory: Trajectory) -> Blend:
        """Its first and last steps are quick, or the last paw would be left behind."""
        speeds, fps = np.hypot(*trajectory.velocities.T[::2]), trajectory.fps
        reach = float(self.library.periods[STANDING]) * fps / 2
        pushes = series.smooth(series.moving_max(abs(series.rate(speeds, fps)), reach), reach / 2)
        haste = np.minimum(pushes * blended.periods**2 / self.library.anatomy.size, MOST_HASTE)
        return replace(
            blended,
            periods=blended.periods / (1 + QUICKENING * haste * blended.weights[:, STANDING]),
        )

    def reaching(self, motion: Floats, legs: PosedLimbs, soles: PlacedFeet) -> Floats:
        library, motion = self.library, motion.copy()
        blades, turns = blade_turns(library.anatomy, legs, soles.ankles(library.soles)[0])
        posed = quat.turn(library.pose[blades], motion[:, blades, :3])
        motion[:, blades, :3] = quat.difference(library.pose[blades], quat.turn(posed, turns))
        return motion

    def pitch(self, soles: PlacedFeet, fps: float) -> Floats:
        """Uphill is negative."""
        ahead = self.library.feet[STANDING, :, feet.AHEAD]
        ahead = ahead - ahead.mean()
        grade = series.smooth(
            soles.ground @ ahead / (ahead @ ahead + vector.TINY), PITCHING_TIME * fps
        )
        return np.asarray(-np.clip(np.arctan(grade), -MOST_PITCH, MOST_PITCH))

    def with_head_steady(self, motion: Floats, weights: Floats) -> Floats:
        """It faces between the ways of its samples, however those have twisted its neck."""
        library, anatomy = self.library, self.library.anatomy
        if not anatomy.spine:
            return motion
        line = [anatomy.hips, *anatomy.spine]
        means = library.motions[:, 0][:, line, :3]
        own, blended = (
            quat.turn(library.pose[line], each) for each in (means, np.tensordot(weights, means, 1))
        )
        heads, necks = (
            reduce(quat.mul, own.swapaxes(0, 1)),
            reduce(quat.mul, blended.swapaxes(0, 1)[:-1]),
        )
        wanted = quat.turn(heads[STANDING], weights @ quat.difference(heads[STANDING], heads))
        change = quat.mul(quat.mul(quat.inverse(necks), wanted), quat.inverse(blended[:, -1]))
        motion, pose = motion.copy(), library.pose[line[-1]]
        motion[:, line[-1], :3] = quat.difference(
            pose, quat.mul(change, quat.turn(pose, motion[:, line[-1], :3]))
        )
        return motion

    def bent(self, motion: Floats, bends: Floats, pitch: Floats) -> Floats:
        anatomy, places = self.library.anatomy, self.places
        yaws = np.where(places < 0, bends[:, :1], bends[:, 1:]) * abs(places)
        pitches = pitch[:, None] * (
            1 - LEVEL_HEAD * np.maximum(places - 1, 0) / (NECK_AND_TAIL - 1)
        )
        world = np.stack([0 * yaws, pitches, yaws], -1) * self.in_trunk[:, None]
        own = (world - world[:, anatomy.skeleton.parents]) * self.in_trunk[:, None]
        turns = quat.turn(
            quat.turn(self.library.pose, motion[..., :3]), np.einsum("fja,jab->fjb", own, self.axes)
        )
        motion = np.concatenate([quat.difference(self.library.pose, turns), motion[..., 3:]], -1)
        # The middle of its legs lies on the chord.
        motion[:, anatomy.hips, 4] += self.half * np.sin(bends / 2) @ (-0.5, 0.5)
        return motion


def with_paws_flat(soles: PlacedFeet, phases: Floats) -> PlacedFeet:
    """A keyed paw tilts with its leg, and a planted one lies flat until it pushes off."""
    swung, stood = np.where(phases < 0.5, 2 * phases, 0), 2 * phases - 1
    leaving = np.where(swung > 0, 1 + swung / LANDING, (stood - FLAT) / (1 - FLAT)) / 2
    free = series.smoothstep(np.minimum(leaving, (1 - swung) / LANDING))
    level, angles = np.stack([soles.bank, soles.slope], -1), soles.angles.copy()
    angles[..., :2] = level + (angles[..., :2] - level) * free[..., None]
    return replace(soles, angles=angles)
