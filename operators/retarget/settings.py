"""The sidebar's settings for retargeting."""

from bpy.props import BoolProperty, PointerProperty
from bpy.types import Action, Object

from ..scene import stored

Settings = stored.group(
    "MotionsmithRetarget",
    source=PointerProperty(
        type=Object,
        name="Source",
        description="The armature that the action was made for",
        poll=stored.only("ARMATURE"),
    ),
    action=PointerProperty(
        type=Action,
        name="Action",
        description="The action to retarget; if empty, all that the source is seen to do",
    ),
    use_all=BoolProperty(
        name="All Actions", description="Retarget every action of the source", options=set()
    ),
)
