"""A clip with left and right exchanged, whatever the rest pose and the bones' rolls.

Each joint has a *reflection*: the matrix from its twin's own space to its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..anatomy.names import other_side
from ..anatomy.twins import find_twins
from ..arrays import Floats, Indices, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..skeleton import Skeleton

LOPSIDED = 0.03  # of a leg: a rest pose whose limbs are farther from each other's images
MOST_SKEW = np.radians(25)
HINT = 1e-3  # the weight of going as the parent does, against a bone's direction
_ACROSS = np.diag([1.0, -1, 1])


@dataclass(frozen=True, eq=False)
class Reflection:
    skeleton: Skeleton
    twins: Indices
    matrices: Floats  # (joints, 3, 3)
    outer: Floats  # (3, 3), in the world
    carrying: Indices  # the joints whose place is reflected whole, rather than from their rest

    @classmethod
    def of(cls, skeleton: Skeleton, anatomy: Anatomy, motion: Clip | None) -> "Reflection":
        """`anatomy` may be on another skeleton with the same names, and `motion` is on that."""
        rest, own = skeleton.rest, anatomy.skeleton
        left = quat.rotate(rest.rotations[0], vector.X)
        if anatomy.is_animal or (anatomy.legs and body.resting_up(anatomy) is not None):
            left = body.leftward(own.rest, anatomy)
        left = vector.unit(left * (1, 1, 0)) if abs(left[2]) < 0.9 else vector.X
        # A rest pose may stand at an angle, while the clips keep to the armature's axes.
        skew = (
            np.angle((vector.to_planar(left) * np.exp(-1j * quat.yaw(rest.rotations[0]))) ** 4) / 4
        )
        left = vector.from_planar(
            vector.to_planar(left) * np.exp(-1j * skew * (abs(skew) < MOST_SKEW))
        )
        outer = np.eye(3) - 2 * np.outer(left, left)
        is_even = not anatomy.is_biped or _is_symmetric(anatomy, outer)
        known = {} if is_even else _from_build(Build(anatomy, motion))
        twins = _twins(skeleton, anatomy, left)

        turns, matrices = quat.to_matrix(skeleton.rest_rotations), np.zeros((len(skeleton), 3, 3))
        for joint, (parent, twin) in enumerate(zip(skeleton.parents, twins, strict=True)):
            matrix = turns[joint].T @ (outer if parent < 0 else matrices[parent]) @ turns[twin]
            matrices[joint] = known.get(skeleton.names[joint], matrix)
            if not is_even and twin != joint and skeleton.names[joint] not in known:
                matrices[joint] = _fitted(skeleton, twins, joint, matrix)
        hips = (
            skeleton.names.index(name) if (name := own.names[anatomy.hips]) in skeleton.names else 0
        )
        # A capture's hips may rest anywhere, while a character's rest in its own middle.
        carrying = [j for j in skeleton.lineage(hips)[1:] if skeleton.movable[j] and not is_even]
        return cls(skeleton, twins, matrices, outer, np.array(carrying, int))

    def __call__(self, clip: Clip) -> Clip:
        """A joint on one side only, such as a sword's, moves as before."""
        skeleton, twins, parents = self.skeleton, self.twins, self.skeleton.parents
        above = np.concatenate([self.matrices, self.outer[None]])[parents]
        # Two reflections make a rotation, as does each with its sign reversed.
        before, after = quat.from_matrix(-above), quat.from_matrix(-self.matrices.swapaxes(1, 2))
        rotations = quat.mul(before, quat.mul(clip.rotations[:, twins], after))
        moves = (clip.translations - skeleton.rest_translations)[:, twins]
        translations = skeleton.rest_translations + np.einsum("jab,fjb->fja", above, moves)
        translations[:, self.carrying] = np.einsum(
            "jab,fjb->fja", above[self.carrying], clip.translations[:, self.carrying]
        )
        lone = (parents >= 0) & (twins[parents] != parents[twins])
        rotations[:, lone], translations[:, lone] = (
            clip.rotations[:, lone],
            clip.translations[:, lone],
        )
        return replace(clip, rotations=quat.continuous(rotations), translations=translations)


def _is_symmetric(anatomy: Anatomy, outer: Floats) -> bool:
    ends = [(leg.toe or leg.foot,) for leg in anatomy.legs] + [(arm.hand,) for arm in anatomy.arms]
    joints = np.column_stack([anatomy.limbs, ends])
    points = anatomy.skeleton.rest.positions[joints] - body.pelvis(anatomy.skeleton.rest, anatomy)
    is_even = vector.length(points[::2] @ outer - points[1::2]).max() < LOPSIDED * anatomy.size
    return bool(is_even and body.resting_up(anatomy) is not None)


def _twins(skeleton: Skeleton, anatomy: Anatomy, left: Vectors) -> Indices:
    """By their names; and where those say nothing, by their places on the limbs."""
    index, own = {name: n for n, name in enumerate(skeleton.names)}, anatomy.skeleton
    twins = np.array([index.get(other_side(name), n) for name, n in index.items()])
    twins = np.where(twins[twins] == np.arange(len(twins)), twins, np.arange(len(twins)))
    seen = own.rest.positions @ np.array([vector.cross(left, vector.Z), left, vector.Z]).T
    for joint, twin in enumerate(find_twins(anatomy, seen)):
        pair = [index.get(own.names[each]) for each in (joint, twin)]
        if None not in pair and (twins[pair] == pair).all():
            twins[pair] = pair[::-1]
    return twins


def _from_build(build: Build) -> Mapping[str, Floats]:
    """Of the trunk, the limbs and the feet, which all have a left."""
    anatomy, axes = build.anatomy, {}
    twins, rest = {}, anatomy.skeleton.rest
    for joint in build.pelvis, *build.torso, *build.neck:
        axes[joint], twins[joint] = build.trunk_axes(joint), joint
    for hinges in (build.knees, build.elbows) if anatomy.arms else (build.knees,):
        *bones, hinge = hinges.state(rest)
        for joints, along in zip((hinges.limbs.roots, hinges.limbs.middles), bones, strict=True):
            own = quat.mul(quat.inverse(rest.rotations[joints]), quat.aiming(along, hinge))
            axes |= dict(zip(joints.tolist(), own, strict=True))
            twins |= dict(zip(joints.tolist(), joints[::-1].tolist(), strict=True))
    axes |= dict(zip(anatomy.feet, quat.inverse(build.soles.flat), strict=True))
    twins |= dict(zip(anatomy.feet, anatomy.feet[::-1], strict=True))
    return {
        anatomy.skeleton.names[joint]: quat.to_matrix(axes[joint])
        @ _ACROSS
        @ quat.to_matrix(axes[twin]).T
        for joint, twin in twins.items()
    }


def _fitted(skeleton: Skeleton, twins: Indices, joint: int, guess: Floats) -> Floats:
    """The reflection that takes the twin's children to the joint's own."""
    children = [
        child
        for child in skeleton.children[joint]
        if skeleton.parents[twins[child]] == twins[joint]
    ]
    ours, theirs = (
        vector.unit(skeleton.rest_translations[each]) for each in (children, twins[children])
    )
    left, _, right = np.linalg.svd(ours.T @ theirs + HINT * guess)
    return np.asarray(left * (1, 1, -np.linalg.det(left @ right)) @ right)
