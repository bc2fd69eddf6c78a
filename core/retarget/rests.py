"""One skeleton in two rest poses. A file without a skin often rests in its first frame."""

from dataclasses import replace

import numpy as np

from .. import quat, vector
from ..anatomy.roles import resized
from ..contact.build import Build, needs_motion
from .namesakes import counterparts, namesakes

# Cosines between the directions in which two joints lie from their parents: for most, and for all.
# Some rigs' hip joints slide about.
SAME, ALIKE = np.cos(np.radians((3, 30)))
LOPSIDED = 0.04  # of a leg: how unlike its mirror image a rest pose is, if it is a mere frame
SHORTEST = 0.03  # of a leg: a nearer joint has no sure direction


def with_sound_rest(source: Build, target: Build) -> Build:
    """The source resting as the target does, if it is the same skeleton caught in mid-motion."""
    if not (source.anatomy.legs and target.anatomy.legs) or _is_sound(source):
        return source
    theirs, ours = source.anatomy.skeleton, target.anatomy.skeleton
    pairs = namesakes(theirs, ours)
    if not (_is_sound(target) and counterparts(source, target).items() <= pairs.items()):
        return source
    below = ours.subtree(target.anatomy.hips)[1:]
    shared = [
        j for j in below if j in pairs and pairs.get(ours.parents[j]) == theirs.parents[pairs[j]]
    ]
    own, other = ours.rest_translations[shared], theirs.rest_translations[[*map(pairs.get, shared)]]
    long = vector.length(own) > SHORTEST * target.anatomy.size
    cosines = vector.dot(vector.unit(own), vector.unit(other))[long]
    if np.median(cosines) < SAME or cosines.min() < ALIKE:
        return source
    rotations, hips = theirs.rest_rotations.copy(), source.anatomy.hips
    rotations[[*map(pairs.get, shared)]] = ours.rest_rotations[shared]
    parent = theirs.of_parents(theirs.rest.rotations, np.array([hips]))[0]
    rotations[hips] = quat.mul(quat.inverse(parent), ours.rest.rotations[target.anatomy.hips])
    translations = theirs.rest_translations.copy()
    translations[[*map(pairs.get, shared)]] = vector.unit(own) * vector.length(other)[:, None]
    skeleton = replace(theirs, rest_rotations=rotations, rest_translations=translations)
    motion = source.motion and replace(source.motion, skeleton=skeleton)
    anatomy = replace(resized(source.anatomy, skeleton), foot_skin=None)
    return replace(source, anatomy=anatomy, motion=motion, skin=None)


def _is_sound(build: Build) -> bool:
    """Whether it stands at rest, with both sides alike."""
    anatomy, rest = build.anatomy, build.anatomy.skeleton.rest
    if needs_motion(anatomy):
        return False
    offsets = rest.positions[anatomy.limbs] - rest.positions[anatomy.limbs[0][0]]
    points = quat.rotate(quat.inverse(build.facing), offsets)
    return bool(abs(points[::2] - points[1::2])[..., ::2].max() < LOPSIDED * anatomy.size)
