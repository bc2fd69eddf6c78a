"""Blender data to core values and back. Only here are Blender's units and spaces known."""
