"""Retarget."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import CollectionProperty, StringProperty
from bpy.types import Action, Context, Object, OperatorFileListElement

from ..core.errors import MotionsmithError
from .base import ArmatureOperator
from .scene.lookup import named_action
from .scene.present import present
from .scene.transaction import Transaction


class MOTIONSMITH_OT_retarget(ArmatureOperator):
    """Put another biped's action on the active armature, keeping planted feet planted"""

    bl_idname = "motionsmith.retarget"
    bl_label = "Retarget"
    __annotations__ = {
        "source": StringProperty(
            name="Source",
            description="The armature that the action was made for",
            options={"SKIP_SAVE"},
        ),
        "action": StringProperty(
            name="Action",
            description="The action to retarget; the one that the source plays if none is given",
            options={"SKIP_SAVE"},
        ),
        "actions": CollectionProperty(
            type=OperatorFileListElement,
            name="Actions",
            description="Several actions to retarget at once",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
    }
    if TYPE_CHECKING:
        source: str
        action: str
        actions: Any

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop_search(self, "source", context.scene, "objects")
        if not self.actions:
            layout.prop_search(self, "action", bpy.data, "actions")

    def run(self, context: Context, transaction: Transaction) -> str:
        from .retargeting import Retargeter
        from .scene import takes

        obj, scene = self.armature(context), present(context.scene)
        source = source_armature(self.source, obj)
        actions = self._actions(source)
        if obj.parent or source.parent:
            present(context.view_layer).update()  # a script may have moved a parent just now
        retargeter = Retargeter(obj, scene, transaction)
        results = retargeter.from_armature(source, actions)
        takes.play(obj, results[0], transaction)
        what = f'"{actions[0].name}"' if len(actions) == 1 else f"{len(actions)} actions"
        slip = 100 * max(retargeter.slips)
        text = f'Retargeted {what} onto "{obj.name}"; foot slip at most {slip:.1f} cm/s'
        if not retargeter.has_arms:
            text += "; found no arms with hands to move: see Bone Roles"
        tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
        solo = next((track for track in tracks if track.is_solo), None)
        return f'{text}; track "{solo.name}" is solo and hides the result' if solo else text

    def _actions(self, source: Object) -> list[Action]:
        names = [name for name in (self.action, *(item.name for item in self.actions)) if name]
        if not names and source.animation_data and source.animation_data.action:
            return [source.animation_data.action]
        return [named_action(name) for name in dict.fromkeys(names or [""])]


def source_armature(name: str, target: Object) -> Object:
    if not name:
        raise MotionsmithError("No source is chosen: choose the armature that the action is for")
    source: Object | None = bpy.data.objects.get(name)
    if source is None or source.type != "ARMATURE":
        raise MotionsmithError(f'There is no armature "{name}": choose one as the source')
    if source == target:
        raise MotionsmithError(f'"{name}" is the active armature: make the other one active')
    if source.mode == "EDIT":
        raise MotionsmithError(f'"{name}" is in Edit Mode: switch to Object or Pose Mode')
    return source


CLASSES = (MOTIONSMITH_OT_retarget,)
