"""The bones that move the skin, in the hierarchy that a game skeleton would give them."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Scene

from ....core import quat, vector
from ....core.arrays import Floats, Indices
from ....core.reparenting import rehung
from ....core.skeleton import Skeleton
from ..actions.channels import Channels
from .rig import Rig
from .wiring import Wiring

_NEAR = 1e-3  # of the rig's extent


@dataclass(frozen=True, eq=False)
class Deform:
    skeleton: Skeleton
    bones: Indices  # each joint's number in the whole rig
    layout: "Layout"  # of the whole rig


class Layout:
    """Where a rig's bones rest."""

    def __init__(self, whole: Skeleton) -> None:
        self.heads = whole.rest.positions
        spans = quat.rotate(whole.rest.rotations, whole.tails)
        self.tails, self._directions = self.heads + spans, vector.unit(spans)
        self.near = _NEAR * float(np.ptp(self.tails[1:], axis=0).max() + vector.length(spans).max())

    def twins(self, bone: int, among: list[int]) -> list[int]:
        """Those that start where it does, and point the same way."""
        same = vector.length(self.heads[among] - self.heads[bone]) < self.near
        same &= self._directions[among] @ self._directions[bone] > 0.999
        return [among[n] for n in np.flatnonzero(same)]

    def reaches(self, bone: int, other: int) -> bool:
        return bool(vector.length(self.tails[bone] - self.heads[other]) < self.near)


def deform_skeleton(
    channels: Channels, scene: Scene, usual: Floats, wiring: Wiring, *, with_targets: bool = False
) -> Deform:
    """A deform bone often hangs from a hidden copy of the one that it really follows.

    `with_targets`, a limb under IK that lacks its last bone ends in its target instead.
    """
    whole = Rig(channels, scene, channels.unscaled(usual), channels.mask(())).skeleton
    layout, every = Layout(whole), list(range(1, len(whole)))
    deforming = [n for n in every if wiring.bones[n].bone.use_deform] or every
    parents = {0: -1}

    def is_below(bone: int, top: int) -> bool:
        while bone > 0 and bone != top:
            bone = parents.get(bone, wiring.parents[bone])
        return bone == top

    for bone in deforming:
        line = whole.ancestors(bone)[:0:-1]
        stand_ins = (
            twin
            for above in line
            for twin in ([above] if above in deforming else layout.twins(above, deforming))
            if not is_below(twin, bone)
        )
        parents[bone] = next(stand_ins, wiring.parents[bone])
    # A foot that hangs from its IK target still belongs at the end of the leg.
    for tip in deforming:
        if any(c.type == "IK" for c in wiring.bones[tip].constraints):
            ends = [n for n in deforming if layout.reaches(tip, n) and not is_below(tip, n)]
            if not any(parents[n] == tip for n in ends):
                parents |= {n: tip for n in ends if parents[n] not in ends}
            goal = wiring.freedom(tip).ik_goal if with_targets else None
            ends_limb = tip not in parents.values() and wiring.parents[tip] in wiring.constraints
            if goal and ends_limb and layout.reaches(tip, goal) and not is_below(tip, goal):
                parents[goal] = tip
    for bone in deforming:
        while (bone := parents[bone]) not in parents:
            parents[bone] = wiring.parents[bone]

    order = [0]
    for bone in order:
        order += [child for child in sorted(parents) if parents[child] == bone]
    bones = np.array(order)
    above = np.array([-1, *(order.index(parents[bone]) for bone in order[1:])])
    return Deform(rehung(whole, bones, above), bones, layout)
