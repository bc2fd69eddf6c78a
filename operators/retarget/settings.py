"""The sidebar's settings for retargeting."""

import math

from bpy.props import BoolProperty, PointerProperty
from bpy.types import Action, Object

from ...core.retarget.options import RetargetOptions
from ..common.options import Options
from ..scene import stored

OPTIONS = Options(
    RetargetOptions,
    part={
        "name": "Part",
        "description": "How much of the body gets the motion. The rest plays on as it did",
        "items": [
            ("ALL", "Whole Body", "Everything that both have", 0),
            ("UPPER", "Upper Body", "From the spine up", 1),
            ("LOWER", "Lower Body", "Hips and legs, with the travel", 2),
            ("ARMS", "Arms", "Both arms, from the collarbones", 3),
            ("LEFT_ARM", "Left Arm", "From the collarbone", 4),
            ("RIGHT_ARM", "Right Arm", "From the collarbone", 5),
            ("HANDS", "Hands", "Wrists and fingers", 6),
            ("HEAD", "Head", "Neck and head", 7),
        ],
    },
    arm_spacing={
        "name": "Arm Spacing",
        "description": "Hold hanging arms so much farther from the body, and clear the hips",
        "subtype": "ANGLE",
        "min": -math.pi / 4,
        "max": math.pi / 2,
    },
    clear_hips={
        "name": "Clear Hips",
        "description": "Move an arm out wherever its hand would enter the skin of the hips",
    },
)
ARM_PROPERTIES = {name: each for name, each in OPTIONS.properties().items() if name != "part"}
Settings = stored.group(
    "MotionsmithRetarget",
    **OPTIONS.properties(),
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
