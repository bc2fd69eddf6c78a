"""Hands and fingers."""

import re
from functools import cached_property

import numpy as np

from .. import quat, vector
from ..arrays import Indices, Quats, Vectors
from .build import Build

PHALANGES = 3
RELAXED = np.radians([18, 48, 62])  # each phalanx's angle to the back of the hand
REACHING = 0.8  # the cosine from straight ahead within which a forearm reaches forwards
PALM_PER_KNUCKLES, PALM_PER_FOREARM = 0.8, 0.28  # how far the palm is from the wrist
_PALM = re.compile("palm|carpal", re.IGNORECASE)


class HandBuild:
    """Its shared space has Z along the fingers, and X towards the thumb."""

    def __init__(self, build: Build, side: int) -> None:
        self._build, self._side = build, side
        self._skeleton, self._arm = build.anatomy.skeleton, build.anatomy.arms[side]
        self._heads = self._skeleton.rest.positions

    def posed_like(self, other: "HandBuild") -> dict[int, Quats]:
        world = other._build.seen.rotations
        change = quat.mul(other.axes, quat.inverse(self.axes))
        turns = {self._arm.hand: quat.mul(world[:, other._arm.hand], change)}
        own = self._build.animated
        is_posed = own is not None and any(own[chain].any() for chain in self.fingers)
        if is_posed and not any(
            other._build.has_moved(j) for chain in other.fingers for j in chain
        ):
            return turns
        if not (self.fingers and other.fingers):
            return turns | self._relaxed(turns[self._arm.hand])
        others = np.linspace(1, len(other.fingers) - 1, len(self.fingers) - 1).round().astype(int)
        matched = [other.fingers[n] for n in (0, *others)]
        # The last joint has no next one to aim by, and is aligned as the one before it.
        rows = [
            (ours[n], theirs[n], *ours[aimed : aimed + 2], *theirs[aimed : aimed + 2])
            for ours, theirs in zip(self.fingers, matched, strict=True)
            for count in [min(len(ours), len(theirs))]
            for n in range(count)
            for aimed in [min(n, count - 2)]
        ]
        our, their, *ends = np.array(rows).T
        aims = quat.between(self._direction(*ends[:2]), other._direction(*ends[2:]))
        changes = quat.mul(other._axes_of(their), quat.mul(aims, quat.inverse(self._axes_of(our))))
        posed = quat.mul(world.take(their, 1), changes).swapaxes(0, 1)
        turns |= dict(zip(our.tolist(), posed, strict=True))
        for ours, theirs in zip(self.fingers, matched, strict=True):
            own, their = self._skeleton.parents[ours[0]], other._skeleton.parents[theirs[0]]
            if own not in turns and their != other._arm.hand:  # the bones of the palm
                change = quat.mul(other._axes_of(their), quat.inverse(self._axes_of(own)))
                turns[int(own)] = quat.mul(world[:, their], change)
        return turns

    def _relaxed(self, hand: Quats) -> dict[int, Quats]:
        """With nothing to copy, fingers that rest straight are curled as a loose hand's are."""
        turns, palm = {}, vector.Y * (1 - 2 * self._side)
        for chain in self.fingers[1:]:
            curl = 0.0
            for n, joint in enumerate(chain):
                if n + 1 < len(chain):
                    own = vector.unit(self._direction(joint, chain[n + 1])) @ palm
                    curl = max(RELAXED[n] - float(np.arcsin(own)), 0)
                else:
                    curl *= RELAXED[n] / RELAXED[n - 1]
                bent = quat.mul(self.axes, quat.about(vector.cross(vector.Z, palm), curl))
                turns[joint] = quat.mul(hand, quat.mul(bent, quat.inverse(self._axes_of(joint))))
        return turns

    @cached_property
    def fingers(self) -> list[list[int]]:
        """The thumb first, then away from it. None unless there are a thumb and another."""
        skeleton, known = self._skeleton, set(self._build.anatomy.fingers)
        below = [
            j
            for j in skeleton.subtree(self._arm.hand)
            if j in known and not _PALM.search(skeleton.names[j])
        ]
        chains = [[j] for j in below if not any(above in below for above in skeleton.ancestors(j))]
        for chain in chains:
            while following := [j for j in skeleton.subtree(chain[-1])[1:] if j in below]:
                chain.append(following[0])
        # A capture's one or two stubs show no more than noise.
        chains = [chain[:PHALANGES] for chain in chains if len(chain) > 1]
        if len(chains) < 2:
            return []
        wrist = self._heads[self._arm.hand]

        def is_thumb(chain: list[int]) -> tuple[bool, float]:
            named = "thumb" in skeleton.names[chain[0]].lower()
            return named, -float(vector.length(self._heads[chain[0]] - wrist))

        thumb = max(chains, key=is_thumb)
        chains.remove(thumb)
        bases = self._heads[[chain[0] for chain in chains]]
        along = vector.unit(bases.mean(0) - wrist)
        side = vector.cross(along, vector.cross(self._heads[thumb[-1]] - wrist, along))
        return [thumb, *(chains[n] for n in np.argsort(-bases @ side))]

    @cached_property
    def axes(self) -> Quats:
        arm, build, rest = self._arm, self._build, self._skeleton.rest
        if len(self.fingers) > 2:
            bases = self._heads[[chain[0] for chain in self.fingers[1:]]]
            along = bases.mean(0) - self._heads[arm.hand]
            shared = quat.aiming(along, vector.cross(along, bases[0] - bases[-1]))
            return quat.mul(quat.inverse(rest.rotations[arm.hand]), shared)
        # A relaxed wrist is straight, and its thumb is on the side that the elbow bends to.
        if build.trusts_rest:
            along = self._heads[arm.hand] - self._heads[arm.forearm]
            ahead = quat.rotate(
                build.facing, vector.X + 0.3 * vector.Z * self._reaches_ahead(along)
            )
            return quat.mul(
                quat.inverse(rest.rotations[arm.hand]),
                quat.aiming(along, vector.cross(along, ahead)),
            )
        _, lower, hinge = (v[:, self._side] for v in build.elbows.state(build.seen))
        return quat.aiming(build.own(arm.hand, vector.unit(lower)), build.own(arm.hand, hinge))

    @cached_property
    def palm(self) -> Vectors:
        """Where it touches things, in the hand joint's space."""
        heads, arm = self._heads, self._arm
        length = PALM_PER_FOREARM * vector.length(heads[arm.hand] - heads[arm.forearm])
        if len(self.fingers) > 2:
            knuckles = heads[[chain[0] for chain in self.fingers[1:]]].mean(0)
            length = PALM_PER_KNUCKLES * vector.length(knuckles - heads[arm.hand])
        return quat.rotate(self.axes, vector.Z * length)

    def _reaches_ahead(self, forearm: Vectors) -> bool:
        return bool(vector.unit(forearm) @ quat.rotate(self._build.facing, vector.X) > REACHING)

    def _axes_of(self, joint: int | Indices) -> Quats:
        rest = self._skeleton.rest.rotations
        return quat.mul(quat.inverse(rest[joint]), quat.mul(rest[self._arm.hand], self.axes))

    def _direction(self, joint: int | Indices, following: int | Indices) -> Vectors:
        """Of a phalanx at rest, in the shared space."""
        shared = quat.mul(self._skeleton.rest.rotations[self._arm.hand], self.axes)
        return quat.rotate(quat.inverse(shared), self._heads[following] - self._heads[joint])


def hands_of(build: Build) -> tuple[HandBuild, ...]:
    return tuple(HandBuild(build, side) for side in range(len(build.anatomy.arms)))
