"""Motionsmith: character animation tools for Blender."""


# The imports are local so that `motionsmith.core` loads where there is no bpy.
def register() -> None:
    from . import console, operators, panels

    operators.register()
    panels.register()
    console.register()


def unregister() -> None:
    from . import console, operators, panels

    console.unregister()
    panels.unregister()
    operators.unregister()
