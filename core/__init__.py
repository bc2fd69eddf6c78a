"""The methods, on numpy arrays: metres, seconds and radians, Z up. Never imports bpy."""
