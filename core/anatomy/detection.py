"""Decide which bone plays which role: by name where names tell, else by shape."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np

from .. import vector
from ..arrays import Mask
from ..errors import MotionsmithError
from ..skeleton import OBJECT, Pose, Skeleton
from . import shape
from .animals import find_animal
from .figure import Figure
from .names import NamedParts
from .parts import Anatomy, Arm, Leg
from .role_names import ARM_ROLES, LEG_ROLES, ROLES, count_pairs
from .roles import build_anatomy, main_body

SEEN_POSES = 24  # of a take, in which to look for an animal that stands
_ALONG_AXIS, _STANDING = 0.9, 0.5  # cosines
_TAIL, _FEWEST_JOINTS = re.compile("(?i)(?<!pony)tail"), 9
_SHORTEST_TAIL, _BRANCHES_AT_HIPS = 3, 3  # in bones; and of a person
_LEAST_AHEAD, _LEAST_HIP_WIDTH, _SAME_PLACE = 0.005, 0.01, 0.05  # of a leg, a thigh and a thigh


def detect(skeleton: Skeleton) -> Anatomy:
    roles = detect_roles(skeleton)
    if count_pairs(roles) > 1:
        with suppress(MotionsmithError):
            return build_anatomy(skeleton, roles)
        roles = {
            "hips": roles["hips"]
        }  # legs without paws of their own must first be hung together
    return build_anatomy(skeleton, roles)


def detect_roles(
    skeleton: Skeleton, moving: Mask | None = None, poses: Pose | None = None
) -> dict[str, str]:
    """Role -> bone name, for the roles found.

    `moving` marks animated joints and breaks ties. `poses` show the legs of an animal whose rest
    pose does not stand.
    """
    figure = Figure(skeleton, moving)
    if not figure.bones:
        return {}
    named = NamedParts(figure)
    legs, arms = _limbs(figure, named)
    is_upright = legs and arms and shape.is_upright(figure, legs, arms) and _stands(figure, legs)
    if not is_upright and (animal := _animal(figure, legs, poses)):
        return animal
    if legs and _sides_are_misnamed(figure, legs):
        legs, arms = legs[::-1], arms[::-1]
    hips = _hips(figure, named, legs, arms) if legs else main_body(figure)
    joints = {"hips": hips, "head": _head(figure, named, hips, arms)}
    for roles, leg in zip(LEG_ROLES, legs, strict=False):
        joints.update(zip(roles, astuple(leg), strict=True))
    for roles, arm in zip(ARM_ROLES, arms, strict=False):
        joints.update(zip(roles, astuple(arm), strict=True))
    names = {role: skeleton.names[j] for role in ROLES if (j := joints.get(role)) is not None}
    return {role: name for role, name in names.items() if name != OBJECT}


def _stands(figure: Figure, legs: tuple[Leg, ...]) -> bool:
    lines = [figure.heads[leg.foot] - figure.heads[leg.thigh] for leg in legs]
    return bool(vector.unit(np.array(lines))[:, 2].max() < -_STANDING)


def _animal(figure: Figure, legs: tuple[Leg, ...], poses: Pose | None) -> dict[str, str]:
    rest = figure.skeleton.rest
    if roles := find_animal(figure, Pose(rest.rotations[None], rest.positions[None])):
        return roles
    return find_animal(figure, poses) if poses is not None and _is_unclear(figure, legs) else {}


def _is_unclear(figure: Figure, legs: tuple[Leg, ...]) -> bool:
    """A person may be seen on all fours too, but has no tail."""
    return not legs or (_has_tail(figure) and not (_stands(figure, legs) and _rises(figure, legs)))


def _rises(figure: Figure, legs: tuple[Leg, ...]) -> bool:
    """Whether its highest joint is above the hips, as on a trunk that is upright."""
    hips = figure.heads[[leg.thigh for leg in legs]].mean(0)
    highest = max(figure.heads[figure.bones], key=lambda head: head[2])
    return bool(vector.unit(highest - hips)[2] > _ALONG_AXIS)


def _has_tail(figure: Figure) -> bool:
    """By its name, or as a long branch beside the spine and the legs."""
    if any(map(_TAIL.search, figure.names)):
        return True
    for below in figure.children:
        branches = sorted(
            (j for j in below if figure.counts[j] >= _SHORTEST_TAIL), key=figure.counts.__getitem__
        )
        if (
            len(branches) > _BRANCHES_AT_HIPS
            and figure.counts[branches[-1]] > len(figure.bones) / 3
        ):
            return True
    return False


def needs_poses(skeleton: Skeleton, roles: Mapping[str, str]) -> bool:
    """Whether a rig for which these were found at rest may yet be seen to stand on more legs."""
    joints = [[skeleton.names.index(roles[r]) for r in leg[:3] if r in roles] for leg in LEG_ROLES]
    legs = tuple(Leg(leg[0], leg[1], leg[-1], None) for leg in joints if len(leg) > 1)
    return (
        count_pairs(roles) == 1
        and len(skeleton) > _FEWEST_JOINTS
        and _is_unclear(Figure(skeleton), legs)
    )


def _limbs(figure: Figure, named: NamedParts) -> tuple[tuple[Leg, ...], tuple[Arm, ...]]:
    legs, arms = _usable(figure, _past_spacers(figure, named.legs())), named.arms()
    if not (legs and arms and shape.is_upright(figure, legs, arms)):
        pairs = shape.find_pairs(figure)
        lower, upper = shape.split_pairs(figure, pairs)
        if lower and not legs and _is_free(figure, lower, [arm.forearm for arm in arms]):
            legs = _usable(figure, shape.as_legs(figure, lower))
        if legs and shape.stands_on_more(figure, legs, pairs):
            return (), ()
        if upper and legs and not arms and _is_free(figure, upper, [leg.shin for leg in legs]):
            arms = shape.as_arms(figure, upper, legs)
    return tuple(_with_toe(figure, named, leg) for leg in legs), arms


def _sides_are_misnamed(figure: Figure, legs: tuple[Leg, ...]) -> bool:
    """Some rigs call the viewer's left "left": they stand facing -Y, with that leg at -X."""
    thighs, knees, ankles = (
        figure.heads[[getattr(leg, part) for leg in legs]] for part in ("thigh", "shin", "foot")
    )
    down, across = vector.unit(ankles - thighs), vector.unit(thighs[0] - thighs[1])
    if down[:, 2].max() > -_ALONG_AXIS or across[0] > -_ALONG_AXIS:
        return False
    toes = [leg.toe for leg in legs if leg.toe is not None]
    bulge = knees - thighs - down * vector.dot(knees - thighs, down)[:, None]
    ahead = figure.heads[toes] - ankles if len(toes) == len(legs) else bulge
    return bool(ahead[:, 1].max() < -_LEAST_AHEAD * vector.length(ankles - thighs).max())


def _past_spacers(figure: Figure, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """A bone from the middle of the pelvis out to the hip is no thigh, whatever its name."""
    lines = [figure.lineage(leg.shin) for leg in legs]
    ways = [line[line.index(leg.thigh) : -1] for line, leg in zip(lines, legs, strict=True)]
    for left, right in zip(*ways, strict=False) if legs else ():
        if figure.distance(left, right) > _LEAST_HIP_WIDTH * figure.distance(left, legs[0].shin):
            return replace(legs[0], thigh=left), replace(legs[1], thigh=right)
    return legs


def _usable(figure: Figure, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """Legs must have a length and hang from one body."""
    lengths = (
        min(figure.distance(leg.thigh, leg.shin), figure.distance(leg.shin, leg.foot))
        for leg in legs
    )
    body = figure.fork(leg.thigh for leg in legs)
    is_sound = body is not None and all(body != leg.thigh for leg in legs)
    return legs if is_sound and min(lengths) > vector.TINY else ()


def _is_free(figure: Figure, pair: shape.LimbPair, taken: list[int]) -> bool:
    """Whether a pair is other than the limbs that were found by name."""
    return not any(set(taken) & set(figure.skeleton.subtree(limb[0])) for limb in pair.limbs)


def _with_toe(figure: Figure, named: NamedParts, leg: Leg) -> Leg:
    toe = shape.find_toe(figure, leg.foot) if leg.toe is None else leg.toe
    return replace(leg, toe=None if toe is None or named.labels[toe].part == "accessory" else toe)


def _hips(figure: Figure, named: NamedParts, legs: tuple[Leg, ...], arms: tuple[Arm, ...]) -> int:
    """Of the bones that carry the whole body, the one that is called so or lies at the hips."""
    thighs = [leg.thigh for leg in legs]
    fork = figure.fork(thighs + [arm.upper_arm for arm in arms])
    if fork is None or figure.names[fork] == OBJECT:
        fork = figure.fork(thighs)
    assert fork is not None
    carriers = [joint for joint in figure.lineage(fork) if figure.names[joint] != OBJECT]
    step = _SAME_PLACE * figure.distance(legs[0].thigh, legs[0].shin)
    middle = figure.heads[thighs].mean(axis=0)

    def merit(joint: int) -> tuple[bool, int, bool]:
        gap = float(vector.length(figure.heads[joint] - middle))
        return named.labels[joint].part in ("hips", "hip"), -int(gap / step), figure.moving[joint]

    return max(reversed(carriers), key=merit, default=fork)


def _head(figure: Figure, named: NamedParts, hips: int, arms: tuple[Arm, ...]) -> int | None:
    heads = [joint for joint in named.called("head") if hips in figure.lineage(joint)[:-1]]
    if heads:
        return max(heads, key=figure.moving.__getitem__)
    head = shape.find_head(figure, hips, arms)
    return head if head is not None and hips in figure.lineage(head)[:-1] else None
