"""The bulk of a body, as rounded rods: what a hand may rest on, and what rests on the floor."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .. import body, quat, vector
from ..anatomy.names import read_names
from ..arrays import Floats, Indices, Quats, Vectors
from ..clip import Clip
from ..rigs.matrices import transformed
from ..skeleton import Pose
from .build import Build
from .clear import lift_middles
from .limbs import PosedLimbs
from .plant import Ease, Goals, plant

HUMAN_TRUNK, HUMAN_SKULL = 0.5, 0.09  # m from hips to shoulders, and up to the head's middle
# A human's radii in metres: to the front and back, to the sides, and beyond each end.
BELLY, CHEST, HEAD = (0.11, 0.16, 0.08), (0.11, 0.16, 0.05), (0.1, 0.08, 0.11)
LEG_RADII, ARM_RADII = (0.075, 0.055), (0.045, 0.04)
LOW_HIPS = 0.7  # of a leg: higher hips have nothing on the floor but the feet
FLESH, LIFTING_TIME, SOFT_KNEE = 0.01, 0.2, 0.15  # m that a body gives, seconds and radians
LONGEST_HAND = 1.3  # of a forearm
_AROUND = np.array([*product((-1, 0, 1), repeat=3)])
SAMPLED_VERTICES, FEWEST_VERTICES, OUTER = 1200, 12, 96  # the last is a percentile


@dataclass(frozen=True, eq=False)
class Rod:
    """Its own space has Z along it and X to the front, and rides on a joint."""

    joint: int
    axes: Quats  # from its own space to the joint's
    start: Vectors  # in the joint's space
    length: float
    radii: Floats
    arm: int = -1  # the side whose arm it is

    def locate(self, pose: Pose, points: Vectors) -> tuple[Floats, Vectors, Floats]:
        """Of (frames, points, 3): the share of the way along it, the direction out, and the gap."""
        turns, heads = pose.rotations[:, self.joint, None], pose.positions[:, self.joint, None]
        own = (quat.rotate(quat.inverse(turns), points - heads) - self.start) @ quat.to_matrix(
            self.axes
        )
        shares = np.clip(own[..., 2] / (self.length + vector.TINY), 0, 1)
        own[..., 2] -= shares * self.length
        distances = vector.length(own)
        directions = own / (distances[..., None] + vector.TINY)
        return shares, directions, distances - self._radius(directions)

    def place(self, pose: Pose, shares: Floats, directions: Vectors, gaps: Floats) -> Vectors:
        """Undoes `locate`."""
        own = directions * (self._radius(directions) + gaps)[:, None]
        own[:, 2] += shares * self.length
        offsets = quat.rotate(self.axes, own) + self.start
        turned = quat.rotate(pose.rotations[:, self.joint], offsets)
        return np.asarray(pose.positions[:, self.joint] + turned)

    def lowest(self, pose: Pose) -> Floats:
        """(frames,): the height of its underside."""
        turns = pose.rotations[:, self.joint]
        down = quat.rotate(quat.inverse(quat.mul(turns, self.axes)), -vector.Z)
        start = pose.positions[:, self.joint, 2] + quat.rotate(turns, self.start)[:, 2]
        sag = np.maximum(down[:, 2], 0) * self.length + vector.length(down * self.radii)
        return np.asarray(start - sag)

    def _radius(self, directions: Vectors) -> Floats:
        depth, side, end = self.radii
        x, y, z = np.moveaxis(directions, -1, 0)
        inverse = np.sqrt((x / depth) ** 2 + (y / side) ** 2 + (z / end) ** 2)
        return np.asarray(1 / (inverse + vector.TINY))


def rods(build: Build, vertices: tuple[Indices, Indices] | None = None) -> list[Rod]:
    """The same parts for any biped with arms. They have a human's girth, unless it has a skin.

    They are belly, chest and head, and then two for each limb. `vertices` saves `owned_vertices`.
    """
    anatomy, rest = build.anatomy, build.anatomy.skeleton.rest
    scale, seen = build.trunk_length / HUMAN_TRUNK, build.seen
    chest = [build.pelvis, *build.torso][-1]
    head = (build.neck or [chest])[-1]
    hips = body.pelvis(seen, anatomy)
    shoulders = seen.positions[:, [arm.upper_arm for arm in anatomy.arms]].mean(1)

    def of_trunk(joint: int, start: Vectors, length: float, radii: tuple[float, ...]) -> Rod:
        own = build.own(joint, start - seen.positions[:, joint])
        return Rod(joint, build.trunk_axes(joint), own, length, scale * np.array(radii))

    half = build.trunk_length / 2
    up = (quat.rotate(build.shared(joint, seen), vector.Z) for joint in (chest, head))
    found = [
        of_trunk(build.pelvis, hips, half, BELLY),
        of_trunk(chest, shoulders - half * next(up), half, CHEST),
        of_trunk(head, seen.positions[:, head] + HUMAN_SKULL * scale * next(up), 0, HEAD),
    ]
    limbs, hinges = np.array(anatomy.limbs), np.concatenate([build.knees.axes, build.elbows.axes])
    undo, lefts = (
        quat.inverse(rest.rotations[limbs[:, :2]]),
        quat.rotate(rest.rotations[limbs[:, 0]], hinges),
    )
    along = quat.rotate(undo, np.diff(rest.positions[limbs], axis=1))
    axes, lengths = quat.aiming(along, quat.rotate(undo, lefts[:, None])), vector.length(along)
    for n, limb in enumerate(anatomy.limbs):
        arm = n - len(anatomy.legs)
        for k, radius in enumerate(LEG_RADII if arm < 0 else ARM_RADII):
            radii = np.full(3, radius * scale)
            found.append(Rod(limb[k], axes[n, k], np.zeros(3), lengths[n, k], radii, arm))
    return _as_skinned(found, build, *(vertices or owned_vertices(build))) if build.skin else found


def owned_vertices(build: Build, count: int = SAMPLED_VERTICES) -> tuple[Indices, Indices]:
    """Some of the skin, and for each vertex the number of its rod, or -1.

    It is that of the joint that moves it most, or of the one above that.
    """
    skeleton, skin, anatomy = build.anatomy.skeleton, build.skin, build.anatomy
    assert skin
    owners, half = np.full(len(skeleton), -1), len(build.torso) // 2
    for n, joints in enumerate(([build.pelvis, *build.torso[:half]], build.torso[half:])):
        owners[joints] = n
    owners[anatomy.hips] = 0
    if build.neck:
        owners[skeleton.subtree(build.neck[-1])] = 2
    for n, joint in enumerate((joint for limb in anatomy.limbs for joint in limb[:2]), 3):
        owners[skeleton.subtree(joint)] = n
    for _, _, end in anatomy.limbs:
        owners[skeleton.subtree(end)] = -1
    chosen = np.unique(np.linspace(0, len(skin.points) - 1, count).astype(int))
    weights = skin.weights(chosen)
    return chosen, np.where(weights.any(1), owners[weights.argmax(1)], -1)


def _as_skinned(found: list[Rod], build: Build, chosen: Indices, owned: Indices) -> list[Rod]:
    skin, fitted = build.skin, []
    assert skin
    for n, rod in enumerate(found):
        mine = chosen[(owned == n) | ((owned == 1 - n) & (n < 2))]
        own = transformed(skin.points[mine], skin.binds[rod.joint]) - rod.start
        own = quat.rotate(quat.inverse(rod.axes), own)
        if rod.length:
            own = own[(own[:, 2] > 0) & (own[:, 2] < rod.length)]
        if len(own) < FEWEST_VERTICES:
            fitted.append(rod)
            continue
        low, high = np.percentile(own, (100 - OUTER, OUTER), axis=0)
        middle, (depth, width, height) = (low + high) / 2, (high - low) / 2 + vector.TINY
        middle[2] *= not rod.length
        radii = np.array([depth, width, rod.radii[2] if rod.length else height])
        start = rod.start + quat.rotate(rod.axes, middle)
        fitted.append(Rod(rod.joint, rod.axes, start, rod.length, radii, rod.arm))
    return fitted


def hand_reach(build: Build) -> float:
    """No part of a hand is taken to be farther from its wrist."""
    arm, heads = build.anatomy.arms[0], build.anatomy.skeleton.rest.positions
    return LONGEST_HAND * float(vector.length(heads[arm.hand] - heads[arm.forearm]))


def hand_skin(build: Build) -> list[Vectors]:
    """The outermost points of each hand, in its own space."""
    return [each[np.unique((each @ _AROUND.T).argmax(0))] for each in hand_vertices(build)]


def hand_vertices(build: Build) -> list[Vectors]:
    """Some of each hand's, and its wrist."""
    anatomy, skin, reach = build.anatomy, build.skin, hand_reach(build)
    if skin is None:
        return []
    labels, found = read_names(anatomy.skeleton.names), []
    for arm in anatomy.arms:
        own = transformed(skin.points, skin.binds[arm.hand])
        near = np.flatnonzero(vector.length(own) < reach)
        near = near[:: len(near) // (SAMPLED_VERTICES // 4) + 1]
        joints = [j for j in anatomy.skeleton.subtree(arm.hand) if labels[j].part != "accessory"]
        points = np.vstack([np.zeros(3), own[near[skin.weights(near)[:, joints].sum(1) > 0.5]]])
        found.append(points)
    return found


def lift_trunk(clip: Clip, build: Build, floor: Floats, ease: Ease) -> Clip:
    """Until a skin that sits, kneels or lies is on the floor. The feet stay where they are."""
    anatomy, legs = build.anatomy, build.knees.limbs
    hips = clip.world_of(legs.roots).positions[..., 2].min(1) - floor
    if build.skin is None or hips.min() > LOW_HIPS * anatomy.size:
        return clip
    belly, chest, _, *others = rods(build)
    bearing = [belly, chest, *(rod for rod in others if rod.joint in legs.roots)]
    depths = floor[:, None] - np.column_stack([rod.lowest(clip.world) for rod in bearing])
    lifts = ease(depths - FLESH * build.trunk_length / HUMAN_TRUNK, LIFTING_TIME)
    if not lifts.any():
        return clip
    ends = PosedLimbs(build.knees, clip.world).ends
    clip = clip.shifted(body.hip_mover(anatomy), vector.Z * lifts[:, None])
    lifted = PosedLimbs(build.knees, clip.world_near(legs.ends))
    least = np.minimum(lifted.bends, SOFT_KNEE)
    clip = plant(clip, anatomy, lifted, Goals(ends.positions, ends.rotations, least))
    return lift_middles(clip, anatomy, legs, floor + LEG_RADII[1] * anatomy.scale)
