"""Add Game Rig."""

from typing import Any

import bpy
from bpy.types import Context, Object

from ..core.errors import MotionsmithError
from .base import ArmatureOperator
from .scene import stored
from .scene.present import present
from .scene.selection import select_only
from .scene.transaction import Transaction


class MOTIONSMITH_OT_add_game_rig(ArmatureOperator):
    """Add a copy of the character that has only deform bones, and plays the active action"""

    bl_idname = "motionsmith.add_game_rig"
    bl_label = "Add Game Rig"

    def run(self, context: Any, transaction: Transaction) -> str:
        from .scene.flat import Active
        from .scene.game_rig import cut_to_deform_bones, has_controls, skin_of
        from .scene.keys import Animation

        obj = self.armature(context)
        if not has_controls(obj):
            raise MotionsmithError(
                f'"{obj.name}" has no constraints or drivers: export it as it is'
            )
        if not (obj.animation_data and obj.animation_data.action):
            raise MotionsmithError(f'"{obj.name}" has no active action: press Flatten first')
        name = f"{obj.name[:50]} Game"
        playing = Animation.of(obj.animation_data)
        animation = playing.copy(name, transaction)
        animation.action.property_unset("motionsmith")
        _replace_earlier(obj, name, transaction)

        copies = {old: _copy(old, obj, context, transaction) for old in (obj, *skin_of(obj))}
        for original, copy in copies.items():
            copy.parent = copies.get(copy.parent, copy.parent)
            copy.matrix_parent_inverse = original.matrix_parent_inverse  # a new parent clears it
            for modifier in copy.modifiers:
                if modifier.type == "ARMATURE" and modifier.object == obj:
                    modifier.object = copies[obj]
        rig = copies[obj]
        rig.data = transaction.created(rig.data.copy(), name)
        rig.data.pose_position = "POSE"
        for track in list(rig.animation_data.nla_tracks):
            rig.animation_data.nla_tracks.remove(track)
        Active(*animation).assign(rig.animation_data)

        _leave_selected(list(copies.values()), context, transaction)
        cut_to_deform_bones(rig, [animation], present(context.scene))
        return f'Added "{name}" with {len(rig.data.bones)} bones: export the selected objects'


def _copy(original: Object, source: Object, context: Any, transaction: Transaction) -> Any:
    copy: Any = original.copy()
    if copy.override_library:
        copy = copy.make_local(clear_liboverride=True)
    transaction.created(copy, f"{original.name[:50]} Game")
    copy.property_unset("motionsmith")
    stored.for_writing(copy).game_copy_of = source
    context.scene.collection.objects.link(copy)
    return copy


def _replace_earlier(source: Object, name: str, transaction: Transaction) -> None:
    """One that has been renamed is the user's own."""
    from .scene.game_rig import skin_of

    rig: Any = bpy.data.objects.get(name)
    if rig is None or stored.of(rig).game_copy_of != source:
        return
    earlier = [rig, *(obj for obj in skin_of(rig) if stored.of(obj).game_copy_of == source)]
    transaction.discard(rig.data)
    if rig.animation_data and rig.animation_data.action:
        transaction.discard(rig.animation_data.action)
    transaction.on_success(lambda: bpy.data.batch_remove(earlier))


def _leave_selected(objects: list[Object], context: Context, transaction: Transaction) -> None:
    """The first becomes active."""
    members = present(context.view_layer).objects

    before = list(members.selected), members.active
    transaction.on_failure(lambda: select_only(context, *before))
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    select_only(context, objects, objects[0])


CLASSES = (MOTIONSMITH_OT_add_game_rig,)
