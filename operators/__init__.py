"""The operators: each reads the scene, calls core, writes the scene and reports."""

import bpy

from . import (
    anatomy,
    bone_map,
    flatten,
    game_rig,
    layering,
    library,
    locomotion,
    mocap,
    paper,
    planning,
    retarget,
    retarget_all,
    sample,
    sets,
    settings,
    sound,
    transitions,
)
from .scene import stored

# Each lists its operators in CLASSES.
MODULES = (
    anatomy,
    bone_map,
    flatten,
    game_rig,
    layering,
    library,
    locomotion,
    mocap,
    paper,
    planning,
    retarget,
    retarget_all,
    sample,
    sets,
    sound,
    transitions,
)


def register() -> None:
    stored.register()
    settings.register()
    for module in MODULES:
        for cls in module.CLASSES:
            bpy.utils.register_class(cls)


def unregister() -> None:
    for module in reversed(MODULES):
        for cls in reversed(module.CLASSES):
            bpy.utils.unregister_class(cls)
    settings.unregister()
    stored.unregister()
