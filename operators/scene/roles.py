"""A rig's anatomy: what is detected, with the user's corrections on top."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Object

from ...core import vector
from ...core.anatomy import ROLES, Anatomy, build_anatomy, detect_roles
from ...core.arrays import Mask
from ...core.clip import Clip
from ...core.errors import MotionsmithError
from ...core.skeleton import Skeleton
from . import stored
from .present import present
from .rig import Rig
from .transaction import Transaction


def find_anatomy(rig: Rig, clips: Sequence[Clip], transaction: Transaction) -> Anatomy:
    """Detect the roles afresh, and store them for the sidebar."""
    detected = rig.detected or detect_roles(rig.skeleton, moving(clips) if clips else None)
    obj = rig.channels.object
    return settle(obj, rig.skeleton, detected, corrections(obj), transaction)


def require_biped(anatomy: Anatomy, name: str) -> Anatomy:
    if not anatomy.is_biped:
        raise MotionsmithError(f'Found no pair of legs on "{name}": choose them under Bone Roles')
    return anatomy


def settle(
    obj: Object,
    skeleton: Skeleton,
    detected: Mapping[str, str],
    changes: Mapping[str, str],
    transaction: Transaction,
) -> Anatomy:
    anatomy, _ = corrected(obj, skeleton, detected, changes)
    if not obj.library:
        transaction.on_success(lambda: _store(obj, anatomy, detected, changes))
    return anatomy


def corrected(
    obj: Object, skeleton: Skeleton, detected: Mapping[str, str], changes: Mapping[str, str]
) -> tuple[Anatomy, dict[str, str]]:
    """The anatomy, and the roles that it was built from."""
    for role, bone in changes.items():
        if bone and bone not in skeleton.names:
            kind = "deform bone" if bone in present(obj.pose).bones else "bone"
            raise MotionsmithError(
                f'"{obj.name}" has no {kind} "{bone}": choose its {ROLES[role]} under Bone Roles'
            )
    roles = {role: bone for role, bone in {**detected, **changes}.items() if bone}
    try:
        return build_anatomy(skeleton, roles), roles
    except MotionsmithError as error:
        raise MotionsmithError(f'"{obj.name}": {error}') from error


def moving(clips: Sequence[Clip]) -> Mask:
    """Which joints the clips animate, or pose differently from each other."""
    turns, shifts = clips[0].rotations[0], clips[0].translations[0]
    least = 1e-4 * np.ptp(clips[0].skeleton.rest.positions[1:], axis=0).max(initial=1e-3)
    moving = np.zeros(len(turns), bool)
    for clip in clips:
        moving |= (1 - abs(vector.dot(clip.rotations, turns)) > 1e-8).any(0)
        moving |= (vector.length(clip.translations - shifts) > least).any(0)
    return moving


def corrections(obj: Object) -> dict[str, str]:
    roles = stored.of(obj).roles
    return {r.name: r.bone for r in roles if r.name in ROLES and r.bone != r.detected}


def _store(
    obj: Object, anatomy: Anatomy, detected: Mapping[str, str], changes: Mapping[str, str]
) -> None:
    data = stored.for_writing(obj)
    data.fingers, roles = len(anatomy.fingers), data.roles
    for name in ROLES:
        role = roles.get(name) or roles.add()
        role.name = name
        # A correction stays one even if this detection happens to agree with it.
        if name not in changes:
            role.bone = role.detected = detected.get(name, "")
