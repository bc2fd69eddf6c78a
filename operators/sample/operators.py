"""Add Sample."""

from typing import Any

from bpy.props import BoolProperty, FloatVectorProperty
from bpy.types import Context, Event

from ..common.base import AddingOperator
from ..common.options import UNSAVED
from ..scene.view import clear_spot, look_at

_OVERVIEW = (0, -4.5, 0.5), 21.0  # takes in the route, and the strips once they are joined


class MOTIONSMITH_OT_add_sample(AddingOperator):
    """Add a mannequin at the 3D cursor, with NLA strips to join and a library to bake walks from"""

    bl_idname = "motionsmith.add_sample"
    bl_label = "Add Sample"
    __annotations__ = {
        "location": FloatVectorProperty(
            name="Location",
            description="Where the mannequin stands; at the 3D cursor if not given",
            subtype="TRANSLATION",
            **UNSAVED,
        ),
        "route": BoolProperty(
            name="Route", description="Add a curve too, chosen for Bake", **UNSAVED
        ),
    }

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        if not self.is_given("location"):
            self.location = clear_spot(context)
        return self.execute(context)

    def show(self, context: Context) -> None:
        look_at(context, self.location, *_OVERVIEW)
