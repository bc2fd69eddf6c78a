"""A control rig's body: the joints that core animates, and the controls that pose them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from bpy.types import Object, Scene

from ....core import quat, vector
from ....core.anatomy import Anatomy, build_anatomy
from ....core.anatomy.loose_limbs import find_roles
from ....core.arrays import Floats, Indices, Vectors
from ....core.errors import MotionsmithError
from ....core.reparenting import nearest_above, rehung
from ....core.retarget import Build
from ....core.rigs.assignment import Assignment, Control, IkLimb, is_straight
from ....core.rigs.probing import TURN, Probes
from ....core.rigs.table import Table
from ....core.skeleton import Skeleton
from ..actions.channels import Channels
from .deform import Deform, deform_skeleton
from .roles import corrected, corrections
from .wiring import Wiring


@dataclass(frozen=True, eq=False)
class Body:
    anatomy: Anatomy
    roles: dict[str, str]
    bones: Indices  # for each joint, the bone of the rig that shows its pose
    wiring: Wiring
    deform: Skeleton  # the bones that move the skin
    detected: dict[str, str]  # the roles found among those

    @classmethod
    def of(
        cls, deform: Deform, detected: dict[str, str], roles: dict[str, str], wiring: Wiring
    ) -> "Body":
        """The joints that have a role, all above them, and the fingers."""
        skeleton, layout = deform.skeleton, deform.layout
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
        return cls(anatomy, roles, bones, wiring, skeleton, detected).keeping(kept)

    @property
    def is_plain(self) -> bool:
        """Whether those within the rig act only outside the body, as on a tail."""
        return self.wiring.is_plain(self.bones[1:].tolist())

    def require_self_contained(self, *, arms: bool) -> None:
        """An action cannot key another object. Off the limbs, one may act on top of the keys."""
        wiring, limbs = self.wiring, self.anatomy.limbs[: None if arms else len(self.anatomy.legs)]
        bones = self.bones[[joint for limb in limbs for joint in limb]].tolist()
        for bone in wiring.upstream(bones, as_switched=True):
            for constraint in wiring.outside.get(bone, ()):
                target = wiring.outside_targets(constraint)[0].name
                raise MotionsmithError(
                    f'"{wiring.object.name}" cannot be driven, because '
                    f'{wiring.describe(constraint)} follows the object "{target}": '
                    "mute it, or aim it at a bone of the rig"
                )

    def keeping(self, joints: Sequence[int]) -> "Body":
        old, kept = self.anatomy.skeleton, np.array(joints)
        skeleton = rehung(old, kept, nearest_above(old, kept))
        return replace(self, anatomy=build_anatomy(skeleton, self.roles), bones=self.bones[kept])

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

    def require_driven(self, found: Assignment, *, arms: bool) -> None:
        anatomy, turned = self.anatomy, found.turned()
        needed = [anatomy.hips, *(j for leg in anatomy.limbs[: len(anatomy.legs)] for j in leg)]
        needed += [j for arm in anatomy.arms * arms for j in (arm.upper_arm, arm.forearm)]
        stuck = [joint for joint in needed if joint not in turned]
        if not found.moved() & {anatomy.hips, *anatomy.skeleton.ancestors(anatomy.hips)}:
            stuck.insert(0, anatomy.hips)
        if stuck:
            raise self.refusal(stuck[0])

    def refusal(self, joint: int) -> MotionsmithError:
        name, wiring = self.anatomy.skeleton.names[joint], self.wiring
        return MotionsmithError(
            f'No control of "{wiring.object.name}" can pose bone "{name}", '
            f"because {wiring.obstacle(self.bones[joint])}"
        )

    def add_followers(self, found: Assignment, keyed: Sequence[int], probes: Probes) -> None:
        """Keyed bones that the body would leave behind, such as a look-at target, come along."""
        above, wiring = set(self.anatomy.skeleton.ancestors(self.anatomy.hips)), self.wiring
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

    def bend_straight_limbs(self, row: Floats, table: Table) -> None:
        """Blender's IK leaves a straight limb straight, however near its target comes."""
        build, rest, wiring = Build(self.anatomy), self.anatomy.skeleton.rest, self.wiring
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


def constrained_body(
    channels: Channels, scene: Scene, usual: Floats, *, as_corrected: bool = True
) -> Body | None:
    """None for an armature without constraints and drivers, or without legs."""
    wiring = Wiring(channels)
    if not (wiring.constraints or wiring.driven or wiring.outside):
        return None
    deform = deform_skeleton(channels, scene, usual, wiring)
    detected = find_roles(deform.skeleton)
    if "left_hand" not in detected:
        ended = deform_skeleton(channels, scene, usual, wiring, with_targets=True)
        if "left_hand" in (roles := find_roles(ended.skeleton)):
            deform, detected = ended, roles
    changes = corrections(channels.object) if as_corrected else {}
    if not wiring.constraints and not set(changes.values()) <= {*deform.skeleton.names}:
        return None
    hanging, anatomy, chosen = corrected(channels.object, deform.skeleton, detected, changes)
    if not (anatomy.legs and {"left_foot", "right_foot"} <= chosen.keys()):
        return None
    hung = hanging.without_added()
    chosen |= {"hips": anatomy.skeleton.names[anatomy.hips]}
    deform = replace(deform, skeleton=hung.skeleton, bones=deform.bones[hung.sources])
    return Body.of(deform, detected, chosen, wiring)


def has_controls(obj: Object, scene: Scene) -> bool:
    """Whether its body follows controls."""
    channels = Channels(obj, ())
    found = constrained_body(channels, scene, channels.current, as_corrected=False)
    return bool(found and not found.is_plain)
