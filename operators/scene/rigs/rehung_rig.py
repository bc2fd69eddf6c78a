"""A rig whose body is hung together for core, and taken apart again for its keys."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from ....core import quat, vector
from ....core.anatomy.ik_bones import ik_bones, with_ik_bones
from ....core.arrays import Floats, Indices, Mask
from ....core.clip import Clip
from ....core.placement import Placement
from ....core.reparenting import Rehanging
from .rig import Rig
from .roles import corrected, corrections

_FOLLOWING = 0.03  # of a leg: an IK bone that strays less from its limb in a clip follows that


def hung_together(
    rig: Rig, detected: Mapping[str, str], clips: Callable[[], Sequence[Clip]]
) -> Rig:
    """The rig itself, if nothing is loose. IK bones hang from their limbs unless `clips` differ."""
    obj = rig.channels.object
    hanging, anatomy, _ = corrected(obj, rig.skeleton, detected, corrections(obj))
    hosts = [] if rig.is_solved else list(ik_bones(anatomy).items())
    if hosts and (seen := clips()):
        most = _FOLLOWING * anatomy.size
        hosts = [*set().union(*(_following(hanging.hung(clip), hosts, most) for clip in seen))]
    hanging = with_ik_bones(hanging, hosts)
    return rig if hanging.skeleton is rig.skeleton else RehungRig(rig, hanging, detected)


def _following(clip: Clip, hosts: Collection[tuple[int, int]], most: float) -> set[tuple[int, int]]:
    bones, limbs = np.array(hosts).T
    rotations, positions = clip.world.rotations, clip.world.positions
    offsets = positions[:, bones] - positions[:, limbs]
    strays = vector.length(np.ptp(quat.rotate(quat.inverse(rotations[:, limbs]), offsets), axis=0))
    moves = vector.length(np.ptp(positions[:, bones], axis=0))
    is_near = vector.length(offsets).max(0) < most
    return {
        *zip(*np.array(hosts)[is_near | ((strays < most) & (moves > most))].T.tolist(), strict=True)
    }


class RehungRig(Rig):
    """It has the channels of the rig that it wraps, and the joints of a `Rehanging` of that."""

    def __init__(self, rig: Rig, hanging: Rehanging, detected: Mapping[str, str]) -> None:
        vars(self).update(vars(rig))
        self.unhung, self.hanging, self.skeleton = rig, hanging, hanging.skeleton
        self.detected, self.is_solved = dict(detected), rig.is_solved

    def clip(self, values: Floats) -> Clip:
        return self.hanging.hung(self.unhung.clip(values))

    def values(self, clip: Clip, start: Floats) -> Floats:
        return self.unhung.values(self.hanging.unhung(clip), start)

    def placed(
        self, values: Floats, placement: Placement, carriers: Indices
    ) -> tuple[Floats, Mask]:
        return self.unhung.placed(values, placement, self._carrying(carriers))

    def columns_to_place(self, carriers: Indices) -> Mask:
        return self.unhung.columns_to_place(self._carrying(carriers))

    def columns_above(self, joints: Indices) -> Mask:
        sources = self.hanging.sources
        return self.unhung.columns_above(sources[self.skeleton.with_ancestors(joints)])

    def posing_columns(self, turned: Indices, moved: Indices) -> Mask:
        sources, moved = self.hanging.sources, np.union1d(moved, np.intersect1d(turned, self.loose))
        return self.unhung.posing_columns(sources[turned], sources[moved])

    def bones_of(self, joints: Indices) -> Indices:
        return self.unhung.bones_of(self.hanging.sources[joints])

    def skin_joints(self) -> dict[str, int]:
        places = self.hanging.places.tolist()
        return {name: places[joint] for name, joint in self.unhung.skin_joints().items()}

    def binds(self) -> Floats:
        hanging, rest = self.hanging, self.skeleton.rest
        binds = self.unhung.binds()[hanging.sources]
        shifts = hanging.original.rest.positions[hanging.sources] - rest.positions
        binds[:, :3, 3] += quat.rotate(quat.inverse(rest.rotations), shifts)
        return binds

    @property
    def loose(self) -> Indices:
        return self.hanging.moved

    def _carrying(self, carriers: Indices) -> Indices:
        """The highest of the rig's own joints that go along with these."""
        below = {joint for top in carriers.tolist() for joint in self.skeleton.subtree(top)}
        own, original = {*self.hanging.sources[[*below]].tolist()}, self.hanging.original
        return np.array(sorted(j for j in own if own.isdisjoint(original.ancestors(j))))
