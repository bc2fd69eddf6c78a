"""A rig's anatomy: what is detected, with the user's corrections on top."""

from collections.abc import Mapping

from bpy.types import Object

from ....core.anatomy import ROLES, Anatomy, build_anatomy
from ....core.errors import MotionsmithError
from ....core.skeleton import Skeleton
from ...common.not_none import not_none
from ...common.transaction import Transaction
from .. import stored


def require_biped(anatomy: Anatomy, name: str) -> Anatomy:
    if not anatomy.is_biped:
        raise MotionsmithError(f'Found no pair of legs on "{name}": choose them under Bone Roles')
    return anatomy


def settle(
    obj: Object,
    skeleton: Skeleton,
    detected: Mapping[str, str],
    transaction: Transaction,
    changes: Mapping[str, str] | None = None,
) -> Anatomy:
    """Store the roles for the sidebar. `changes` are by default the corrections that it has."""
    kept = corrections(obj) if changes is None else changes
    anatomy, _ = corrected(obj, skeleton, detected, kept)
    if not obj.library:
        transaction.on_success(lambda: _store(obj, anatomy, detected, kept))
    return anatomy


def corrected(
    obj: Object, skeleton: Skeleton, detected: Mapping[str, str], changes: Mapping[str, str]
) -> tuple[Anatomy, dict[str, str]]:
    """The anatomy, and the roles that it was built from."""
    for role, bone in changes.items():
        if bone and bone not in skeleton.names:
            kind = "deform bone" if bone in not_none(obj.pose).bones else "bone"
            raise MotionsmithError(
                f'"{obj.name}" has no {kind} "{bone}": choose its {ROLES[role]} under Bone Roles'
            )
    roles = {role: bone for role, bone in {**detected, **changes}.items() if bone}
    try:
        return build_anatomy(skeleton, roles), roles
    except MotionsmithError as error:
        raise MotionsmithError(f'"{obj.name}": {error}') from error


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
