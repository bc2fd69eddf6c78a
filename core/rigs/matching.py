"""Whether two skeletons are one, and a clip of the one on the other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Indices, Mask, Quats, Vectors
from ..clip import Clip
from ..errors import MotionsmithError
from ..placement import moving_joints
from ..reparenting import nearest_above
from ..skeleton import Pose, Skeleton

TOLERANCE = 5e-4  # of a skeleton's size: above the rounding in files, below two people's difference
LOOSE_TOLERANCE = 0.25  # the same, for a creature that is copied onto other proportions
MOST_STRETCH = 0.02  # of a limb's bone, between two exports of one character


class OtherSkeletonError(MotionsmithError):
    """Its message is the first difference found."""


@dataclass(frozen=True, eq=False)
class Similarity:
    """From a skeleton's world to an armature's space."""

    scale: float
    turn: Quats  # (4,)


def namesakes(own: Skeleton, other: Skeleton) -> Indices:
    """Each joint's in `other`, or -1. Blender's own importer writes spaces as underscores."""
    index = {name: joint for joint, name in enumerate(other.names)}
    return np.array([index.get(n, index.get(n.replace(" ", "_"), -1)) for n in own.names])


def match_joints(own: Skeleton, other: Skeleton, *, every: bool = True) -> Indices:
    """The `namesakes`, if they hang alike. Raises OtherSkeletonError.

    Unless `every` one is needed, tips and props may have none.
    """
    found = namesakes(own, other)
    shared = np.flatnonzero(found >= 0)
    is_enough = not every and 2 * len(shared) >= min(len(own), len(other))
    for joint in own.with_ancestors(shared) if is_enough else range(len(own)):
        if found[joint] < 0:
            raise OtherSkeletonError(f'there is no bone "{own.names[joint]}"')
    above = nearest_above(other, found[shared])
    for joint, parent in zip(shared, np.where(above < 0, -1, shared[above]), strict=True):
        if parent != own.parents[joint]:
            raise OtherSkeletonError(f'bone "{other.names[found[joint]]}" has another parent')
    return found


def fit(
    skeleton: Skeleton, heads: Vectors, usual_scale: float = 1.0, tolerance: float = TOLERANCE
) -> Similarity:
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
    if misses.max() > tolerance * other_size:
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


def require_same(
    own: Skeleton, other: Skeleton, ratios: Sequence[float] = (1,), any_turn: bool = False
) -> None:
    """Raises OtherSkeletonError unless `other` is `own`, at one of these `ratios` to its size."""
    if not np.array_equal(match_joints(own, other), np.arange(len(other))):
        raise OtherSkeletonError("there are other bones")
    space = fit(own, other.rest.positions)
    if not np.isclose(space.scale, ratios, rtol=TOLERANCE).any():
        raise OtherSkeletonError("its bones have other lengths")
    if not any_turn and quat.angle(space.turn, quat.IDENTITY) > 10 * TOLERANCE:
        raise OtherSkeletonError("it rests facing another way")


def with_proportions(clip: Clip, other: Skeleton) -> Clip:
    """The joints that `other` has too, on bones as long as its. Raises OtherSkeletonError."""
    found = match_joints(clip.skeleton, other, every=False)
    kept, skeleton = clip.skeleton.part(np.flatnonzero(found >= 0))
    heads = other.rest.positions[found[kept]]
    space = fit(skeleton, heads, tolerance=LOOSE_TOLERANCE)
    heads = quat.rotate(quat.inverse(space.turn), heads) / space.scale
    offsets, fixed = (
        skeleton.localize(Pose(skeleton.rest.rotations, heads))[1],
        ~_travelling(skeleton),
    )
    change = (offsets - skeleton.rest_translations) * fixed[:, None]
    skeleton = replace(skeleton, rest_translations=skeleton.rest_translations + change)
    return Clip(skeleton, clip.fps, clip.rotations[:, kept], clip.translations[:, kept] + change)


def size_ratio(own: Anatomy, other: Skeleton) -> float:
    """How much larger `other` is, as another export of one rig. Raises OtherSkeletonError.

    Their rests may differ, since an FBX file without a skin rests in its first frame.
    """
    skeleton, found = own.skeleton, match_joints(own.skeleton, other, every=False)
    lines = [(skeleton.lineage(end), root) for root, _, end in own.limbs]
    in_limbs = [j for line, root in lines for j in line[line.index(root) + 1 :] if found[j] >= 0]
    joints = in_limbs or [j for j in np.flatnonzero(found >= 0) if skeleton.parents[j] > 0]
    ours, theirs = skeleton.rest_translations[joints], other.rest_translations[found[joints]]
    ratio = float(np.linalg.norm(theirs) / np.linalg.norm(ours)) if ours.any() else 1.0
    ups = [quat.rotate(quat.inverse(s.rest_rotations[0]), vector.Z) for s in (skeleton, other)]
    if ups[0] @ ups[1] < 0.5:
        raise OtherSkeletonError("another axis is up")
    for joint, a, b in zip(in_limbs, ratio * ours, theirs, strict=False):
        if vector.length(a - b) > MOST_STRETCH * ratio * own.size / 2:
            raise OtherSkeletonError(f'bone "{skeleton.names[joint]}" has another length or roll')
    return ratio


def copied_onto(other: Clip, clip: Clip, ratio: float) -> Clip:
    """`other`, with its joints posed as their namesakes are. Joint 0 is copied only if it moves."""
    found = match_joints(clip.skeleton, other.skeleton, every=False)
    shared = np.flatnonzero(found >= 0)
    rotations, translations = clip.rotations.copy(), clip.translations * ratio
    if not moving_joints([clip])[0]:
        rotations[:, 0], translations[:, 0] = other.rotations[:, 0], other.translations[:, 0]
    world = clip.skeleton.pose(rotations, translations)
    return other.with_world(
        found[shared], Pose(world.rotations[:, shared], world.positions[:, shared])
    )
