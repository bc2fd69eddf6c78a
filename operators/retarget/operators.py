"""Retarget, Retarget All and Match Bones."""

from typing import Any

import bpy
from bpy.props import CollectionProperty
from bpy.types import Context, Event, OperatorFileListElement

from ..common.base import ArmatureOperator
from ..common.options import HIDDEN, as_form, name_property
from .settings import OPTIONS

# The panel's buttons pass on the armature that is chosen there.
_SOURCE = "Source", "The armature that the motion comes from", HIDDEN


class RetargetOperator(ArmatureOperator):
    def invoke(self, context: Any, _event: Event) -> set[Any]:
        OPTIONS.fill(self, context.scene.motionsmith.retarget)
        return self.execute(context)


class MOTIONSMITH_OT_retarget(RetargetOperator):
    """Put another biped's motion on the active armature, keeping planted feet planted"""

    bl_idname = "motionsmith.retarget"
    bl_label = "Retarget"
    __annotations__ = {
        "source": name_property("Source", "The armature that the action was made for"),
        "action": name_property(
            "Action", "The action to retarget; if none is given, all that the source is seen to do"
        ),
        "actions": CollectionProperty(
            type=OperatorFileListElement,
            name="Actions",
            description="Several actions to retarget at once",
            **HIDDEN,
        ),
        **OPTIONS.properties(),
    }

    def draw(self, context: Context) -> None:
        layout = as_form(self.layout)
        layout.prop_search(self, "source", context.scene, "objects")
        if not self.actions:
            layout.prop_search(self, "action", bpy.data, "actions")
        for name in OPTIONS.properties():
            layout.prop(self, name)


class MOTIONSMITH_OT_retarget_all(RetargetOperator):
    """Put every action of another biped on the active armature"""

    bl_idname = "motionsmith.retarget_all"
    bl_label = "Retarget All"
    __annotations__ = {"source": name_property(*_SOURCE), **OPTIONS.properties()}


class MOTIONSMITH_OT_match_bones(ArmatureOperator):
    """Find the bone roles of the source and of the active armature, keeping any corrections"""

    bl_idname = "motionsmith.match_bones"
    bl_label = "Match Bones"
    __annotations__ = {"source": name_property(*_SOURCE)}
