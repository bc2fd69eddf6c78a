"""A module for each command, whose `execute` calls operators and saves a file.

`flags` and `checks` need no Blender, so that help and refusals are instant.
"""
