"""Hanging a body together by its roles, where the rig's own hierarchy leaves parts of it loose.

Exports of IK rigs keep the feet under the root, and some keep every limb there. Simple rigs end
a limb at the forearm or the shin. The methods see none of that: they work on the rehung skeleton.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np

from .. import vector
from ..arrays import Floats
from ..reparenting import AddedJoint, Rehanging
from ..skeleton import OBJECT, Skeleton
from .figure import TWIST, Figure
from .names import read_names
from .parts import Anatomy
from .role_names import ARM_ROLES, LEG_ROLES, leg_roles
from .roles import build_anatomy, look_up

# Of the distance from the hips to the farthest bone with a role:
ON_AXIS, NEAR_BODY = 0.03, 0.3  # how near a loose bone is, to be part of the spine or of the body
FARTHEST = 3.0  # of a limb's first bone: how long another can be
IN_LINE = 0.995  # a cosine
# Of the bone above. With a shorter tail, a last bone is as long as that one; a bone so far below it
# is its end; and a twist bone so near to a limb's line lies on it.
SHORTEST_STUMP, END_BONE, ON_LIMB = 0.2, 0.7, 0.08


def hang(skeleton: Skeleton, roles: Mapping[str, str]) -> tuple[Rehanging, Anatomy]:
    """With each role below the one before it, and joints for a missing hand, foot or arm."""
    joints, tree = look_up(skeleton, roles), _Tree(skeleton)
    for chain in (limbs := leg_roles(joints) + ARM_ROLES):
        tree.join_limb(
            [joints[role] for role in chain if role in joints], joints.values(), len(limbs) > 4
        )
        _join_twist_bones(tree, [joints[role] for role in chain[:3] if role in joints])
    roles = dict(roles)
    if "hips" in joints:
        roles["hips"] = skeleton.names[_join_trunk(tree, joints)]
    added = [
        _leg_tip(tree.figure, end, joints[middle])
        if len(limbs) > 4
        else AddedJoint(end, joints[middle], stump_end(tree.figure, joints[middle], joints[top]))
        for top, middle, end, *_ in limbs
        if top in joints and middle in joints and end not in joints
    ]
    added += _missing_arm(tree, joints, len(skeleton) + len(added))
    for joint in added:
        roles.pop(joint.name.replace("foot", "toe"), None)
    hanging = Rehanging.of(skeleton, tree.links, added)
    names = np.array(hanging.skeleton.names, object)[hanging.is_added]
    return hanging, build_anatomy(hanging.skeleton, roles | {name[1:]: name for name in names})


def _leg_tip(figure: Figure, name: str, shin: int) -> AddedJoint:
    """Of an animal's leg that has no paw. It may be folded any way, as a spider's is."""
    last = figure.longest_chain(shin)[-1]
    if figure.is_nub(last):
        return AddedJoint(name, figure.parents[last], figure.heads[last])
    return AddedJoint(name, last, figure.tails[last])


def _missing_arm(tree: "_Tree", joints: Mapping[str, int], number: int) -> list[AddedJoint]:
    """The mirror image of a body's only arm, so that the methods have a pair."""
    whole = [chain for chain in ARM_ROLES if chain[0] in joints and chain[1] in joints]
    if len(whole) != 1 or not all(chain[0] in joints for chain in LEG_ROLES):
        return []
    heads, (top, middle, end) = tree.figure.heads, whole[0]
    wrist = (
        heads[joints[end]] if end in joints else stump_end(tree.figure, joints[middle], joints[top])
    )
    points = np.array([heads[joints[top]], heads[joints[middle]], wrist])
    left, right = (heads[joints[chain[0]]] for chain in LEG_ROLES)
    across = vector.unit(left - right)
    points -= 2 * np.outer((points - (left + right) / 2) @ across, across)
    head = joints.get("head", joints[LEG_ROLES[0][0]])
    parents = tree.lineage(tree.branch(joints[top], head))[-2], number, number + 1
    lacking = ARM_ROLES[1 - ARM_ROLES.index(whole[0])]
    return [AddedJoint(*each) for each in zip(lacking, parents, points, strict=True)]


def stump_end(figure: Figure, joint: int, above: int) -> Floats:
    """Where a limb ends whose last role is `joint`: at a bone that is far enough below, or a tail.

    An importer may have given the last bones any length, and pointed them anywhere.
    """
    head, way = figure.heads[joint], figure.heads[joint] - figure.heads[above]
    span, below = float(vector.length(way)), figure.skeleton.subtree(joint)
    labels = read_names(figure.names)
    for each in below[1:]:
        is_segment = TWIST.search(figure.names[each]) or labels[each] == labels[joint]
        if figure.is_nub(each) or (
            figure.distance(joint, each) > END_BONE * span and not is_segment
        ):
            return np.asarray(figure.heads[each])
    ends = figure.tails[below] - head
    begun = figure.heads[max(below, key=lambda each: figure.distance(joint, each))] - head
    if vector.length(begun) > SHORTEST_STUMP * span:
        ends, way = ends[vector.unit(ends) @ vector.unit(begun) > IN_LINE], 2 * begun
    ends = ends[ends @ way > max(SHORTEST_STUMP * (way @ way), 1.2 * (begun @ way))]
    if not len(ends):
        return np.asarray(head + way)
    end = ends[vector.length(ends).argmax()]
    is_sound = vector.length(end) < FARTHEST * span
    return np.asarray(head + (end if is_sound else vector.unit(end) * vector.length(way)))


class _Tree:
    """A hierarchy that is being changed."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.figure, self.skeleton = Figure(skeleton), skeleton
        self.links: dict[int, int] = {}
        self.twist_bones = [n for n, name in enumerate(skeleton.names) if TWIST.search(name)]

    def lineage(self, joint: int) -> list[int]:
        line = [joint]
        while (joint := self.links.get(joint, self.figure.parents[joint])) >= 0:
            line.append(joint)
        return line[::-1]

    def branch(self, joint: int, beside: int) -> int:
        """The highest joint above `joint`, or itself, that is not above `beside` too."""
        shared = self.lineage(beside)
        return next((each for each in self.lineage(joint) if each not in shared), joint)

    def link(self, joint: int, parent: int) -> None:
        """Unless that would close a loop."""
        if joint not in self.lineage(parent):
            self.links[joint] = parent

    def join_limb(self, chain: Sequence[int], taken: Collection[int], is_animal: bool) -> None:
        """Bones that are the wrong way round or far apart stay so, and are refused."""
        for n, (upper, lower) in enumerate(pairwise(chain)):
            is_far = n > 0 and self.figure.distance(upper, lower) > FARTHEST * self.figure.distance(
                *chain[:2]
            )
            if is_far or upper in self.lineage(lower):
                continue
            # A connected bone can only be moved by its parent, which then has to come along.
            carriers, carrier = [], lower
            while not self.skeleton.movable[carrier] and carrier != self.branch(lower, upper):
                carriers.append(carrier := self.figure.parents[carrier])
            if not any(each in taken for each in carriers):
                self.link(
                    lower, self._last_segment(upper, lower) if n == 1 and is_animal else upper
                )
                for carrier in carriers:
                    self.link(carrier, lower)

    def _last_segment(self, shin: int, paw: int) -> int:
        """A hock may come between them."""
        return min(
            self.figure.longest_chain(shin), key=lambda each: self.figure.distance(each, paw)
        )


def _join_twist_bones(tree: _Tree, limb: Sequence[int]) -> None:
    """3ds Max hangs them beside the bone that they lie on."""
    skeleton, heads = tree.skeleton, tree.figure.heads
    for joint in tree.twist_bones:
        for upper, lower in pairwise(limb):
            way, offset = heads[lower] - heads[upper], heads[joint] - heads[upper]
            share = offset @ way / (way @ way + vector.TINY)
            lies_on = vector.length(offset - share * way) < ON_LIMB * vector.length(way)
            is_beside = upper not in tree.lineage(joint) and skeleton.movable[joint]
            if lies_on and -ON_LIMB < share < 1 - ON_LIMB and is_beside:
                tree.link(joint, upper)


def _join_trunk(tree: _Tree, joints: Mapping[str, int]) -> int:
    """Returns the hips: those that were chosen, unless the rest cannot be made to follow them."""
    hips, skeleton, heads = joints["hips"], tree.skeleton, tree.figure.heads
    roles = [chain[0] for chain in leg_roles(joints) + ARM_ROLES]
    ends = {role: joints[role] for role in (*roles, "head") if role in joints}
    loose = {role: end for role, end in ends.items() if hips not in tree.lineage(end)}
    labels = read_names(skeleton.names)
    if not loose:
        # A pelvis above the first bone of a spine has skin, and must not be left behind.
        parent = skeleton.parents[hips]
        is_below = parent >= 0 and labels[parent].part == "hips" != labels[hips].part
        return int(parent) if is_below and skeleton.movable[parent] else hips
    tops = {role: tree.branch(end, hips) for role, end in loose.items()}
    size = float(vector.length(heads[[*joints.values()]] - heads[hips]).max())
    fork = skeleton.fork([hips, *loose.values()])
    fork = hips if fork is None or skeleton.names[fork] == OBJECT else fork
    if any(not skeleton.movable[top] or top in tree.lineage(hips) for top in tops.values()):
        return fork
    # What lies at the hips and carries them is part of the body, and must not be left behind.
    carrier = fork if tree.figure.distance(fork, hips) < NEAR_BODY * size else hips
    upper = [end for role, end in ends.items() if "thigh" not in role]
    if carrier != hips and len({tree.branch(end, carrier) for end in upper}) < 2:
        return carrier

    above = tree.lineage(hips)[:-1]
    others = [
        joint
        for joint, parent in enumerate(tree.figure.parents)
        if parent in (-1, *above) and joint not in (*above, hips, *tree.links, *tops.values())
        if skeleton.movable[joint] and labels[joint].part not in ("accessory", "root")
    ]
    for branch in (each for role, each in tops.items() if "thigh" in role):
        tree.link(branch, hips)
    spine = _join_spine(tree, hips, ends.get("head"), others, ON_AXIS * size)
    for role in (chain[0] for chain in ARM_ROLES if chain[0] in loose):
        if hips not in tree.lineage(top := tree.branch(loose[role], hips)):
            collars = (j for j in others if labels[j][:2] == ("shoulder", labels[top].side))
            collar = next(collars, top) if top == loose[role] else top
            tree.link(collar, _nearest(tree, spine, heads[top])[0])
            tree.link(top, collar)
    body = [joint for joint in range(len(skeleton)) if hips in tree.lineage(joint)]
    for joint in (each for each in others if each not in tree.links):
        host, distance = _nearest(tree, body, heads[joint])
        if distance < NEAR_BODY * size:
            tree.link(joint, host)
    return carrier


def _join_spine(
    tree: _Tree, hips: int, head: int | None, others: Sequence[int], near: float
) -> list[int]:
    """Returns the joints from the hips up, without the head."""
    heads, figure = tree.figure.heads, tree.figure
    if head is None:
        return figure.longest_chain(hips)
    if hips not in tree.lineage(head):
        top = tree.branch(head, hips)
        way = heads[top] - heads[hips]
        shares = (heads - heads[hips]) @ way / (way @ way + vector.TINY)
        is_on_way = vector.length(heads - heads[hips] - np.outer(shares, way)) < 2 * near
        is_on_way &= (shares > 0) & (shares < 1) & (vector.length(way) > 4 * near)
        for joint in (*sorted((j for j in others if is_on_way[j]), key=shares.__getitem__), top):
            lower = [j for j in range(len(heads)) if is_on_way[j] and hips in tree.lineage(j)]
            tree.link(joint, max(lower, key=shares.__getitem__, default=hips))
    line = tree.lineage(head)
    return line[line.index(hips) : -1]


def _nearest(tree: _Tree, joints: Sequence[int], point: Floats) -> tuple[int, float]:
    """Of the joints, the one whose way to the next passes nearest, and by how much."""
    heads = tree.figure.heads
    parents = [tree.lineage(joint)[-2:][0] for joint in joints]
    starts = [parent if parent in joints else j for j, parent in zip(joints, parents, strict=True)]
    ways, offsets = heads[joints] - heads[starts], point - heads[starts]
    shares = np.clip(vector.dot(offsets, ways) / (vector.dot(ways, ways) + vector.TINY), 0, 1)
    distances = vector.length(offsets - ways * shares[:, None])
    best = int(distances.argmin())
    return joints[best] if shares[best] == 1 else starts[best], float(distances[best])
