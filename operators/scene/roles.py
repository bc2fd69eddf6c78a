"""A rig's anatomy: what is detected, with the user's corrections on top."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Object

from ...core import vector
from ...core.anatomy import ROLES, Anatomy, build_anatomy, detect_roles
from ...core.arrays import Mask
from ...core.clip import Clip
from ...core.errors import MotionsmithError
from . import stored
from .rig import Rig
from .transaction import Transaction


def find_anatomy(
    rig: Rig, clips: Sequence[Clip], transaction: Transaction, *, keep_corrections: bool = True
) -> Anatomy:
    """Detect the roles afresh, and store them for the sidebar."""
    obj = rig.channels.object
    detected = detect_roles(rig.skeleton, _moving(clips) if clips else None)
    corrections = _corrections(obj) if keep_corrections else {}
    for role, bone in corrections.items():
        if bone and bone not in rig.skeleton.names:
            raise MotionsmithError(
                f'"{obj.name}" has no bone "{bone}": choose its {ROLES[role]} under Bone Roles'
            )
    roles = {role: bone for role, bone in (detected | corrections).items() if bone}
    try:
        anatomy = build_anatomy(rig.skeleton, roles)
    except MotionsmithError as error:
        raise MotionsmithError(f'"{obj.name}": {error}') from error
    transaction.on_success(lambda: _store(obj, anatomy, detected, corrections))
    return anatomy


def _moving(clips: Sequence[Clip]) -> Mask:
    """Which joints the clips animate, or pose differently from each other."""
    turns, shifts = clips[0].rotations[0], clips[0].translations[0]
    least = 1e-4 * np.ptp(clips[0].skeleton.rest.positions[1:], axis=0).max(initial=1e-3)
    moving = np.zeros(len(turns), bool)
    for clip in clips:
        moving |= (1 - abs(vector.dot(clip.rotations, turns)) > 1e-8).any(0)
        moving |= (vector.length(clip.translations - shifts) > least).any(0)
    return moving


def _corrections(obj: Object) -> dict[str, str]:
    roles = stored.of(obj).roles
    return {r.name: r.bone for r in roles if r.name in ROLES and r.bone != r.detected}


def _store(
    obj: Object, anatomy: Anatomy, detected: Mapping[str, str], corrections: Mapping[str, str]
) -> None:
    data = stored.for_writing(obj)
    data.fingers, roles = len(anatomy.fingers), data.roles
    for name in ROLES:
        role = roles.get(name) or roles.add()
        role.name = name
        # A correction stays one even if this detection happens to agree with it.
        if name not in corrections:
            role.bone = role.detected = detected.get(name, "")
