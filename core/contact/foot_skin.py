"""Measuring the feet from the skin: which way each sole faces, and what of it can touch a floor.

Lengths are shares of a leg. A *standing space* has X ahead, Y to the left and Z up.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy, Leg
from ..anatomy.names import read_names
from ..anatomy.skin import FOOT, SHIN, TOE, BoundSkin, FootSkin
from ..arrays import Floats, Indices, Quats, Vectors
from ..rigs.matrices import transformed
from .rolling import MOST_TOE_BEND, tilt_terms, tilted_heights

ABOVE_ANKLE, FARTHEST = 0.1, 2.0  # where a foot's skin is looked for
CELL = np.array([0.05, 0.12, 0.15])  # in each, the outermost vertices stand for the others
ON_SOLE = 0.015  # this near the lowest point
BROAD_SOLE, BROAD_SHARE = 0.07, 0.3  # a sole lies flat if it touches over this, or this of itself
LONG_EDGE, MOST_SETTLING = (
    0.5,
    np.radians(50),
)  # the share of a foot that a tilted sole is; its tilt
STUMP = 0.04  # the height up to which skin that follows the shin is part of a sole
OVER_FEET, LEVEL_FEET = 0.4, 0.02  # the least height of standing hips; the most between two soles
TOE_REACH = 0.6  # of the way to the ball: where a bone beside the toe is a toe as well
_OUTWARD = np.array([(0, 0, -1), *product((1, -1), (0.8, -0.8), (-1.2, 0.3))], np.float32)
# The poses in which a point may be the lowest: each pitch, roll, and share by which toes give way.
_PITCHES, _ROLLS = np.linspace(-1.5, 3.1, 39), (-1.3, -0.4, -0.12, 0.02, 0.12, 0.4, 1.3)
_POSES = np.array([pose for pose in product(_PITCHES, _ROLLS, (0, 1)) if pose[0] > 0 or pose[2]]).T


def with_foot_skin(anatomy: Anatomy, skin: BoundSkin) -> Anatomy:
    """Unchanged unless every foot moves some skin."""
    if not anatomy.legs or (anatomy.is_animal and not body.stands_at_rest(anatomy)):
        return anatomy
    skeleton, rest, ups = anatomy.skeleton, anatomy.skeleton.rest, _possible_ups(anatomy)
    left = body.leftward(rest, anatomy)
    standing = quat.aiming(ups[0], left)
    pairs = np.reshape(anatomy.feet, (-1, 2))
    chosen = np.unique(
        np.concatenate([_outermost(anatomy, skin, standing, pair) for pair in pairs])
    )
    all_weights, feet = skin.weights(chosen), []
    for leg in anatomy.legs:
        points = transformed(skin.points[chosen], skin.to_rest(skeleton, leg.foot))
        weights = all_weights @ _parts(anatomy, leg)
        own = _of_foot(points @ ups[0], weights, anatomy.size)
        if len(own) < 3:
            return anatomy
        feet.append((points[own], weights[own] / weights[own].sum(1, keepdims=True)))

    def lies_flat(up: Vectors) -> bool:
        undo = quat.inverse(quat.aiming(up, left))
        return all(_is_broad(quat.rotate(undo, points)[:, ::2], anatomy.size) for points, _ in feet)

    up = next(filter(lies_flat, ups), ups[0])
    levels = [points[:, 2].min() for points, _ in feet]
    stands = bool(up[2] == 1 and (anatomy.is_animal or np.ptp(levels) < LEVEL_FEET * anatomy.size))
    found = [_foot(anatomy, leg, *foot, up) for leg, foot in zip(anatomy.legs, feet, strict=True)]
    count = max(len(points) for *_, points in found)
    rows = [
        (joints, bound.take(range(count), -1, mode="wrap"), flat, np.resize(points, (count, 3)))
        for joints, bound, flat, points in found
    ]
    joints, bound, flat, points = map(np.array, zip(*rows, strict=True))
    return replace(anatomy, foot_skin=FootSkin(joints, bound, flat, points, stands))


def toes_of(anatomy: Anatomy, leg: Leg) -> list[int]:
    """Its toe, and any that lie beside that, as talons do."""
    if leg.toe is None:
        return []
    skeleton, heads = anatomy.skeleton, anatomy.skeleton.rest.positions
    ball = heads[leg.toe] - heads[leg.foot]
    return [
        joint
        for joint in skeleton.children[skeleton.parents[leg.toe]]
        if (
            read_names(skeleton.names)[joint].part != "accessory"
            and TOE_REACH
            <= (heads[joint] - heads[leg.foot]) @ ball / (ball @ ball + vector.TINY)
            < 1.5
        )
        or joint == leg.toe
    ]


def _possible_ups(anatomy: Anatomy) -> list[Vectors]:
    """The likeliest first. A creature may stand with neither its legs nor its trunk upright."""
    legs, up = body.resting_legs(anatomy), body.resting_up(anatomy)
    vertical = [vector.Z] * bool(legs[:, 2].max() < -OVER_FEET * anatomy.size)
    return [up, *vertical] if up is not None else [*vertical, vector.unit(-legs.mean(0))]


def _outermost(anatomy: Anatomy, skin: BoundSkin, standing: Quats, feet: Indices) -> Indices:
    """A few hundred of the vertices round a pair of feet, however many there are."""
    ankles, undo = anatomy.skeleton.rest.positions[feet], quat.to_matrix(standing).T
    matrix = undo @ skin.to_rest(anatomy.skeleton, feet[0])[:3]
    matrix[:, 3] -= undo @ ankles.mean(0)
    matrix = (matrix / anatomy.size).astype(skin.points.dtype)
    top = ABOVE_ANKLE + np.ptp(ankles @ undo[2]) / anatomy.size / 2
    low = np.flatnonzero(skin.points @ matrix[2, :3] < top - matrix[2, 3])
    points = transformed(skin.points[low], matrix)
    near = vector.dot(points, points) < FARTHEST**2
    if not near.any():
        return low[near]
    # A cell's wall lies between the feet, and each mesh has its own cells, so none hides a sole.
    cells, span = np.floor(points[near] / CELL).astype(int), round(4 * FARTHEST / CELL.min())
    keys = cells @ (1, span, span**2) + skin.meshes[low[near]].astype(int) * span**3
    order = keys.argsort()
    is_first = np.diff(keys[order], prepend=keys.min() - 1) > 0
    reach, cell = _OUTWARD @ points[near][order].T, is_first.cumsum() - 1
    farthest = np.maximum.reduceat(reach, np.flatnonzero(is_first), axis=1)
    directions, places = np.nonzero(reach == farthest.take(cell, 1))
    picks = np.zeros(farthest.shape, int)
    picks[directions, cell[places]] = places
    return np.asarray(low[near][order[np.unique(picks)]])


def _parts(anatomy: Anatomy, leg: Leg) -> Floats:
    """(joints, 3): 1 for the one of SHIN, FOOT and TOE that each joint moves with."""
    skeleton, parts = anatomy.skeleton, np.zeros((len(anatomy.skeleton), 3))
    for part, tops in (SHIN, [leg.shin]), (FOOT, [leg.foot]), (TOE, toes_of(anatomy, leg)):
        for top in tops:
            parts[skeleton.subtree(top)] = np.eye(3)[part]
    return parts


def _of_foot(heights: Floats, weights: Floats, size: float) -> Indices:
    on_leg = weights.sum(1) > 0.5
    is_low = heights < heights[on_leg].min(initial=np.inf) + STUMP * size
    return np.flatnonzero(on_leg & (is_low | (weights[:, SHIN] < 0.5)))


def _is_broad(profile: Floats, size: float, within: float = ON_SOLE) -> bool:
    """Whether (points, 2), along the floor and up, touch it over enough of a length to stand on."""
    along, heights = profile.T
    touching = np.ptp(along[heights < heights.min() + within * size])
    return bool(touching > min(BROAD_SOLE * size, 2 * BROAD_SHARE * np.ptp(along)))


def _tilt(profile: Floats, size: float) -> float:
    """The slope of the sole in such a profile: 0, unless it stands on one end of a long edge."""
    along, heights = profile.T
    slopes = np.linspace(-MOST_SETTLING, MOST_SETTLING, 101)[:, None]
    above = heights * np.cos(slopes) - along * np.sin(slopes)
    above -= above.min(1, keepdims=True)
    ends = np.where(above < ON_SOLE * size / 4, along, np.nan)
    edges = (np.nanmax(ends, 1) - np.nanmin(ends, 1)) / np.cos(slopes[:, 0])
    length = np.hypot(np.ptp(along), np.ptp(heights) / 2)
    level = edges[len(edges) // 2]
    if level > BROAD_SHARE * edges.max() or edges.max() < LONG_EDGE * length:
        return 0.0
    return float(slopes[edges == edges.max()].mean())


def _foot(
    anatomy: Anatomy, leg: Leg, points: Vectors, weights: Floats, up: Vectors
) -> tuple[Indices, Floats, Quats, Vectors]:
    """One row of a `FootSkin`, from skin in the rest pose."""
    rest, size = anatomy.skeleton.rest, anatomy.size
    offsets, left = points - rest.positions[leg.foot], body.leftward(rest, anatomy)
    ahead = BROAD_SOLE * size * vector.unit(vector.cross(left, up))
    if leg.toe is None:
        ahead = ahead / 2 + (offsets.min(0) + offsets.max(0)) / 2
    else:
        ahead = ahead / 10 + rest.positions[leg.toe] - rest.positions[leg.foot]
    if anatomy.is_biped and ahead @ vector.cross(left, up) > 0:
        left = vector.cross(up, ahead)
    undo = quat.inverse(quat.aiming(up, left))
    may_tilt = anatomy.is_biped  # a paw stands as it rests, if only on a point
    if may_tilt and not _is_broad(profile := quat.rotate(undo, offsets)[:, ::2], size):
        undo = quat.mul(quat.about(vector.Y, _tilt(profile, size)), undo)
    if may_tilt and not _is_broad(profile := quat.rotate(undo, offsets)[:, 1:], size, ON_SOLE / 4):
        undo = quat.mul(quat.about(vector.X, -_tilt(profile, size)), undo)

    joints = np.array([leg.shin, leg.foot, leg.foot if leg.toe is None else leg.toe])
    ball = quat.rotate(undo, points - rest.positions[joints[TOE]])
    kept = _ever_lowest(ball, weights[:, TOE])
    turns, heads = rest.rotations[joints, None], rest.positions[joints, None]
    own = quat.rotate(quat.inverse(turns), points[kept] - heads)
    bound = np.concatenate([own, np.ones((3, len(kept), 1))], -1) * weights[kept].T[..., None]
    flat = quat.mul(undo, rest.rotations[leg.foot])
    return joints, bound.swapaxes(1, 2), flat, quat.rotate(undo, offsets[kept])


def _ever_lowest(points: Vectors, on_toes: Floats) -> Indices:
    """`points` are from the ball, in a standing space."""
    pitch, roll, give = _POSES
    heights = tilted_heights(
        tilt_terms(points, on_toes), roll, pitch, pitch - give * pitch.clip(0, MOST_TOE_BEND)
    )
    return np.asarray(np.unique(heights.argmin(-1)))
