"""Which control poses which joint of the body."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Vectors
from .probing import TURN, Probes, Response

WHOLE, PART = 0.75, 0.1  # gains from which a control counts as in full command, or in some
_STRAIGHT = np.radians(2)
_ALL = 0.93  # the gain from which a limb is under IK alone
_SOME = TURN / 4  # radians: more than a limb turns by when its target is only bent
_LEAST_BANK = 0.002  # radians that an aimed foot takes from the shin, when its target is shifted


@dataclass(frozen=True)
class Control:
    bone: int
    joint: int  # that it keeps its place on
    turns: bool = False
    moves: bool = False
    steers: bool = False  # its location is corrected until the joint is where it should be


@dataclass(frozen=True)
class IkLimb:
    """A limb under IK, and the bones that set the plane in which it bends."""

    joints: tuple[int, int, int]
    is_leg: bool
    target: int
    pole: int | None
    swivel: int | None  # turned about the limb's line, where there is no pole
    seed: int | None  # bent beforehand, where IK starts from the limb's own keys
    aim: Vectors | None  # the end's own axis, if the target points it but cannot turn it about that


@dataclass
class Assignment:
    controls: dict[int, Control] = field(default_factory=dict)  # by bone
    ik_limbs: dict[int, IkLimb] = field(default_factory=dict)  # by the limb's last joint

    def add(self, control: Control) -> bool:
        """False if its bone already serves another joint."""
        old = self.controls.setdefault(control.bone, control)
        if old.joint == control.joint:
            flags = {
                n: getattr(old, n) or getattr(control, n) for n in ("turns", "moves", "steers")
            }
            self.controls[control.bone] = replace(old, **flags)
        return old.joint == control.joint

    def turned(self) -> set[int]:
        by_ik = {joint for reach in self.ik_limbs.values() for joint in reach.joints[:2]}
        return by_ik | {control.joint for control in self.controls.values() if control.turns}

    def moved(self) -> set[int]:
        return {control.joint for control in self.controls.values() if control.steers}


def is_straight(anatomy: Anatomy, limb: tuple[int, int, int]) -> bool:
    upper, lower = vector.unit(np.diff(anatomy.skeleton.rest.positions[list(limb)], axis=0))
    return bool(upper @ lower > np.cos(_STRAIGHT))


class Assigner:
    """`bones` gives, for each joint of the anatomy's skeleton, the bone that shows its pose."""

    def __init__(self, probes: Probes, anatomy: Anatomy, bones: Sequence[int]) -> None:
        self._probes, self._anatomy, self._bones = probes, anatomy, np.array(bones)
        self._skeleton = anatomy.skeleton
        self._depths = {n: probes.depth(n) for n in sorted({*probes.bends, *probes.shifts})}

    def assign(self, found: Assignment) -> None:
        anatomy, limbs = self._anatomy, self._anatomy.limbs
        for joint in (*self._skeleton.ancestors(anatomy.hips)[1:], anatomy.hips):
            if (mover := self._mover(joint)) is not None:
                turns = self._probes.turn_gain(mover, self._bones[joint]) > WHOLE
                found.add(Control(mover, joint, turns=turns, moves=True, steers=True))

        by_ik: set[int] = set()
        shared: set[int] = set()  # joints that IK and FK may each have a part of
        for limb in limbs:
            shared |= {*limb, *self._skeleton.children[limb[2]]}
            if (target := self._target(limb)) is None:
                continue
            end = self._bones[limb[2]]
            turns = self._probes.turn_gain(target, end) > PART or self._aims_end(target, limb)
            found.add(Control(target, limb[2], turns=turns, moves=True, steers=True))
            found.ik_limbs[limb[2]] = reach = self._ik_limb(limb, target)
            if reach.pole is not None:
                found.add(Control(reach.pole, limb[0], moves=True))
            if self._probes.shift_gain(target, end) > _ALL:
                by_ik |= set(limb if turns else limb[:2])

        ik_bones = [reach.target for reach in found.ik_limbs.values()]
        for joint in sorted(set(range(1, len(self._skeleton))) - by_ik):
            candidates = self._turners(joint, PART if joint in shared else WHOLE)
            if joint in shared:
                # Under a half-way switch, both the IK and the FK controls have to agree.
                under_ik = [
                    n for n in candidates if any(self._probes.stirs(t, n) for t in ik_bones)
                ]
                apart = [n for n in candidates if n not in under_ik]
                is_end = any(joint == limb[2] for limb in limbs)
                groups = [apart or under_ik] if is_end else [apart, under_ik]
            else:
                groups = [candidates]
            for group in filter(None, groups):
                found.add(Control(self._most_direct(group), joint, turns=True))

    def _mover(self, joint: int) -> int | None:
        """The last control that moves the joint and the whole body, but not the joint above."""
        anatomy, gain = self._anatomy, self._probes.shift_gain
        body = self._bones[[joint, *anatomy.spine[-1:], *(leg.thigh for leg in anatomy.legs)]]
        above = self._bones[self._skeleton.parents[joint]]
        movers = [
            n
            for n in self._probes.shifts
            if all(gain(n, bone) > WHOLE for bone in body) and not (above and gain(n, above))
        ]
        return max(movers, key=self._depths.__getitem__, default=None)

    def _target(self, limb: tuple[int, int, int]) -> int | None:
        """The first control that bends this limb, and no other, by pulling its end."""
        probes, (root, middle, end) = self._probes, self._bones[list(limb)]
        others = [self._bones[other[2]] for other in self._anatomy.limbs if other != limb]
        targets = [
            n
            for n, response in probes.shifts.items()
            if probes.shift_gain(n, end) > PART
            and vector.length(response.turns[middle]) > 0.005
            and not any(probes.shift_gain(n, bone) > PART for bone in (root, *others))
            and not probes.stirs(n, self._bones[self._anatomy.hips])
        ]
        return min(targets, key=self._depths.__getitem__, default=None)

    def _aims_end(self, target: int, limb: tuple[int, int, int]) -> bool:
        """Whether it turns the end at all, otherwise than through the limb."""
        if not (bend := self._probes.bends.get(target)):
            return False
        _, middle, end = bend.turns[self._bones[list(limb)]]
        return bool(min(vector.length(end), vector.length(end - middle)) > _SOME)

    def _aim(self, target: int, end: int) -> Vectors | None:
        """A foot that tracks a point still banks with the shin, about the line to that point."""
        probes = self._probes
        bank = probes.shifts[target].turns[end]
        if probes.shift_gain(target, end) <= _ALL or vector.length(bank) < _LEAST_BANK:
            return None
        return quat.rotate(quat.inverse(probes.pose.rotations[end]), vector.unit(bank))

    def _ik_limb(self, limb: tuple[int, int, int], target: int) -> IkLimb:
        probes, bones = self._probes, self._bones[list(limb)]
        root, _, end = probes.pose.positions[bones]
        line = vector.unit(end - root)

        def swivels(kind: dict[int, Response], least: float) -> list[int]:
            return [
                n
                for n, response in kind.items()
                if n != target
                and abs(response.turns[bones[0]] @ line) > least
                and vector.length(response.shifts[bones[[0, 2]]]).max() < 0.005 * probes.size
                and abs(response.turns[bones[1]] @ line) > least
            ]

        poles = [n for n in swivels(probes.shifts, 0.003) if not probes.stirs(n, target)]
        pole = max(poles, key=self._depths.__getitem__, default=None)
        swivel = None if poles else next(iter(swivels(probes.twists, PART * TURN)), None)
        needs_seed = is_straight(self._anatomy, limb) or swivel == bones[0]
        seed = int(bones[1]) if needs_seed and bones[1] in probes.bends else None
        is_leg = limb in self._anatomy.limbs[: len(self._anatomy.legs)]
        return IkLimb(limb, is_leg, target, pole, swivel, seed, self._aim(target, bones[2]))

    def _turners(self, joint: int, least: float) -> list[int]:
        """Controls that turn the joint and take what is below it along."""
        probes, bone = self._probes, self._bones[joint]
        below = self._bones[list(self._skeleton.children[joint])]
        found = [n for n in probes.bends if probes.turn_gain(n, bone) > least]
        lineage = self._skeleton.lineage(joint)
        if any(limb[0] in lineage for limb in self._anatomy.limbs):
            # A limb's own controls leave the body alone.
            found = [n for n in found if not probes.stirs(n, self._bones[self._anatomy.hips])]
        for leg in self._anatomy.legs:
            if joint == leg.toe:  # a reverse foot's pivots turn it too, but with the foot
                foot = self._bones[leg.foot]
                found = [n for n in found if vector.length(probes.bends[n].turns[foot]) < _SOME]
        rigid = [
            n
            for n in found
            if all(probes.strays(probes.bends[n], b, np.array([bone]))[0] < 0.003 for b in below)
        ]
        return rigid or found

    def _most_direct(self, candidates: list[int]) -> int:
        """The last in the chain of command, unless an earlier one does just the same."""
        probes, last = self._probes, max(candidates, key=self._depths.__getitem__)

        def effect(control: int) -> list[bool]:
            return [probes.turn_gain(control, bone) > PART for bone in self._bones[1:]]

        wanted = effect(last)
        alike = [n for n in candidates if probes.stirs(n, last) and effect(n) == wanted]
        return min(alike, key=self._depths.__getitem__, default=last)
