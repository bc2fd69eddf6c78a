"""The sidebar's settings, kept with the scene as `scene.motionsmith`."""

from typing import Any

import bpy
from bpy.props import IntProperty, PointerProperty

from . import transitions
from .scene import stored

TransitionSettings = stored.group("MotionsmithTransitions", **transitions.OPTIONS.properties())
SceneSettings = stored.group(
    "MotionsmithScene",
    # Blender does not save a default, so a later format has to write its number.
    format=IntProperty(default=1, options={"HIDDEN"}),
    transitions=PointerProperty(type=TransitionSettings),
)

CLASSES = (TransitionSettings, SceneSettings)
_SCENE: Any = bpy.types.Scene


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    _SCENE.motionsmith = PointerProperty(type=SceneSettings)


def unregister() -> None:
    del _SCENE.motionsmith
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
