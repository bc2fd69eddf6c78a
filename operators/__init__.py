"""A folder for each feature. Its `operators` module declares them, and `execute` does the work."""

from importlib import import_module

import bpy

from . import settings
from .common import later, waiting, working
from .scene import stored

FEATURES = "anatomy clips export locomotion mocap paper retarget sample transitions transition_sets"
CLASSES = [
    cls
    for feature in FEATURES.split()
    for name, cls in vars(import_module(f".{feature}.operators", __name__)).items()
    if name.startswith("MOTIONSMITH_")
]


def register() -> None:
    for cls in *stored.GROUPS, *CLASSES, waiting.WM_OT_motionsmith_wait:
        bpy.utils.register_class(cls)
    for (owner, name), pointer in settings.POINTERS.items():
        setattr(owner, name, pointer)


def unregister() -> None:
    working.abandon()
    later.cancel()
    for owner, name in settings.POINTERS:
        delattr(owner, name)
    for cls in reversed([*stored.GROUPS, *CLASSES, waiting.WM_OT_motionsmith_wait]):
        bpy.utils.unregister_class(cls)
