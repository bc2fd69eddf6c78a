"""A biped's joints in terms that all bipeds share, whatever their rest poses and bone axes.

A joint's *axes* are the turn that takes its own space to a shared one. The trunk's has X ahead,
Y to the left and Z up. A limb's has Z along the bone and Y along the hinge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import body, quat, vector
from ..anatomy import Anatomy
from ..anatomy.skin import BoundSkin
from ..arrays import Mask, Quats, Vectors
from ..clip import Clip
from ..skeleton import ADDED, Pose
from .clear import Toes
from .detect import Contacts, find_contacts
from .limbs import Hinges, Limbs
from .soles import Soles, soles_from_up

_SQUARE = np.cos(np.radians(25))  # an axis this near to one of the file's is taken to be that
UNTURNED, UNSHIFTED = 1e-7, 1e-4  # 1 - cos(angle / 2), and a share of a leg: mere rounding
SHORTEST_NECK, SHORTEST_COLLAR = 0.01, 0.07  # of a leg
PELVIS_AIM, SPINE_AIM = 0.2, 0.03  # of a leg: the nearest joint above that shows which way is up


def needs_motion(anatomy: Anatomy) -> bool:
    """Whether the rest pose is too unlike standing to show how the joints are meant."""
    up = body.resting_up(anatomy)
    legs = vector.unit(body.resting_legs(anatomy))
    return up is None or not (anatomy.foot_skin or (legs @ up).max() < -body.UPRIGHT)


@dataclass(frozen=True, eq=False)
class Build:
    anatomy: Anatomy
    motion: Clip | None = None  # shows what the rest pose does not
    skin: BoundSkin | None = None  # shows how bulky it is
    animated: Mask | None = None  # the joints that have keys: a source's own, or a target's others
    driven: Mask | None = None  # those that constraints or drivers pose

    @cached_property
    def contacts(self) -> Contacts | None:
        return find_contacts(self.motion, self.anatomy) if self.motion else None

    @cached_property
    def seen(self) -> Pose:
        """The motion, or the rest pose as one frame."""
        rest = self.anatomy.skeleton.rest
        return (
            self.motion.world if self.motion else Pose(rest.rotations[None], rest.positions[None])
        )

    def has(self, joint: int) -> bool:
        """False for one that was only added, where the rig lacks a part."""
        return not self.anatomy.skeleton.names[joint].startswith(ADDED)

    def has_moved(self, joint: int) -> bool:
        """Whether the motion ever has it away from its rest."""
        skeleton, motion = self.anatomy.skeleton, self.motion
        if motion is None:
            return False
        turned = 1 - abs(motion.rotations[:, joint] @ skeleton.rest_rotations[joint]).min()
        shifted = abs(motion.translations[:, joint] - skeleton.rest_translations[joint]).max()
        return bool(turned > UNTURNED or shifted > UNSHIFTED * self.anatomy.size)

    def overrules(self, joint: int, target: "Build", own: int) -> bool:
        """Whether a source's joint has a say in a target's. Keys at rest yield to the target's."""
        is_keyed = self.animated is not None and self.animated[joint]
        is_free = target.animated is None or not target.animated[own]
        return (is_keyed and is_free) or self.has_moved(joint)

    @cached_property
    def trunk_length(self) -> float:
        """From between the hips to between the shoulders."""
        anatomy, rest = self.anatomy, self.anatomy.skeleton.rest
        shoulders = rest.positions[[arm.upper_arm for arm in anatomy.arms]].mean(0)
        return float(vector.length(shoulders - body.pelvis(rest, anatomy)))

    def shared(self, joint: int, pose: Pose) -> Quats:
        """(frames, 4): from the trunk's shared space to the world, as a joint of it is posed."""
        return quat.mul(pose.rotations[:, joint], self.trunk_axes(joint))

    @cached_property
    def trusts_rest(self) -> bool:
        return self.motion is None or body.resting_up(self.anatomy) is not None

    @cached_property
    def facing(self) -> Quats:
        """The trunk's shared space, in the rest pose."""
        rest, anatomy = self.anatomy.skeleton.rest, self.anatomy
        if (up := body.resting_up(anatomy)) is None:
            up = -body.resting_legs(anatomy).mean(0)
        return quat.aiming(up, body.leftward(rest, anatomy))

    @cached_property
    def pelvis(self) -> int:
        return self.anatomy.skeleton.fork(leg.thigh for leg in self.anatomy.legs) or 0

    @cached_property
    def torso(self) -> list[int]:
        """The joints above the pelvis, up to the one that the arms hang from."""
        anatomy, skeleton = self.anatomy, self.anatomy.skeleton
        above = [joint for joint in anatomy.spine if joint not in skeleton.lineage(self.pelvis)]
        if anatomy.is_animal:
            return [j for j in above if j in skeleton.lineage(anatomy.legs[-1].thigh)]
        if not anatomy.arms:
            return above[:-1]
        chest = skeleton.lineage(skeleton.fork(a.upper_arm for a in anatomy.arms) or 0)
        # Some rigs hang the arms from the neck.
        return [j for j in above if j in chest and "neck" not in skeleton.names[j].lower()]

    @cached_property
    def neck(self) -> list[int]:
        """The joints above the torso, the head last."""
        below = {*self.anatomy.skeleton.lineage(self.pelvis), *self.torso}
        chain = [joint for joint in self.anatomy.spine if joint not in below]
        # A bone that starts where the chest does only spans it.
        heads, chest = self.anatomy.skeleton.rest.positions, max(below)
        apart = vector.length(heads[chain] - heads[chest]) > SHORTEST_NECK * self.anatomy.size
        return [joint for joint, kept in zip(chain, apart, strict=True) if kept] or chain[-1:]

    @cached_property
    def collars(self) -> list[int | None]:
        """For each arm, the joint whose bone leads out to it from the chest."""
        anatomy, skeleton, found = self.anatomy, self.anatomy.skeleton, []
        trunk, heads = {*skeleton.lineage(self.pelvis), *anatomy.spine}, skeleton.rest.positions
        for arm in anatomy.arms:
            way = [joint for joint in skeleton.lineage(arm.upper_arm)[:-1] if joint not in trunk]
            far = vector.length(heads[way] - heads[arm.upper_arm]) > SHORTEST_COLLAR * anatomy.size
            found.append(way[far.nonzero()[0][-1]] if far.any() else None)
        return found

    def trunk_axes(self, joint: int) -> Quats:
        skeleton = self.anatomy.skeleton
        if self.trusts_rest:
            return quat.mul(quat.inverse(skeleton.rest.rotations[joint]), self.facing)
        if self.anatomy.is_animal:
            heading = quat.about(vector.Z, np.angle(body.facing(self.seen, self.anatomy)))
            return quat.mean(quat.mul(quat.inverse(self.seen.rotations[:, joint]), heading))
        chain = [self.pelvis, *self.torso, *self.neck]
        if joint not in chain:
            above = chain[len(self.torso)] if joint in self.collars else self.pelvis
            return self.usual_axes(joint, above, self.trunk_axes(above))
        seen, later = self.seen, chain[chain.index(joint) + 1 :]
        origin = seen.positions[:, joint]
        if joint == self.pelvis:
            origin = body.pelvis(seen, self.anatomy)
        spans = (self.own(joint, seen.positions[:, above] - origin) for above in later)
        least = (PELVIS_AIM if joint == self.pelvis else SPINE_AIM) * self.anatomy.size
        up = next((span for span in spans if vector.length(span) > least), None)
        if up is None:  # an importer may have pointed the last bone anywhere
            up = self.own(joint, origin - body.pelvis(seen, self.anatomy))
            tail = skeleton.tails[joint]
            up = tail if vector.unit(up) @ vector.unit(tail) > 0.8 else up
        left = self.own(joint, vector.from_planar(1j * body.facing(seen, self.anatomy)))
        if joint == self.pelvis or vector.length(left) < 0.7:
            left = self.own(joint, body.leftward(seen, self.anatomy))
        return quat.aiming(self._snapped(joint, up), self._snapped(joint, left))

    def usual_axes(self, joint: int, above: int, axes: Quats) -> Quats:
        """Those that agree with the `axes` of a joint above, at rest or else on average."""
        rest = self.anatomy.skeleton.rest.rotations[None]
        pose = rest if self.trusts_rest else self.seen.rotations
        return quat.mul(quat.mean(quat.mul(quat.inverse(pose[:, joint]), pose[:, above])), axes)

    def own(self, joint: int, directions: Vectors) -> Vectors:
        """The mean of (frames, 3) world vectors, in a joint's space."""
        mean: Vectors = quat.rotate(quat.inverse(self.seen.rotations[:, joint]), directions).mean(0)
        return mean

    def _snapped(self, joint: int, direction: Vectors) -> Vectors:
        """One take's habits, such as a turned head, must not be mistaken for the build."""
        pose = self.anatomy.skeleton.rest
        if abs(body.leftward(pose, self.anatomy)).max() < 0.999:
            return direction  # a figure that rests askew has nothing to do with the file's axes
        rest = pose.rotations[joint]
        seen = vector.unit(quat.rotate(rest, direction))
        square = np.sign(seen) * (abs(seen) > _SQUARE)
        return quat.rotate(quat.inverse(rest), square) if square.any() else direction

    @cached_property
    def soles(self) -> Soles:
        tipped = not (needs_motion(self.anatomy) or body.stands_at_rest(self.anatomy))
        if self.anatomy.foot_skin:
            return Soles.of_skin(self.anatomy)
        if self.contacts and not tipped:
            return self.contacts.soles
        feet = Limbs.legs(self.anatomy).ends
        own = quat.mul(quat.inverse(self.anatomy.skeleton.rest.rotations[feet]), self.facing)
        up, ahead = quat.rotate(own, vector.Z), quat.rotate(own, vector.X)
        return soles_from_up(self.anatomy, up, ahead)

    @cached_property
    def knees(self) -> Hinges:
        """Unless they are seen bent, they bend the way that the feet point."""
        limbs = Limbs.legs(self.anatomy)
        if self.anatomy.is_animal:
            return Hinges.knees(self.anatomy, limbs.seen_hinges(self.seen), self.seen)
        left = quat.rotate(
            quat.mul(self.seen.rotations[:, limbs.ends], quat.inverse(self.soles.flat)), vector.Y
        )
        across = body.leftward(self.seen, self.anatomy)[:, None] + left
        guess = quat.rotate(quat.inverse(self.seen.rotations[:, limbs.roots]), across).mean(0)
        return Hinges.fitted(limbs, limbs.seen_hinges(self.seen), guess, self.trusts_rest)

    @cached_property
    def elbows(self) -> Hinges:
        """Unless they are seen bent, they bend forwards from the rest pose."""
        limbs, rest = Limbs.arms(self.anatomy), self.anatomy.skeleton.rest
        ahead = quat.rotate(self.facing, vector.X + 0.05 * vector.Z)
        guess = vector.cross(vector.unit(limbs.bones(rest)[0]), ahead)
        guess = quat.rotate(quat.inverse(rest.rotations[limbs.roots]), guess)
        return Hinges.fitted(limbs, limbs.seen_hinges(self.seen), guess, self.trusts_rest)

    @cached_property
    def toes(self) -> Toes:
        flat = self.anatomy.skeleton.rest.rotations.copy()
        for leg in self.anatomy.legs:
            if leg.toe is not None:
                usual = self.usual_axes(leg.toe, leg.foot, quat.IDENTITY)
                flat[leg.toe] = quat.mul(flat[leg.foot], quat.inverse(usual))
        return Toes.of(self.anatomy, self.soles, flat)
