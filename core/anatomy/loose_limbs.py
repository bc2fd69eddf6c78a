"""Finding the roles on a rig whose limbs are not in one piece, or lack their ends."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import vector
from ..arrays import Mask, Vectors
from ..errors import MotionsmithError
from ..reparenting import AddedJoint, Rehanging
from ..skeleton import ADDED, OBJECT, Pose, Skeleton
from .detection import detect_roles
from .figure import TWIST, Figure
from .hanging import hang, stump_end
from .names import Label, read_names
from .parts import Anatomy
from .role_names import ARM_ROLES, LEG_ROLES, ROLES, count_pairs

# A loose end lies this many times the bone before away from the last bone, and at least at this
# cosine to their line.
NEAREST_END, FARTHEST_END, IN_LINE = 0.3, 2.6, 0.25
SAME_PLACE, MOST_MISS = 0.05, 0.6  # of that bone; the latter from where the last one seems to end
LONGER = 1.15  # a limb with a loose or a missing end must be this much longer, to be preferred
AT_HIPS = 0.75  # of a thigh: how near the hips are to the point between the hip joints
_ENDS = {"shin": "foot", "leg": "foot", "forearm": "hand", "arm": "hand"}


def find_roles(
    skeleton: Skeleton, moving: Mask | None = None, poses: Pose | None = None
) -> dict[str, str]:
    """As `detect_roles`, but they may need `hang` to make an anatomy."""
    figure, roles = Figure(skeleton, moving), detect_roles(skeleton, moving, poses)
    if count_pairs(roles) > 1:
        return roles
    if not all(_is_named(figure, roles, chain) for chain in LEG_ROLES + ARM_ROLES):
        roles = _with_loose_ends(figure, roles)
    return _with_trunk(figure, roles) if "left_thigh" in roles else roles


def hung_anatomy(skeleton: Skeleton, poses: Pose | None = None) -> tuple[Rehanging, Anatomy]:
    """As `detect`, on the skeleton as it hangs together."""
    return hang(skeleton, find_roles(skeleton, poses=poses))


def are_beyond_doubt(skeleton: Skeleton, roles: Mapping[str, str]) -> bool:
    """Whether each role has the one bone that is called so, whichever bones may move."""
    labels = [label[:2] for label in read_names(skeleton.names)]
    found = [labels[skeleton.names.index(roles[role])] for role in ROLES if role in roles]
    counts = Counter(labels)
    return len(found) == len(ROLES) and all(label[0] and counts[label] == 1 for label in found)


def _is_named(figure: Figure, roles: Mapping[str, str], chain: list[str]) -> bool:
    """Whether the limb's end is called so."""
    name, labels = roles.get(chain[2], OBJECT), read_names(figure.names)
    return bool(name) and chain[2].endswith(labels[figure.names.index(name)].part or "?")


class _End(NamedTuple):
    """What may end a limb: a loose bone, or else a joint to be added."""

    last: int  # the bone that it follows
    name: str  # says what it is, if the name of that bone does
    bone: int | None
    place: Vectors


def _with_loose_ends(figure: Figure, roles: dict[str, str]) -> dict[str, str]:
    """Every end is tried. Those that make better limbs are then tried alone."""
    ends = [_end_after(figure, above, last) for above, last in _last_bones(figure)]
    # The toes of a loose foot are no limb.
    loose = {j for end in ends if end.bone is not None for j in figure.skeleton.subtree(end.bone)}
    ends = [end for end in ends if end.last not in loose]
    found, whole = _detect_with(figure, ends)
    is_upright, kept = {"left_foot", "left_hand", "head"} <= found.keys(), []
    for chains in LEG_ROLES, ARM_ROLES:
        names = [found.get(chain[2], OBJECT)[1:] for chain in chains]
        own = [end for end in ends if end.name in names]
        if not own or all(_is_named(figure, roles, chain) for chain in chains):
            continue
        is_loose, limb = own[0].bone is not None, chains[0]
        if _is_named(whole, found, limb):
            kept += own
        elif limb[2] in roles:
            gain = _length(whole, found, limb) / _length(figure, roles, limb)
            kept += own * (gain > (1 / LONGER if is_loose else LONGER))
        elif is_upright or is_loose:  # by shape alone, two ears would do for arms
            kept += own
    if not kept:
        return roles
    bones = {ADDED + end.name: figure.names[end.bone] for end in kept if end.bone is not None}
    roles = {role: bones.get(name, name) for role, name in _detect_with(figure, kept)[0].items()}
    return {role: name for role, name in roles.items() if not name.startswith(ADDED)}


def _detect_with(figure: Figure, ends: Sequence[_End]) -> tuple[dict[str, str], Figure]:
    loose = {end.bone: end for end in ends if end.bone is not None}
    names = (ADDED + loose[n].name if n in loose else name for n, name in enumerate(figure.names))
    hanging = Rehanging.of(
        replace(figure.skeleton, names=tuple(names)),
        {bone: end.last for bone, end in loose.items()},
        [AddedJoint(end.name, end.last, end.place) for end in ends if end.bone is None],
    )
    moving = np.array(figure.moving)[hanging.sources]
    return detect_roles(hanging.skeleton, moving), Figure(hanging.skeleton)


def _length(figure: Figure, roles: Mapping[str, str], limb: list[str]) -> float:
    top, middle, end = (figure.names.index(roles[role]) for role in limb[:3])
    return figure.distance(top, middle) + figure.distance(middle, end)


def _end_after(figure: Figure, above: int, last: int) -> _End:
    """A bone without a known name below a shin or a forearm may be its end, or one more segment."""
    labels, place = read_names(figure.names), stump_end(figure, last, above)
    is_unknown = labels[last].part in ("", "accessory")
    is_segment = is_unknown and labels[above].part in _ENDS
    part, side, _ = labels[above if is_segment else last]
    end = _ENDS.get(part, "")
    bone = _loose_bone(figure, above, last, Label(end, side, False)) if end or is_unknown else None
    if is_segment and not TWIST.search(figure.names[last]):
        is_called = bone is not None and labels[bone].part == end
        bone, end = (bone, end) if is_called else (None, "")
    return _End(last, f"{last} {side} {end}", bone, place)


def _last_bones(figure: Figure) -> Iterator[tuple[int, int]]:
    """Each bone that nothing carries on from, after the joint that it carries on from itself."""
    labels = read_names(figure.names)
    for joint in figure.bones:
        line = [j for j in figure.lineage(joint)[:-1] if figure.distance(j, joint) > vector.TINY]
        if not line or figure.names[line[-1]] == OBJECT or figure.is_nub(joint):
            continue
        below, siblings = figure.children[joint], figure.children[figure.parents[joint]]
        is_twist = labels[joint].part == "accessory" and (
            len(siblings) > 1 or labels[line[-1]].part not in _ENDS
        )
        if not is_twist and all(figure.is_nub(j) or figure.is_twist(j) for j in below):
            yield line[-1], joint


def _loose_bone(figure: Figure, above: int, last: int, wanted: Label) -> int | None:
    """The one that lies where the chain leads, but hangs from the root or from other controls."""
    heads, labels, line = figure.heads, read_names(figure.names), figure.lineage(last)
    way, offsets = heads[last] - heads[above], heads - heads[last]
    span = float(vector.length(way))
    distances, ahead = vector.length(offsets) / span, vector.unit(offsets) @ way / span
    misses = vector.length(heads - stump_end(figure, last, above)) / span

    def is_called(joint: int) -> bool:
        return bool(wanted.part) and labels[joint][:2] == wanted[:2]

    def could_be(joint: int) -> bool:
        part, side, _ = labels[joint]
        is_unnamed = part in ("", "accessory") and side in ("", wanted.side or side)
        is_near = NEAREST_END < distances[joint] < FARTHEST_END and misses[joint] < MOST_MISS
        return is_called(joint) or (is_unnamed and is_near and ahead[joint] > IN_LINE)

    def is_loose(joint: int) -> bool:
        own = figure.lineage(joint)
        shared = [each for each in own if each in line]
        if above in shared or joint in shared or figure.names[joint] == OBJECT:
            return False
        roots = heads[shared[:2]]
        return is_called(joint) or all(
            labels[each].part == "accessory"
            or figure.distance(each, joint) < NEAREST_END * span
            or vector.length(roots - heads[each]).min(initial=np.inf) < SAME_PLACE * span
            for each in own[2:-1] + own[len(shared) : -1]
        )

    def merit(joint: int) -> tuple[bool, int, bool, int, int]:
        closeness, is_bone = -round(misses[joint] / SAME_PLACE), labels[joint].part != "accessory"
        has_digits = any(
            SAME_PLACE < figure.distance(joint, child) / span < 1
            for child in figure.children[joint]
        )
        return is_called(joint), closeness, is_bone, has_digits, len(figure.lineage(joint))

    def follows(joint: int) -> bool:
        """An IK target that the clips leave behind is no end."""
        moves = any(figure.moving[each] for each in figure.lineage(joint) if each not in line)
        return moves or is_called(joint) or not figure.moving[last]

    found = (j for j in figure.bones if could_be(j) and is_loose(j) and follows(j))
    return max(found, key=merit, default=None)


def _with_trunk(figure: Figure, roles: dict[str, str]) -> dict[str, str]:
    """Where the limbs meet only at a root, the hips are the bone beside them that lies there."""
    index, labels = figure.names.index, read_names(figure.names)
    thighs, knee = [index(roles[chain[0]]) for chain in LEG_ROLES], index(roles["left_shin"])
    gaps = vector.length(figure.heads - figure.heads[thighs].mean(0))
    gaps /= figure.distance(thighs[0], knee)
    hips = index(roles["hips"]) if "hips" in roles else None
    if hips is None or gaps[hips] > AT_HIPS or labels[hips].part == "root":
        fork, carriers = figure.fork(thighs), {j for each in thighs for j in figure.lineage(each)}
        beside = [
            joint
            for joint in figure.bones
            if gaps[joint] < AT_HIPS and labels[joint].part in ("", "hips", "hip") and joint != hips
            if joint == fork or (figure.parents[joint] == fork and joint not in carriers)
            if not labels[joint].side
        ]

        def merit(joint: int) -> tuple[bool, bool, int]:
            return labels[joint].part != "", joint == fork, figure.counts[joint]

        if beside:
            roles = roles | {"hips": figure.names[max(beside, key=merit)]}
    if "head" not in roles and "hips" in roles:
        roles = roles | _loose_head(figure, roles)
    return roles


def _loose_head(figure: Figure, roles: Mapping[str, str]) -> dict[str, str]:
    """By its name, or else as it is found once the rest hangs together."""
    labels = read_names(figure.names)
    named = [joint for joint in figure.bones if labels[joint][:2] == ("head", "")]
    if named:
        return {"head": figure.names[named[0]]}
    with suppress(MotionsmithError):
        hanging = hang(figure.skeleton, roles)[0]
        if len(hanging.moved) and (head := detect_roles(hanging.skeleton).get("head")):
            return {} if head.startswith(ADDED) or head in roles.values() else {"head": head}
    return {}
