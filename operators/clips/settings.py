"""The options of the clip tools."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, IntProperty

from ...core.cleanup.options import CleanUpOptions, LoopOptions
from ...core.layering import LayerOptions
from ..common.options import UNSAVED, Options
from ..scene import stored

LAYER = Options(
    LayerOptions,
    fade={
        "name": "Fade",
        "description": "How long the layer takes to come in and to go out",
        "subtype": "TIME_ABSOLUTE",
        "unit": "TIME_ABSOLUTE",
        "min": 0.0,
        "soft_max": 2.0,
    },
)


CLEAN_UP = Options(
    CleanUpOptions,
    smooth={
        "name": "Smooth",
        "description": "Remove jitter, spikes and flips, by as much as the take needs",
    },
    level={
        "name": "Level",
        "description": "Put the feet on the floor, and take out tilt and drift",
    },
    lock_feet={"name": "Lock Feet", "description": "Stop planted feet from sliding"},
)
LOOP = Options(
    LoopOptions,
    in_place={"name": "In Place", "description": "Leave the loop's travel out"},
    only_gaits={
        "name": "Only Gaits",
        "description": "Leave out any take but a straight and steady walk or run",
    },
)
SCOPE: dict[str, Any] = {
    "scope": EnumProperty(
        name="Actions",
        description="Which actions to make new ones of",
        items=[
            ("ACTIVE", "Active", "The armature's active action", 0),
            ("STRIPS", "Selected Strips", "Those of its selected strips", 1),
            ("ALL", "All", "Every action that is made for it", 2),
        ],
        **UNSAVED,
    )
}
RANGE = {
    "frame_start": IntProperty(
        name="Start", description="The loop's first frame in the action", default=1, **UNSAVED
    ),
    "frame_end": IntProperty(
        name="End", description="The frame that is its first again", default=30, **UNSAVED
    ),
}
Settings = stored.group(
    "MotionsmithClips",
    **SCOPE,
    **CLEAN_UP.properties(),
    **LOOP.properties(),
    **RANGE,
    use_range=BoolProperty(
        name="Given Range",
        description="Loop these frames, instead of the best cycle",
        options=set(),
    ),
)
