"""Add Sample and Add Route."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, FloatVectorProperty
from bpy.types import Context, Event, Object
from mathutils import Vector

from .base import ArmatureOperator, MotionsmithOperator
from .scene.present import present
from .scene.transaction import Transaction
from .view import clear_spot, look_at

# Metres, for a person who faces -Y: ahead, round to the left, and back.
_ROUTE = ((0, 0, 0), (0.2, -2.5, 0), (2, -4.2, 0), (4, -2.8, 0), (3.6, -0.2, 0), (2, 2.5, 0))
_OVERVIEW = (0, -4.5, 0.5), 21.0  # takes in the route, and the strips once they are joined


class MOTIONSMITH_OT_add_sample(MotionsmithOperator):
    """Add a mannequin at the 3D cursor, with NLA strips to join and a library to bake walks from"""

    bl_idname = "motionsmith.add_sample"
    bl_label = "Add Sample"
    __annotations__ = {
        "location": FloatVectorProperty(
            name="Location",
            description="Where the mannequin stands; at the 3D cursor if not given",
            subtype="TRANSLATION",
            options={"SKIP_SAVE"},
        ),
        "route": BoolProperty(
            name="Route", description="Add a curve too, chosen for Bake", options={"SKIP_SAVE"}
        ),
    }
    if TYPE_CHECKING:
        location: Vector
        route: bool

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode in ("OBJECT", "POSE"):
            return True
        cls.poll_message_set("Switch to Object or Pose Mode")
        return False

    def invoke(self, context: Context, _event: Event) -> set[Any]:
        if not self.properties.is_property_set("location"):
            self.location = clear_spot(context)
        outcome = self.execute(context)
        if "FINISHED" in outcome:
            look_at(context, self.location, *_OVERVIEW)
        return outcome

    def run(self, context: Context, transaction: Transaction) -> str:
        from ..core.samples import CLIP_NAMES, LIBRARY_NAMES
        from .scene.mannequin import add_mannequin

        rig = add_mannequin(context, transaction)
        if self.properties.is_property_set("location"):
            rig.location = self.location
        if self.route:
            _add_route(rig, rig.location, 1.0, context, transaction)
        return f"Added a mannequin: {len(CLIP_NAMES)} strips, {len(LIBRARY_NAMES)} library clips"


class MOTIONSMITH_OT_add_route(ArmatureOperator):
    """Add a curve that starts at the active armature, and choose it for Bake"""

    bl_idname = "motionsmith.add_route"
    bl_label = "Add Route"

    def run(self, context: Context, transaction: Transaction) -> str:
        from .scene.controls import open_as_posed
        from .scene.roles import find_anatomy

        obj, scene = self.armature(context), present(context.scene)
        present(context.view_layer).update()
        rig = open_as_posed(obj, scene, transaction)
        size = find_anatomy(rig, [], transaction).scale
        _add_route(obj, obj.matrix_world.translation, size, context, transaction)
        return f'Added a route for "{obj.name}": edit it as you like, and press Bake'


def _add_route(
    obj: Any, start: Vector, size: float, context: Context, transaction: Transaction
) -> None:
    from .scene.curves import draw_route
    from .scene.rig import metres_per_unit

    scene = present(context.scene)
    data: Any = transaction.created(bpy.data.curves.new("Route", "CURVE"), "Route")
    draw_route(data, [Vector(point) * size / metres_per_unit(scene) for point in _ROUTE])
    curve: Object = transaction.created(bpy.data.objects.new("Route", data), "Route")
    curve.location = start
    scene.collection.objects.link(curve)
    transaction.on_success(lambda: setattr(obj.motionsmith_bake, "curve", curve))


CLASSES = (MOTIONSMITH_OT_add_sample, MOTIONSMITH_OT_add_route)
