"""Find hips, legs, arms and fingers on any rig."""

from .detection import detect, detect_roles
from .parts import HUMAN_LEG, Anatomy, Arm, Leg
from .roles import ROLES, build_anatomy

__all__ = ["HUMAN_LEG", "ROLES", "Anatomy", "Arm", "Leg", "build_anatomy", "detect", "detect_roles"]
