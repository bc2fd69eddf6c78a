"""The sidebar and the menus. Layout only: drawing reads stored results and never analyses."""

import bpy

from . import transitions

CLASSES = (*transitions.CLASSES,)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.NLA_MT_add.append(transitions.draw_add_menu)


def unregister() -> None:
    bpy.types.NLA_MT_add.remove(transitions.draw_add_menu)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
