"""The sidebar's settings, kept as `scene.motionsmith` and an armature's `motionsmith_bake`."""

from typing import Any

import bpy
from bpy.props import IntProperty, PointerProperty

from . import locomotion, transitions
from .scene import stored

TransitionSettings = stored.group("MotionsmithTransitions", **transitions.OPTIONS.properties())
SceneSettings = stored.group(
    "MotionsmithScene",
    # Blender does not save a default, so a later format has to write its number.
    format=IntProperty(default=1, options={"HIDDEN"}),
    transitions=PointerProperty(type=TransitionSettings),
)
BakeSettings = stored.group(
    "MotionsmithBake",
    format=IntProperty(default=1, options={"HIDDEN"}),
    **locomotion.settings_properties(),
)

CLASSES = (TransitionSettings, SceneSettings, BakeSettings)
_OBJECT: Any = bpy.types.Object
_SCENE: Any = bpy.types.Scene


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    _SCENE.motionsmith = PointerProperty(type=SceneSettings)
    _OBJECT.motionsmith_bake = PointerProperty(type=BakeSettings, override={"LIBRARY_OVERRIDABLE"})


def unregister() -> None:
    del _SCENE.motionsmith, _OBJECT.motionsmith_bake
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
