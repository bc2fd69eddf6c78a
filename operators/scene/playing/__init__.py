"""What Blender plays. Features ask `reader` about armatures, and `stepping` about other objects."""
