"""One module per command, each with `add_arguments` and `execute`.

They import bpy only inside `execute`, so that help is instant and needs no Blender.
"""
