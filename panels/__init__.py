"""The sidebar and the menus. Layout only: drawing reads stored results and never analyses."""

from typing import Any

import bpy

from . import transitions

CLASSES = (*transitions.CLASSES,)
_ADD_MENU: Any = bpy.types.NLA_MT_add


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    _ADD_MENU.append(transitions.draw_add_menu)


def unregister() -> None:
    _ADD_MENU.remove(transitions.draw_add_menu)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
