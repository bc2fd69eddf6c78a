"""What Detect Bone Roles does."""

from typing import Any

from bpy.types import Context

from ...core import body
from ..common.transaction import Transaction
from ..scene.actions.animation import Animation
from ..scene.nla.listing import all_strips, selected_strips
from ..scene.playing.reader import Reader
from ..scene.preparing import prepare
from ..scene.rigs.roles import settle


def detect_roles(op: Any, context: Context, transaction: Transaction) -> str:
    prepare(obj := op.armature(context), transaction)
    strips = [strip for _, strip in selected_strips(obj) or all_strips(obj) if strip.action]
    reader = Reader(obj, [*map(Animation.of, strips)], transaction)
    skeleton, detected = reader.detect_roles()
    anatomy = settle(obj, skeleton, detected, transaction, changes={})
    if anatomy.legs:
        is_person = anatomy.is_biped and not body.stoops_at_rest(anatomy)
        kind = "is a biped with" if is_person else f"has {len(anatomy.legs)} legs, and"
        return f'"{obj.name}" {kind} its hips at "{anatomy.skeleton.names[anatomy.hips]}"'
    return f'Found no pair of legs on "{obj.name}", so its feet will not be planted'
