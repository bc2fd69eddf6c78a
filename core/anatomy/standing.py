"""The pairs of chains that reach the ground in one pose, and the joints of such a leg."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .. import quat, vector
from ..arrays import Mask, Vectors
from ..skeleton import OBJECT, Pose
from .figure import NUB, TWIST, Figure
from .names import other_side, read_names

# Of a leg's height: a tip that touches; a joint that is on the ground; one that is part of a paw.
TOUCHING, ON_GROUND, IN_PAW = 0.25, 0.06, 0.25
SHORTEST, ALIKE, LEAST_DROP = 0.45, 0.85, 0.2  # of the longest leg; of a twin; of its own length
APART, SHORTEST_BONE, ON_AXIS = 0.04, 0.13, 0.2  # of a leg, twice; of how far out a paw stands
IN_LINE = 0.9995  # a cosine
MOST_IN_PAW, FARTHEST_PAW = 16, 1.2  # bones of a loose one; of its leg's top from the ground
_NO_LEG = re.compile(
    r"(?i)pincer|wing|antenna|palp|mandible|tusk|tail|feather|skirt|cloth|hair|pole|(?<![a-z])(ear|fin)(?![a-z])"
)
_CLAW = re.compile("(?i)claw")
_BLADE = re.compile("(?i)scapula|clav|shoulder|collar|pelvis|blade")


@dataclass(frozen=True, eq=False)
class Chain:
    hub: int
    joints: list[int]  # from the trunk down; the last may be loose
    tip: Vectors
    lowest: float  # its tip's height
    length: float


class Standing:
    """A figure in one pose, on a level floor."""

    def __init__(self, figure: Figure, pose: Pose, is_still: Mask) -> None:
        self.figure, self.labels, self._is_still = figure, read_names(figure.names), is_still
        self.heads = pose.positions
        self.tails = self.heads + quat.rotate(pose.rotations, figure.skeleton.tails)
        self.low, self.low_tails = self.heads[:, 2], self.tails[:, 2]
        self._lowest_below = np.where([*map(self.is_nub, range(len(self.low)))], np.inf, self.low)
        for joint, parent in reversed([*enumerate(figure.parents)]):
            if parent >= 0:
                self._lowest_below[parent] = self._lowest_below[[parent, joint]].min()

    def is_nub(self, joint: int) -> bool:
        below = self.figure.children[joint]
        if NUB.search(self.figure.names[joint]):  # to which an exporter may have added its own
            return all(map(self.is_nub, below))
        return bool(not below and self._is_still[joint])

    def chains(self) -> list[Chain]:
        figure, found = self.figure, []
        for hub, below in enumerate(figure.children):
            for top in below if len(below) > 1 and figure.names[hub] != OBJECT else ():
                own = [j for j in figure.skeleton.subtree(top) if not self.is_nub(j)]
                if len(own) > 1 and not (_NO_LEG.search(figure.names[top]) or self._is_claw(own)):
                    found.append(self._chain(hub, self._down_from(top)))
        return self._with_loose_paws([each for each in found if len(each.joints) > 1])

    def _down_from(self, top: int) -> list[int]:
        """To the lowest end; of ends that are about as low, to the one with more to it."""
        figure, line = self.figure, [top]
        while below := [j for j in figure.children[line[-1]] if not self.is_nub(j)]:
            lows = {j: self._lowest_below[j] for j in below}
            limit = min(lows.values()) + 2 * ON_GROUND * (self.low[top] - min(lows.values()))
            near = [j for j in below if lows[j] <= max(limit, min(lows.values()))]
            line.append(max(near, key=lambda j: (figure.counts[j], -lows[j])))
        return line

    def _is_claw(self, joints: list[int]) -> bool:
        """A crab's is called so from high up, and a dog's only at the end."""
        names = [self.figure.names[joint] for joint in joints]
        return any(map(_CLAW.search, names[:3])) and not any("leg" in n.lower() for n in names[:2])

    def _chain(self, hub: int, joints: list[int]) -> Chain:
        last, points = joints[-1], self.heads[joints]
        tip, lowest = self.heads[last], self.low[last]
        # A leg without a paw ends at its last bone's tail.
        drop = self.low[joints].max() - self.low_tails[last]
        if lowest - self.low_tails[last] > IN_PAW * drop:
            tip, lowest = self.tails[last], self.low_tails[last]
        length = vector.length(np.diff([*points, tip], axis=0)).sum()
        return Chain(hub, joints, tip, float(lowest), float(length))

    def _with_loose_paws(self, chains: list[Chain]) -> list[Chain]:
        """Exports of IK rigs keep them under the root, beneath legs that end in the air."""
        figure, floor = self.figure, self.low[self.figure.bones].min()
        trunk = max(figure.bones, key=figure.counts.__getitem__)
        roots = {0, trunk, *(j for j in figure.children[trunk] if self.labels[j].part == "root")}
        tops = [
            j
            for j in figure.bones
            if figure.parents[j] in roots and figure.counts[j] <= MOST_IN_PAW
        ]
        gaps = []
        for n, chain in enumerate(chains):
            end, height = chain.joints[-1], self.low[chain.joints].max() - floor
            if self.low[end] - floor < IN_PAW * height or (
                figure.children[end] and not all(map(self.is_nub, figure.children[end]))
            ):
                continue
            for top in tops:
                gap = vector.length(self.heads[top] - self.heads[end])
                is_beneath = self.low[top] - floor < IN_PAW * height and gap < FARTHEST_PAW * height
                if (
                    is_beneath
                    and top not in figure.lineage(end)
                    and not _NO_LEG.search(figure.names[top])
                ):
                    gaps.append(
                        (gap + (self.labels[top].side != self.labels[end].side) * height, n, top)
                    )
        joined, taken = {}, set()
        for _, n, top in sorted(gaps):
            # The trunk's own chain leads down the same leg.
            if chains[n].joints[-1] not in taken and top not in taken:
                taken |= {top, chains[n].joints[-1]}
                joined[chains[n].joints[-1]] = [
                    j for j in figure.longest_chain(top) if not self.is_nub(j)
                ]
        return [
            self._chain(each.hub, each.joints + joined[each.joints[-1]])
            if each.joints[-1] in joined
            else each
            for each in chains
        ]

    def pairs(self) -> list[tuple[Chain, Chain]]:
        chains = self.chains()
        scored: list[tuple[float, int, Chain, Chain]] = []
        for a, b in combinations(chains, 2):
            alike = min(a.length, b.length) / (max(a.length, b.length) + vector.TINY)
            if a.hub == b.hub and alike > ALIKE and vector.length(a.tip - b.tip) > APART * a.length:
                scored.append((self._unlikeness(a, b) - alike, len(scored), a, b))
        found, taken = [], set[int]()
        for *_, a, b in sorted(scored):
            stands = all(
                self.low[c.joints].max() - c.lowest > LEAST_DROP * c.length for c in (a, b)
            )
            if stands and taken.isdisjoint(tops := (a.joints[0], b.joints[0])):
                taken.update(tops)
                found.append((a, b))
        if not found:
            return []
        floor, longest = min(a.lowest for a, _ in found), max(a.length for a, _ in found)
        found = [
            pair
            for pair in found
            if pair[0].length > SHORTEST * longest
            if all(c.lowest - floor < TOUCHING * (self.low[c.joints].max() - floor) for c in pair)
        ]
        # The two halves of a trunk lead to the ground as well, but through the hubs of the legs.
        hubs = {a.hub for a, _ in found}
        return [pair for pair in found if hubs.isdisjoint(pair[0].joints + pair[1].joints)]

    def _unlikeness(self, a: Chain, b: Chain) -> float:
        names, rest = self.figure.names, self.figure.heads
        if other_side(names[a.joints[0]]) == names[b.joints[0]]:
            return -1.0
        left, right = (rest[chain.joints[-1]] - rest[a.hub] for chain in (a, b))
        misses = vector.length(left * [(-1, 1, 1), (1, -1, 1)] - right) / a.length + (0, 0.01)
        return float(0.1 * misses.min() + abs(len(a.joints) - len(b.joints)))

    def twins(self, pair: list[Chain], middle: Vectors, left: Vectors) -> list[list[int | None]]:
        """Chains of as many joints get the same roles, from the one that stands lower."""
        if len(pair[0].joints) != len(pair[1].joints):
            return [self._leg(chain, middle, left) for chain in pair]
        model = min(pair, key=lambda chain: chain.lowest)
        places = [j if j is None else model.joints.index(j) for j in self._leg(model, middle, left)]
        return [[n if n is None else chain.joints[n] for n in places] for chain in pair]

    def _leg(self, chain: Chain, middle: Vectors, left: Vectors) -> list[int | None]:
        """Thigh, shin, foot and toe. A hock or a wrist between them moves as the clips have it."""
        whole = [j for j in chain.joints if not self._is_on_bone(j, chain.joints)]
        joints = whole if len(whole) > 2 else chain.joints
        heights = self.low[joints] - chain.lowest
        heights = heights / heights.max()
        last = next((n for n in range(2, len(joints)) if heights[n] < ON_GROUND), len(joints) - 1)
        ends: list[int | None] = [None, None]
        if last > 2 and heights[last - 1] < IN_PAW:
            joints, ends = joints[: last - 1], [*joints[last - 1 : last + 1]]
        elif last > 1 and heights[last] < IN_PAW:
            joints, ends = joints[:last], [joints[last], None]
        out = abs((self.heads[joints] - middle) @ left) / (
            abs((chain.tip - middle) @ left) + vector.TINY
        )
        bones = vector.length(np.diff([*self.heads[joints], chain.tip], axis=0)) / chain.length
        for n in range(len(joints) - 2):
            is_spacer = (out[n] < ON_AXIS and bones[n] < 2 * SHORTEST_BONE) or bones[
                n
            ] < SHORTEST_BONE / 2
            if not (is_spacer or (_BLADE.search(self.figure.names[joints[n]]))):
                break
        else:
            n = len(joints) - 2
        thigh, *others = joints[n:]
        is_far = (
            vector.length(self.heads[others] - self.heads[thigh]) > SHORTEST_BONE * chain.length
        )
        knees = [j for j, far in zip(others, is_far, strict=True) if far]
        return [thigh, (knees or others)[0], *ends]

    def _is_on_bone(self, joint: int, chain: list[int]) -> bool:
        """As the second half of a thigh is, that was split for twisting."""
        if (n := chain.index(joint)) in (0, len(chain) - 1):
            return False
        upper, lower = vector.unit(np.diff(self.figure.heads[chain[n - 1 : n + 2]], axis=0))
        seen = vector.unit(np.diff(self.heads[chain[n - 1 : n + 2]], axis=0))
        own, above = self.figure.names[joint], self.figure.names[chain[n - 1]]
        is_called = own.startswith(above) or TWIST.search(own)
        return bool(is_called and min(upper @ lower, seen[0] @ seen[1]) > IN_LINE)
