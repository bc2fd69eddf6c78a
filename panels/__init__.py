"""The sidebar, the menus and the overlay. Drawing reads stored results and never analyses."""

from typing import Any

import bpy

from . import clips, export, locomotion, mocap, overlay, paper, transitions
from .icons import ICONS

CLASSES: tuple[Any, ...] = (
    *transitions.CLASSES,
    *locomotion.CLASSES,
    *paper.CLASSES,
    *mocap.CLASSES,
    *clips.CLASSES,
    *export.CLASSES,
)
_MANAGER: Any = bpy.types.WindowManager
_ADD_MENU: Any = bpy.types.NLA_MT_add
_IMPORT_MENU: Any = bpy.types.TOPBAR_MT_file_import


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    _MANAGER.motionsmith_overlay = overlay.SWITCH
    _ADD_MENU.append(transitions.draw_add_menu)
    _IMPORT_MENU.append(mocap.draw_import_menu)


def unregister() -> None:
    overlay.OVERLAY.switch(False)
    del _MANAGER.motionsmith_overlay
    _IMPORT_MENU.remove(mocap.draw_import_menu)
    _ADD_MENU.remove(transitions.draw_add_menu)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
    ICONS.clear()
