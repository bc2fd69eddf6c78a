"""What Detect Bone Roles does."""

from typing import Any

from bpy.types import Context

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
    if anatomy.is_biped:
        return f'"{obj.name}" is a biped with its hips at "{anatomy.skeleton.names[anatomy.hips]}"'
    return f'Found no pair of legs on "{obj.name}", so its feet will not be planted'
