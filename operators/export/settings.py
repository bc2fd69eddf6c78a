"""The options of Flatten, for the operator and the sidebar."""

from typing import Any

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context

from ...core.flattening import FlattenOptions
from ..common.options import LAST_FRAME, UNSAVED, Options, as_form, name_property
from ..common.selection import active_armature
from ..scene import stored

OPTIONS = Options(
    FlattenOptions,
    travel={
        "name": "Travel",
        "description": "What becomes of the movement and the turning over the ground",
        "items": [
            ("KEEP", "Keep", "Leave it where it is keyed"),
            ("ROOT", "On Root", "Move it onto the root bone; the body moves as before"),
            ("IN_PLACE", "In Place", "Take it out, so that the body stays where it starts"),
        ],
    },
    tolerance={
        "name": "Tolerance (m)",
        "description": "Drop keys while no joint or bone tip moves farther than this, in metres; "
        "0 keeps a key on every frame",
        "min": 0.0,
        "soft_max": 0.05,
        "step": 0.1,
        "precision": 4,
    },
    forward={"name": "Forward", "description": "The root takes the travel along the first facing"},
    sideways={
        "name": "Sideways",
        "description": "The root takes the travel across the first facing",
    },
    height={"name": "Height", "description": "The root climbs with stairs and slopes"},
    turning={"name": "Turning", "description": "The root turns with the body"},
)
_FRAME: Any = {"min": -LAST_FRAME, "max": LAST_FRAME, **UNSAVED}
PROPERTIES = {
    **OPTIONS.properties(),
    "root_bone": name_property("Root Bone", "The bone that carries the travel; detected if empty"),
    "frame_start": IntProperty(
        name="Start", description="The first frame to flatten", default=1, **_FRAME
    ),
    "frame_end": IntProperty(
        name="End", description="The last frame to flatten", default=250, **_FRAME
    ),
}
Settings = stored.group(
    "MotionsmithFlatten",
    **PROPERTIES,
    use_range=BoolProperty(
        name="Limit Frames",
        description="Flatten only some frames, instead of the whole animation",
        options=set(),
    ),
)


def draw_options(layout: Any, context: Context, owner: Any) -> None:
    """`owner` is the operator or the sidebar's settings."""
    as_form(layout)
    layout.prop(owner, "travel")
    if owner.travel != "KEEP" and (obj := active_armature(context)):
        layout.prop_search(owner, "root_bone", obj.data, "bones")
    if owner.travel == "ROOT":
        column = layout.column(align=True, heading="Onto Root")
        for name in "forward", "sideways", "height", "turning":
            column.prop(owner, name)
    layout.prop(owner, "tolerance")
    if hasattr(owner, "use_range"):
        layout.prop(owner, "use_range")
    if getattr(owner, "use_range", True):
        column = layout.column(align=True)
        column.prop(owner, "frame_start")
        column.prop(owner, "frame_end")
