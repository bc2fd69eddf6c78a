"""Rigs whose deform bones follow controls, through constraints and drivers."""

from .opening import deform_roles, open_as_posed, open_rig

__all__ = ["deform_roles", "open_as_posed", "open_rig"]
