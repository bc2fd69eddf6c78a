"""Blender data to core values and back: only what several features share."""
