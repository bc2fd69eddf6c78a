"""Bone Roles: which bone of an armature plays which part."""
