"""A control rig's body: the joints that core animates, and the controls that pose them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....core import quat, vector
from ....core.anatomy import Anatomy, build_anatomy
from ....core.arrays import Floats, Indices, Vectors
from ....core.errors import MotionsmithError
from ....core.reparenting import nearest_above, rehung
from ....core.retarget import Build
from ....core.rigs.assignment import Assignment, Control, IkLimb, is_straight
from ....core.rigs.probing import TURN, Probes
from ....core.rigs.table import Table
from ....core.skeleton import Skeleton
from .deform import Deform, Layout
from .wiring import Wiring


@dataclass(frozen=True, eq=False)
class Body:
    anatomy: Anatomy
    roles: dict[str, str]
    bones: Indices  # for each joint, the bone of the rig that shows its pose

    @classmethod
    def of(cls, whole: Skeleton, deform: Deform, roles: dict[str, str], wiring: Wiring) -> "Body":
        """The joints that have a role, all above them, and the fingers."""
        skeleton, layout = deform.skeleton, Layout(whole)
        anatomy = build_anatomy(skeleton, roles)
        ends = [*map(skeleton.names.index, roles.values()), *anatomy.fingers, *anatomy.spine]
        kept = skeleton.with_ancestors(ends).tolist()
        bones = deform.bones.copy()
        for limb in anatomy.limbs:
            for joint, following in pairwise(limb):
                if skeleton.parents[following] != joint:
                    # A limb that is split for twisting hides its hinge; the whole bone shows it.
                    bone, end = deform.bones[[joint, following]]
                    twins = layout.twins(bone, wiring.upstream([bone]))
                    bones[joint] = next((n for n in twins if layout.reaches(n, end)), bone)
        return cls(anatomy, roles, bones).keeping(kept)

    def keeping(self, joints: Sequence[int]) -> "Body":
        old, kept = self.anatomy.skeleton, np.array(joints)
        skeleton = rehung(old, kept, nearest_above(old, kept))
        return Body(build_anatomy(skeleton, self.roles), self.roles, self.bones[list(joints)])

    def without_idle(self, found: Assignment) -> tuple["Body", list[Control], list[IkLimb]]:
        """Joints that no control poses, such as twist bones, only follow their neighbours."""
        names, posed = self.anatomy.skeleton.names, found.turned() | found.moved()
        joints = sorted({0, *posed, *map(names.index, self.roles.values())})
        controls = [replace(c, joint=joints.index(c.joint)) for c in found.controls.values()]
        ik_limbs = [
            replace(reach, joints=tuple(map(joints.index, reach.joints)))  # type: ignore[arg-type]
            for reach in found.ik_limbs.values()
        ]
        return self.keeping(joints), controls, ik_limbs

    def require_driven(self, found: Assignment, wiring: Wiring, *, arms: bool) -> None:
        anatomy, turned = self.anatomy, found.turned()
        legs, hands = anatomy.limbs[: len(anatomy.legs)], anatomy.limbs[len(anatomy.legs) :] * arms
        needed = [
            anatomy.hips,
            *(j for limb in legs for j in limb),
            *(j for h in hands for j in h[:2]),
        ]
        stuck = [joint for joint in needed if joint not in turned]
        if not found.moved() & {anatomy.hips, *anatomy.skeleton.ancestors(anatomy.hips)}:
            stuck.insert(0, anatomy.hips)
        if stuck:
            raise self.refusal(stuck[0], wiring)

    def refusal(self, joint: int, wiring: Wiring) -> MotionsmithError:
        name = self.anatomy.skeleton.names[joint]
        return MotionsmithError(
            f'No control of "{wiring.object.name}" can pose bone "{name}", '
            f"because {wiring.obstacle(self.bones[joint])}"
        )

    def add_followers(
        self, found: Assignment, keyed: Sequence[int], probes: Probes, wiring: Wiring
    ) -> None:
        """Keyed bones that the body would leave behind, such as a look-at target, come along."""
        above = set(self.anatomy.skeleton.ancestors(self.anatomy.hips))
        riding = [control.bone for control in found.controls.values() if control.joint not in above]
        loose = [
            n
            for n in keyed
            if n not in found.controls
            and n not in wiring.constraints
            and not any(probes.stirs(control, n) for control in riding)
            and not probes.stirs(n, self.bones[self.anatomy.hips])
        ]
        for bone in loose:
            line = [above.name for above in wiring.bones[bone].parent_recursive]
            if not any(wiring.index[name] in loose for name in line):
                moves = not (line and wiring.bones[bone].bone.use_connect)
                found.add(Control(bone, self.anatomy.hips, turns=True, moves=moves))

    def bend_straight_limbs(self, row: Floats, table: Table, wiring: Wiring) -> None:
        """Blender's IK leaves a straight limb straight, however near its target comes."""
        build, rest = Build(self.anatomy), self.anatomy.skeleton.rest
        hinges = [build.knees, *([build.elbows] if self.anatomy.arms else [])]
        axes = np.concatenate([each.state(build.seen)[2][0] for each in hinges])
        for limb, axis in zip(self.anatomy.limbs, axes, strict=True):
            bone = self.bones[limb[1]]
            under_ik = any(each.type == "IK" for each in wiring.constraints.get(bone, ()))
            if under_ik and is_straight(self.anatomy, limb) and wiring.freedom(bone).can_turn:
                own = quat.rotate(quat.inverse(rest.rotations[limb[1]]), axis)
                table.set_turns(row[None], bone[None], quat.about(own, TURN)[None, None])

    def nearest_joint(self, point: Vectors) -> int:
        skeleton = self.anatomy.skeleton
        joints = skeleton.subtree(self.anatomy.hips)
        return joints[vector.length(skeleton.rest.positions[joints] - point).round(5).argmin()]
