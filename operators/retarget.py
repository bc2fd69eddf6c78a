"""Retarget."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import CollectionProperty, StringProperty
from bpy.types import Action, Context, Object, OperatorFileListElement

from .base import ArmatureOperator
from .options import as_form
from .scene.lookup import named_action, source_armature
from .scene.present import present
from .scene.selection import solo_track, update_parents
from .scene.transaction import Transaction
from .wording import with_slip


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
        layout = as_form(self.layout)
        layout.prop_search(self, "source", context.scene, "objects")
        if not self.actions:
            layout.prop_search(self, "action", bpy.data, "actions")

    def run(self, context: Context, transaction: Transaction) -> str:
        from .retargeting import Retargeter
        from .scene import takes

        obj, scene = self.armature(context), present(context.scene)
        source = source_armature(self.source, obj)
        actions = self._actions(source)
        update_parents(context, obj, source)
        retargeter = Retargeter(obj, scene, transaction)
        results = retargeter.from_armature(source, actions)
        takes.play(obj, results[0], transaction)
        what = f'"{actions[0].name}"' if len(actions) == 1 else f"{len(actions)} actions"
        text = with_slip(f'Retargeted {what} onto "{obj.name}"', retargeter.slips)
        if not retargeter.has_arms:
            text += "; found no arms with hands to move: see Bone Roles"
        solo = solo_track(obj)
        return f'{text}; track "{solo.name}" is solo and hides the result' if solo else text

    def _actions(self, source: Object) -> list[Action]:
        names = [name for name in (self.action, *(item.name for item in self.actions)) if name]
        if not names and source.animation_data and source.animation_data.action:
            return [source.animation_data.action]
        return [named_action(name) for name in dict.fromkeys(names or [""])]


CLASSES = (MOTIONSMITH_OT_retarget,)
