"""Motionsmith: character animation tools for Blender."""


# The imports are local so that `motionsmith.core` loads where there is no bpy.
def register() -> None:
    from . import operators, panels

    operators.register()
    panels.register()


def unregister() -> None:
    from . import operators, panels

    panels.unregister()
    operators.unregister()
