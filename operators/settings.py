"""The sidebar's settings: `scene.motionsmith`, `motionsmith_bake` and `motionsmith_tear`."""

from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, PointerProperty

from . import bake_settings, flatten, paper, transitions
from .scene import stored

TransitionSettings = stored.group("MotionsmithTransitions", **transitions.OPTIONS.properties())
PaperSettings = stored.group(
    "MotionsmithPaper",
    format=IntProperty(default=1, options={"HIDDEN"}),
    **paper.option_properties(),
)
PaperInputs = stored.group("MotionsmithPaperInputs", **paper.input_properties())
FlattenSettings = stored.group("MotionsmithFlatten", **flatten.settings_properties())
RetargetSettings = stored.group(
    "MotionsmithRetarget",
    source=PointerProperty(
        type=bpy.types.Object,
        name="Source",
        description="The armature that the action was made for",
        poll=stored.only("ARMATURE"),
    ),
    action=PointerProperty(
        type=bpy.types.Action,
        name="Action",
        description="The action to retarget; if empty, the one that the source plays",
    ),
    use_all=BoolProperty(
        name="All Actions", description="Retarget every action of the source", options=set()
    ),
)
SceneSettings = stored.group(
    "MotionsmithScene",
    # Blender does not save a default, so a later format has to write its number.
    format=IntProperty(default=1, options={"HIDDEN"}),
    transitions=PointerProperty(type=TransitionSettings),
    flatten=PointerProperty(type=FlattenSettings),
    retarget=PointerProperty(type=RetargetSettings),
    paper=PointerProperty(type=PaperSettings),
    paper_inputs=PointerProperty(type=PaperInputs),
)
BakeSettings = stored.group(
    "MotionsmithBake",
    format=IntProperty(default=1, options={"HIDDEN"}),
    **bake_settings.settings_properties(),
)

CLASSES = (
    FlattenSettings,
    TransitionSettings,
    PaperSettings,
    PaperInputs,
    RetargetSettings,
    SceneSettings,
    BakeSettings,
)
_OBJECT: Any = bpy.types.Object
_SCENE: Any = bpy.types.Scene


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    _SCENE.motionsmith = PointerProperty(type=SceneSettings)
    _OBJECT.motionsmith_bake = PointerProperty(type=BakeSettings, override={"LIBRARY_OVERRIDABLE"})
    _OBJECT.motionsmith_tear = PointerProperty(type=PaperSettings)


def unregister() -> None:
    del _SCENE.motionsmith, _OBJECT.motionsmith_bake, _OBJECT.motionsmith_tear
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
