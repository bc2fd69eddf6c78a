"""Which bone of an armature plays each joint of a Skeleton, and how the two rest poses relate."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object, PoseBone

from ...core import quat, vector
from ...core.arrays import Indices, Mask, Quats, Vectors
from ...core.errors import MotionsmithError
from ...core.skeleton import Skeleton
from .present import present

TOLERANCE = 5e-4  # of a skeleton's size: above the rounding in files, below two people's difference


class OtherSkeletonError(MotionsmithError):
    """Its message is the first difference found."""


@dataclass(frozen=True, eq=False)
class Similarity:
    """From a skeleton's world to an armature's space."""

    scale: float
    turn: Quats  # (4,)


@dataclass(frozen=True, eq=False)
class Binding:
    object: Object
    bones: list[PoseBone]  # by joint
    space: Similarity


def bind(obj: Object, skeleton: Skeleton, units_per_metre: float) -> Binding:
    """Raises OtherSkeletonError. The armature may have any size and facing, and further bones."""
    bones = _bones_named(obj, skeleton.names)
    for bone, own, other in zip(bones, skeleton.parents, _parents(bones), strict=True):
        if own != other:
            raise OtherSkeletonError(f'bone "{bone.name}" has another parent')
    heads = np.array([bone.bone.head_local for bone in bones])
    return Binding(obj, bones, fit(skeleton, heads, units_per_metre))


def hierarchy(obj: Object, names: tuple[str, ...]) -> tuple[Indices, Indices]:
    """An order of these joints with parents first, and their parents, as the armature has them."""
    bones = _bones_named(obj, names)
    order = np.argsort([len(bone.parent_recursive) for bone in bones], kind="stable")
    return order, _parents([bones[joint] for joint in order])


def fit(skeleton: Skeleton, heads: Vectors, usual_scale: float = 1.0) -> Similarity:
    """What takes the rest pose to (joints, 3) `heads`. Raises OtherSkeletonError otherwise."""
    joints = np.flatnonzero(~_travelling(skeleton))
    own, other = (p[joints] - p[skeleton.parents[joints]] for p in (skeleton.rest.positions, heads))
    own_size, other_size = np.linalg.norm(own), np.linalg.norm(other)
    # Fitting the rounding in a file's offsets would put a long walk centimetres off.
    if (vector.length(usual_scale * own - other) <= TOLERANCE * other_size + vector.TINY).all():
        return Similarity(usual_scale, quat.IDENTITY)
    if own_size < vector.TINY or other_size < vector.TINY:
        raise OtherSkeletonError("its bones have other lengths")

    # Kabsch's method. The small bias leaves a straight chain unturned about its own line.
    u, _, vt = np.linalg.svd(other.T @ own / (own_size * other_size) + 1e-7 * np.eye(3))
    u[:, 2] *= np.sign(np.linalg.det(u @ vt))
    scale, turn = float(other_size / own_size), u @ vt
    misses = vector.length(scale * own @ turn.T - other)
    if misses.max() > TOLERANCE * other_size:
        name = skeleton.names[joints[misses.argmax()]]
        raise OtherSkeletonError(f'bone "{name}" rests in another place')
    return Similarity(scale, quat.from_matrix(turn))


def _travelling(skeleton: Skeleton) -> Mask:
    """Roots, and hips below a reference joint: some exporters rest them where the take starts."""
    found: Mask = skeleton.parents < 0
    for root in np.flatnonzero(found):
        stem = [int(root)]
        while len(below := skeleton.children[stem[-1]]) == 1:
            stem += below
        if below:  # the stem ends in hips, where limbs branch
            found[stem[1:]] = skeleton.movable[stem[1:]]
    return found


def _parents(bones: list[PoseBone]) -> Indices:
    """Each one's nearest ancestor among them, or -1."""
    joints = {bone.name: joint for joint, bone in enumerate(bones)}
    found = []
    for bone in bones:
        above = bone.parent
        while above and above.name not in joints:
            above = above.parent
        found.append(joints[above.name] if above else -1)
    return np.array(found)


def _bones_named(obj: Object, names: tuple[str, ...]) -> list[PoseBone]:
    unused = {bone.name: bone for bone in present(obj.pose).bones}
    bones = []
    for name in names:
        # Blender's own importer writes spaces as underscores.
        bone = unused.pop(name, None) or unused.pop(name.replace(" ", "_"), None)
        if bone is None:
            raise OtherSkeletonError(f'there is no bone "{name}"')
        bones.append(bone)
    return bones
