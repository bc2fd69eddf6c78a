"""A rig's anatomy: what is detected, with the user's corrections on top."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

from bpy.types import Object

from ....core.anatomy import ROLES, Anatomy
from ....core.anatomy.hanging import hang
from ....core.anatomy.role_names import count_pairs, is_role, label_of, leg_roles, pair_roles
from ....core.errors import MotionsmithError
from ....core.reparenting import Rehanging
from ....core.skeleton import Skeleton
from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import stored

# Against the distance between two bones' heads: that of their tails, and the detected one's length.
_TAIL_WEIGHT, _DETECTED_LEAD = 0.05, 0.6


def require_legs(anatomy: Anatomy, name: str) -> Anatomy:
    if not anatomy.legs:
        raise MotionsmithError(f'Found no pair of legs on "{name}": choose them under Bone Roles')
    return anatomy


def refuse_animal(anatomy: Anatomy, name: str) -> None:
    if anatomy.is_animal:
        raise MotionsmithError(
            f'"{name}" has {len(anatomy.legs)} legs, and only bipeds can be retargeted: '
            "use clips that were made for its own skeleton"
        )


def settle(
    obj: Object,
    skeleton: Skeleton,
    detected: Mapping[str, str],
    transaction: Transaction,
    changes: Mapping[str, str] | None = None,
) -> Anatomy:
    """Store the roles for the sidebar. `changes` are by default the corrections that it has."""
    kept = corrections(obj) if changes is None else changes
    anatomy = corrected(obj, skeleton, detected, kept)[1]
    if not obj.library:
        transaction.on_success(lambda: _store(obj, anatomy, detected, kept))
    return anatomy


def corrected(
    obj: Object, skeleton: Skeleton, detected: Mapping[str, str], changes: Mapping[str, str]
) -> tuple[Rehanging, Anatomy, dict[str, str]]:
    """The skeleton as it hangs together, the anatomy on that, and the roles that this is of."""
    roles = dict(detected)
    for role, bone in changes.items():
        if bone and bone not in not_none(obj.pose).bones:
            raise MotionsmithError(
                f'"{obj.name}" has no bone "{bone}": choose its {label_of(role)} under Bone Roles'
            )
        is_known = not bone or bone in skeleton.names
        roles[role] = bone if is_known else _deform_bone(obj, bone, detected.get(role))
    roles = {role: bone for role, bone in roles.items() if bone}
    try:
        return *hang(skeleton, roles), roles
    except MotionsmithError as error:
        raise MotionsmithError(f'"{obj.name}": {error}') from error


def anatomy_of(obj: Object, skeleton: Skeleton, detected: Mapping[str, str]) -> Anatomy:
    """With the user's corrections. Any joint that the rig lacks is `ADDED` to its skeleton."""
    return corrected(obj, skeleton, detected, corrections(obj))[1]


def bones_of(anatomy: Anatomy, index: Mapping[str, int]) -> list[int]:
    """Each joint's number by its name. One that the rig lacks has that of the joint above it."""
    bones: list[int] = []
    for name, parent in zip(anatomy.skeleton.names, anatomy.skeleton.parents, strict=True):
        bones.append(index.get(name, bones[parent] if bones else 0))
    return bones


def _deform_bone(obj: Any, control: str, detected: str | None) -> str:
    """The one that a control stands for: the nearest, and of those the most alike."""
    bones, own = obj.data.bones, obj.data.bones[control]

    def misfit(bone: Any) -> float:
        tails = (bone.tail_local - own.tail_local).length * _TAIL_WEIGHT
        gap = (bone.head_local - own.head_local).length + tails
        return float(gap - bone.length * _DETECTED_LEAD * (bone.name == detected))

    return str(min((bone for bone in bones if bone.use_deform), key=misfit, default=own).name)


def corrections(obj: Object) -> dict[str, str]:
    roles = stored.of(obj).roles
    return {r.name: r.bone for r in roles if is_role(r.name) and r.bone != r.detected}


def _store(
    obj: Object, anatomy: Anatomy, detected: Mapping[str, str], changes: Mapping[str, str]
) -> None:
    data = stored.for_writing(obj)
    data.fingers, roles = len(anatomy.fingers), data.roles
    # With one pair to spare, for legs that were missed.
    spare = pair_roles(count_pairs([*detected, *(role for role in changes if changes[role])]) + 1)
    for name in dict.fromkeys(
        [*ROLES, *chain(*leg_roles(spare[0])), *filter(is_role, roles.keys())]
    ):
        role = roles.get(name) or roles.add()
        role.name = name
        # A correction stays one even if this detection happens to agree with it.
        if name not in changes:
            role.bone = role.detected = detected.get(name, "")


def remembered_animal(obj: Object, skeleton: Skeleton) -> dict[str, str]:
    """The roles that were last detected, if they are an animal's and its bones are still there."""
    roles = {role.name: role.detected for role in stored.of(obj).roles if role.detected}
    return roles if count_pairs(roles) > 1 and set(roles.values()) <= set(skeleton.names) else {}
